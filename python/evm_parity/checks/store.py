"""Saved counterexamples: a folder with a JSON Lines file for each check."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from evm_parity.abi.parsing import BadValue
from evm_parity.abi.records import Record, check_schema
from evm_parity.checks.declared import Declared
from evm_parity.checks.results import Result
from evm_parity.errors import BadInput
from evm_parity.loading.modules import is_built_in
from evm_parity.text_files import limit_json_nesting, read_text

_SIZE_LIMIT = 1 << 30


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problems: list[str] = []
        """Lines that could not be read, which stay in their files, and records that could not be saved."""

    def records(self) -> list[Record]:
        return [record for file in sorted(self.folder.glob("*.jsonl")) for record in self.read(file)]

    def read(self, file: Path) -> Iterator[Record]:
        try:
            lines = re.split(r"\r\n?|\n", read_text(file, _SIZE_LIMIT))
        except BadInput as error:
            self.problems.append(str(error))
            return
        for number, line in enumerate(lines, 1):
            if line.strip():
                try:
                    yield _record(line, file.resolve().parent)
                except ValueError as error:
                    self.problems.append(f"{file}:{number}: this is not a record: {error}")

    def keep(self, result: Result) -> Path | None:
        """Saves the findings, and gives their file."""
        file = None
        for record in [] if result.is_replay else filter(None, (finding.record for finding in result.tally.findings)):
            try:
                file = self._save(record, result.check.declared)
            except OSError as error:
                self.problems.append(f"cannot save to {self.folder}: {error.strerror}; use --counterexamples")
        return file

    def _save(self, record: Record, declared: Declared) -> Path:
        file = self.folder / f"{file_name(record['function'])}.jsonl"
        self.folder.mkdir(parents=True, exist_ok=True)
        known = [_identity(saved) for saved in self.read(file)] if file.exists() else []
        port = getattr(declared.declaration, "port", None)
        # For a port on the command line, "models" is the folder that the command ran in.
        home = declared.file or declared.declaration.origin.file.parent
        more = {"models": None if is_built_in(home) else str(home), "solc": declared.solc, "reverts": declared.reverts}
        more |= {"port": port.port, "contract": port.target} if port and not declared.file else {}
        record = record | {key: value for key, value in more.items() if value}
        if _identity(record) not in known:
            if "models" in record:
                record["models"] = Path(os.path.relpath(home, self.folder.resolve())).as_posix()
            # One appending write, so that two runs at once cannot interleave.
            with file.open("a+b") as stream:
                stream.seek(max(stream.tell() - 1, 0))
                gap = b"" if stream.read(1) in (b"", b"\n") else b"\n"
                stream.write(gap + json.dumps(record).encode() + b"\n")
        return file


def file_name(check: str) -> str:
    return re.sub(r"[^\w.$-]+", "_", check)[:150].lstrip(".")


def by_check(records: Iterable[Record]) -> dict[str, list[Record]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record["function"]].append(record)
    return grouped


def _record(line: str, folder: Path) -> Record:
    limit_json_nesting(line)
    record = json.loads(line, parse_float=str)
    if not isinstance(record, dict) or not isinstance(record.get("function"), str):
        raise BadValue('it has no "function"')
    for key in ("models", "solc", "reverts", "port", "contract"):
        if not isinstance(record.get(key, ""), str):
            raise BadValue(f'its "{key}" is not text')
    if record.get("reverts", "any") not in ("exact", "any", "ignore") or (
        "port" in record and not {"models", "contract"} <= set(record)
    ):
        raise BadValue('its "reverts" or its "port" is not as this tool writes them')
    check_schema(record)
    return record | {"models": os.path.normpath(folder / record["models"])} if "models" in record else record


def _identity(record: Record) -> list[object]:
    return [record.get(key) for key in ("function", "args", "steps", "models", "solc", "port")]
