"""The corpus of each stateful check, kept in a folder from one run to the next.

A file holds the sequences of two runs. A run goes on from the latest that was not the same run, so that doing it again
gives the same result.
"""

import hashlib
import json
import os
from pathlib import Path

from evm_parity.abi.records import Record
from evm_parity.checks.check import Check
from evm_parity.checks.plan import Plan
from evm_parity.checks.store import Store, file_name


class KeptCorpus:
    def __init__(self, folder: Path, plan: Plan) -> None:
        self._store, self._plan = Store(folder), plan
        self.problems = self._store.problems

    def earlier(self, check: Check) -> list[Record]:
        """What cannot be read is only warned of, since a search can do without it."""
        file, own = self._file(check), self._run_of(check)
        records = list(self._store.read(file)) if file.is_file() else []
        others = [record for record in records if record.get("run") != own and record["function"] == check.name]
        return [record for record in others if record.get("run") == others[0].get("run")]

    def keep(self, check: Check, records: list[Record]) -> None:
        file, run = self._file(check), {"run": self._run_of(check)}
        lines = [json.dumps(record) + "\n" for record in [*(one | run for one in records), *self.earlier(check)]]
        draft = file.with_name(f".{os.urandom(6).hex()}.part")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text("".join(lines))
            draft.replace(file)
        except OSError as error:
            self.problems.append(f"cannot keep the corpus in {file.parent}: {error.strerror}; use --corpus")

    def _file(self, check: Check) -> Path:
        """Its ending keeps it apart from counterexamples, should both be given one folder."""
        return self._store.folder / f"{file_name(check.name)}.corpus"

    def _run_of(self, check: Check) -> str:
        return hashlib.sha256(repr(self._plan).encode() + check.fingerprint()).hexdigest()[:16]
