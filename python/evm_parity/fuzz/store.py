"""Saved counterexamples: a folder with a JSON Lines file for each check."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from evm_parity.errors import BadInput
from evm_parity.evm.parsing import BadValue
from evm_parity.evm.records import Record, check_schema
from evm_parity.fuzz.declared import Declared
from evm_parity.fuzz.discover import find_declared
from evm_parity.fuzz.loading import is_built_in
from evm_parity.fuzz.model_files import model_files
from evm_parity.text_files import limit_json_nesting, read_text

_SIZE_LIMIT = 1 << 30


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problems: list[str] = []
        """Lines that could not be read. They stay in their files."""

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

    def save(self, record: Record, declared: Declared) -> Path:
        """Raises OSError."""
        file = self.folder / (re.sub(r"[^\w.$-]+", "_", record["function"])[:150].lstrip(".") + ".jsonl")
        self.folder.mkdir(parents=True, exist_ok=True)
        known = [_identity(saved) for saved in self.read(file)] if file.exists() else []
        record = record | ({} if is_built_in(declared.file) else {"models": str(declared.file)})
        record |= {"solc": declared.solc} if declared.solc else {}
        if _identity(record) not in known:
            if "models" in record:
                record["models"] = Path(os.path.relpath(declared.file, self.folder.resolve())).as_posix()
            # One appending write, so that two runs at once cannot interleave.
            with file.open("a+b") as stream:
                stream.seek(max(stream.tell() - 1, 0))
                gap = b"" if stream.read(1) in (b"", b"\n") else b"\n"
                stream.write(gap + json.dumps(record).encode() + b"\n")
        return file


class Replay(NamedTuple):
    declared: list[Declared]
    records: list[Record]
    """Each under the name that its check has now."""
    orphans: list[Record]
    """Those that fit no check."""


def checks_for(records: Sequence[Record], model_paths: Sequence[Path], solc: str | None) -> Replay:
    """The checks that have records: among these models or, with none given, among those that the records name."""
    files = [Path(file) for file in dict.fromkeys(record["models"] for record in records if "models" in record)]
    paths = model_paths or [file for file in files if file.is_file()]
    declared = find_declared(paths, solc) if paths else []
    if not model_paths and any("models" not in record for record in records):
        taken = {entry.name for entry in declared}
        declared += [entry for entry in find_declared([], solc) if entry.name not in taken]
    found: dict[tuple[str, str | None], Declared] = {}
    renamed, orphans = [], []
    for record in records:
        entries = _entries_for(record, declared, may_be_elsewhere=bool(model_paths))
        orphans += [] if entries else [record]
        for entry in entries:
            key = entry.name, solc or record.get("solc")
            is_taken = any(name == entry.name for name, _ in found)
            found.setdefault(key, replace(entry, name=entry.name + f"[solc {key[1]}]" * is_taken, solc=key[1]))
            renamed.append(record | {"function": found[key].name})
    return Replay(list(found.values()), renamed, orphans)


def _entries_for(record: Record, declared: Sequence[Declared], may_be_elsewhere: bool) -> list[Declared]:
    """A check's name depends on which others are loaded beside it, so those of the record's own file come first."""
    name, file = record["function"], Path(record.get("models", ""))
    own = [entry for entry in declared if file in (entry.file, *entry.declaration.origin.importers)]
    anywhere = declared if may_be_elsewhere or "models" not in record else []
    for entries in (own, anywhere):
        alike = [entry for entry in entries if re.sub(r"\[\d+\]$", "", name) in entry.other_names]
        if found := [entry for entry in entries if entry.name == name] or alike:
            return found
    return []


def of_files(records: Sequence[Record], model_paths: Sequence[Path]) -> list[Record]:
    files = set(map(str, model_files(model_paths)))
    return [record for record in records if record.get("models") in files]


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
    for key in ("models", "solc"):
        if not isinstance(record.get(key, ""), str):
            raise BadValue(f'its "{key}" is not text')
    check_schema(record)
    return record | {"models": os.path.normpath(folder / record["models"])} if "models" in record else record


def _identity(record: Record) -> list[object]:
    return [record.get(key) for key in ("function", "args", "steps", "models", "solc")]
