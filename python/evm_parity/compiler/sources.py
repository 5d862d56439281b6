"""A Solidity file with all that it imports, read once and held in memory."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from evm_parity.compiler.project import Project, find_root, load_project
from evm_parity.compiler.restrictions import restricted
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


def locate(path: str, folder: Path) -> tuple[Path, Project]:
    """Find a file beside a model, or else under the model's project, as an import would be."""
    project = load_project(find_root(folder))
    for file in (folder / path, *_candidates(project, folder / "_", path)):
        if file.is_file():
            file = _normal(file)
            is_own = project.is_dependency(file) or find_root(file.parent) == project.root
            return file, project if is_own else load_project(find_root(file.parent))
    places = " or ".join(map(str, dict.fromkeys([folder, project.root])))
    raise BadInput(f"there is no {path} in {places}")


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
                is_relative = path.startswith(("./", "../"))
                found = [file.parent / path] if is_relative else _candidates(project, file, path)
                imported = next((place for place in map(_normal, found) if place.is_file()), None)
                if not imported:
                    line = texts[file].count("\n", 0, token.start()) + 1
                    raise BadInput(f"{file}:{line}: cannot find the import {path!r}; is it installed or remapped?")
                pending.append(imported)
                if not is_relative:
                    imports[file][path] = imported
    base = Path(os.path.commonpath([project.root, *texts]))
    unit = {file: file.relative_to(base).as_posix() for file in texts}
    config, versions = restricted(project.config, list(map(project.path_of, texts)))
    return Sources(
        replace(project, config=config),
        base,
        unit[entry],
        {unit[file]: text for file, text in sorted(texts.items())},
        {unit[file]: {path: unit[to] for path, to in paths.items()} for file, paths in sorted(imports.items())},
        tuple(sorted({*pragmas, *versions})),
    )


def _normal(file: Path) -> Path:
    # Not resolve(): a linked package keeps the name by which the project knows it.
    return Path(os.path.abspath(file))


def _candidates(project: Project, importer: Path, path: str) -> Iterator[Path]:
    """Where a non-relative import may be, in the order in which forge and Node look."""
    yield from _remapped(project, importer, path)
    yield project.root / path
    packages = _packages(project) if project.config.get("auto_detect_remappings", True) else []
    name, _, rest = path.partition("/")
    for package in packages:
        if package.name == name:
            yield from (package / "src" / rest, package / "contracts" / rest, package / rest)
    for package in packages:
        yield from _remapped(load_project(package), importer, path)
    yield from (folder / path for folder in project.library_folders)
    yield from (folder / "node_modules" / path for folder in (*importer.parents, *importer.resolve().parents))


def _remapped(project: Project, importer: Path, path: str) -> Iterator[Path]:
    unit = project.path_of(importer)
    matching = [rule for rule in project.remappings() if path.startswith(rule.prefix) and unit.startswith(rule.context)]
    if matching:
        rule = max(matching, key=lambda rule: (len(rule.context), len(rule.prefix)))
        yield project.root / (rule.target + path.removeprefix(rule.prefix))


def _packages(project: Project) -> list[Path]:
    """The folders in `lib/`, then in theirs."""
    folders = [folder for folder in project.library_folders if folder.name != "node_modules"]
    patterns = ("*", "*/lib/*", "*/lib/*/lib/*")
    return [
        path for pattern in patterns for folder in folders for path in sorted(folder.glob(pattern)) if path.is_dir()
    ]
