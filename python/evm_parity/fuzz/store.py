"""Saved counterexamples: a folder with a JSON Lines file for each check."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from evm_parity.errors import BadInput
from evm_parity.evm.parsing import BadValue
from evm_parity.evm.records import Record, check_schema
from evm_parity.fuzz.discover import Declared, find_declared
from evm_parity.fuzz.loading import is_built_in
from evm_parity.text_files import read_text


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problems: list[str] = []
        """Lines that could not be read. They stay in their files."""

    def records(self) -> list[Record]:
        return [record for file in sorted(self.folder.glob("*.jsonl")) for record in self.read(file)]

    def read(self, file: Path) -> Iterator[Record]:
        try:
            lines = re.split(r"\r\n?|\n", read_text(file))
        except BadInput as error:
            self.problems.append(str(error))
            return
        for number, line in enumerate(lines, 1):
            if line.strip():
                try:
                    yield _record(line, file.resolve().parent)
                except (ValueError, RecursionError) as error:
                    self.problems.append(f"{file}:{number}: this is not a record: {error}")

    def save(self, record: Record, model_file: Path) -> Path:
        """Raises OSError."""
        file = self.folder / (re.sub(r"[^\w.$-]+", "_", record["function"])[:150].lstrip(".") + ".jsonl")
        self.folder.mkdir(parents=True, exist_ok=True)
        known = [_identity(saved) for saved in self.read(file)] if file.exists() else []
        if _identity(record) not in known:
            if not is_built_in(model_file):
                record = record | {"models": Path(os.path.relpath(model_file, self.folder.resolve())).as_posix()}
            # One appending write, so that two runs at once cannot interleave.
            with file.open("a+b") as stream:
                stream.seek(max(stream.tell() - 1, 0))
                gap = b"" if stream.read(1) in (b"", b"\n") else b"\n"
                stream.write(gap + json.dumps(record).encode() + b"\n")
        return file


def declared_for(records: Sequence[Record], model_paths: Sequence[Path], problems: list[str]) -> list[Declared]:
    """The checks that have records: among these models or, with none given, among those that the records name."""
    names = {record["function"] for record in records}
    if model_paths:
        return [entry for entry in find_declared(model_paths) if entry.name in names]
    files = dict.fromkeys(Path(record["models"]) for record in records if "models" in record)
    known = find_declared([]) if any("models" not in record for record in records) else []
    present = [file for file in files if file.exists()]
    found = {entry.name: entry for entry in known + (find_declared(present) if present else []) if entry.name in names}
    problems += [f"no model was found for the records of {name}; name its file" for name in sorted(names - set(found))]
    return list(found.values())


def by_check(records: Iterable[Record]) -> dict[str, list[Record]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record["function"]].append(record)
    return grouped


def _record(line: str, folder: Path) -> Record:
    record = json.loads(line, parse_float=str)
    if not isinstance(record, dict) or not isinstance(record.get("function"), str):
        raise BadValue('it has no "function"')
    if not isinstance(record.get("models", ""), str):
        raise BadValue('its "models" is not a path')
    check_schema(record)
    return record | {"models": os.path.normpath(folder / record["models"])} if "models" in record else record


def _identity(record: Record) -> list[object]:
    return [record.get(key) for key in ("function", "args", "steps")]
