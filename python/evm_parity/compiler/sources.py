"""A Solidity file with all that it imports, read once and held in memory."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from evm_parity.compiler.caveats import Caveat
from evm_parity.compiler.imports import find_import, normal
from evm_parity.compiler.project import Project, find_root, load_project
from evm_parity.errors import BadInput
from evm_parity.text_files import read_text

_TOKEN = re.compile(
    r"""//[^\r\n]* | /\*.*?\*/ | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*'
    | \bimport\b (?://[^\r\n]*[\r\n]|/\*.*?\*/|[^;"'/])* (?P<quote>["'])(?P<path>[^\n]*?)(?P=quote)
    | \bpragma\s+solidity\s*(?P<versions>[^;]+)""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class Sources:
    """Units are named by their path from `base`, the deepest folder that holds the project and all of them."""

    project: Project
    base: Path
    entry: str
    texts: dict[str, str]
    imports: dict[str, dict[str, str]] = field(repr=False)
    """For each unit, the unit that each of its non-relative imports means."""
    pragmas: tuple[str, ...]
    caveats: tuple[Caveat, ...] = ()

    def file(self, unit: str) -> Path:
        return self.base / unit

    def shown(self, unit: str) -> str:
        """The unit's path from the project's root."""
        return self.project.path_of(self.file(unit))

    def line(self, unit: str, offset: int) -> int:
        """solc counts offsets in bytes."""
        return self.texts[unit].encode().count(b"\n", 0, offset) + 1

    def edited(self, unit: str, start: int, end: int, text: str) -> "Sources":
        data = self.texts[unit].encode()
        return replace(self, texts=self.texts | {unit: data[:start].decode() + text + data[end:].decode()})


class Place(NamedTuple):
    """A file as a user names it."""

    path: str
    folders: tuple[Path, ...]
    """Those of the Python files that may have written the path."""
    solc: str | None = None


def locate(place: Place) -> tuple[Path, Project]:
    """Finds a file beside a model, or else under the model's project, as an import would be."""
    found = dict(filter(None, (_seen_from(folder, place) for folder in place.folders)))
    if len(found) > 1:
        raise BadInput(f"{place.path} may be {' or '.join(map(str, found))}; give a path that fits only one")
    if not found:
        searched = dict.fromkeys(path for folder in place.folders for path in (folder, find_root(folder)))
        raise BadInput(f"there is no {place.path} in {' or '.join(map(str, searched))}")
    return found.popitem()


def _seen_from(folder: Path, place: Place) -> tuple[Path, Project] | None:
    project, beside = load_project(find_root(folder), place.solc), normal(folder / place.path)
    file = beside if beside.is_file() else find_import(project, project.root / "_", place.path)
    file = file or find_import(project, folder / "_", place.path)
    if not file:
        return None
    is_own = project.is_dependency(file) or find_root(file.parent) == project.root
    return file, project if is_own else load_project(find_root(file.parent), place.solc)


def read_sources(entry: Path, project: Project) -> Sources:
    texts: dict[Path, str] = {}
    imports: dict[Path, dict[str, Path]] = {}
    pragmas: set[str] = set()
    pending = [entry]
    while pending:
        file = pending.pop()
        if file in texts:
            continue
        texts[file], imports[file] = read_text(file), {}
        for token in _TOKEN.finditer(texts[file]):
            if token["versions"]:
                pragmas.add(token["versions"].strip())
            elif path := token["path"]:
                imported = find_import(project, file, path)
                if not imported:
                    line = texts[file].count("\n", 0, token.start()) + 1
                    raise BadInput(f"{file}:{line}: cannot find the import {path!r}; is it installed or remapped?")
                pending.append(imported)
                if not path.startswith(("./", "../")):
                    imports[file][path] = imported
    base = Path(os.path.commonpath([project.root, *texts]))
    unit = {file: file.relative_to(base).as_posix() for file in texts}
    project, versions, caveats = project.for_files(list(map(project.path_of, texts)), sorted(pragmas))
    return Sources(
        project,
        base,
        unit[entry],
        {unit[file]: text for file, text in sorted(texts.items())},
        {unit[file]: {path: unit[to] for path, to in paths.items()} for file, paths in sorted(imports.items())},
        tuple(sorted({*pragmas, *versions})),
        tuple(caveats),
    )
