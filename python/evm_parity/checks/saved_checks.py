"""Finds the check that each saved record belongs to."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from evm_parity.abi.records import Record
from evm_parity.checks.declared import Declared
from evm_parity.checks.discover import discover, find_declared, port_on_command_line
from evm_parity.loading.model_files import model_files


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
    named = {(r["port"], r["contract"], r["models"]): r.get("solc") for r in records if "port" in r and not model_paths}
    declared = find_declared(paths, solc) if paths else []
    for (spec, target, folder), own_solc in named.items():
        bound = discover([], solc or own_solc, [port_on_command_line(spec, target, Path(folder))]).declared
        declared += [replace(entry, solc=solc) for entry in bound]
    if not model_paths and any("models" not in record for record in records):
        taken = {entry.name for entry in declared}
        declared += [entry for entry in find_declared([], solc) if entry.name not in taken]
    found: dict[tuple[Any, str | None], Declared] = {}
    renamed, orphans = [], []
    for record in records:
        entries = _entries_for(record, declared, may_be_elsewhere=bool(model_paths))
        orphans += [] if entries else [record]
        for entry in entries:
            key = entry.declaration, solc or record.get("solc")
            turn = sum(entry.name in (other.name, other.name.rpartition("[")[0]) for other in found.values())
            name = entry.name + f"[{turn + 1}]" * bool(turn)
            found.setdefault(key, replace(entry, name=name, solc=key[1], reverts=record.get("reverts")))
            renamed.append(record | {"function": found[key].name})
    return Replay(list(found.values()), renamed, orphans)


def _entries_for(record: Record, declared: Sequence[Declared], may_be_elsewhere: bool) -> list[Declared]:
    """A check's name depends on which others are loaded beside it, so those of the record's own file come first."""
    name, file = record["function"], Path(record.get("models", ""))
    if "port" in record and not may_be_elsewhere:
        own = [
            entry
            for entry in declared
            if not entry.file and getattr(getattr(entry.declaration, "port", None), "port", None) == record["port"]
        ]
    else:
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
