"""Finds the file that an import means, as forge and Hardhat do."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from evm_parity.compiler.project import Project, load_project
from evm_parity.errors import BadInput
from evm_parity.text_files import read_json

_SOURCE_FOLDERS = ("src", "contracts")
_LIBRARY_FOLDERS = ("lib", "node_modules")
_UNSEARCHED = ("test", "tests", "demo")


def find_import(project: Project, importer: Path, path: str) -> Path | None:
    places = [importer.parent / path] if path.startswith(("./", "../")) else _candidates(project, importer, path)
    return next((place for place in map(normal, places) if place.is_file()), None)


def normal(file: Path) -> Path:
    # Not resolve(): a linked package keeps the name by which the project knows it.
    return Path(os.path.abspath(file))


def _candidates(project: Project, importer: Path, path: str) -> Iterator[Path]:
    if project.hardhat:  # Hardhat 3 lets any folder remap the imports of the files under it
        for folder in importer.parents:
            if folder != project.root and folder.is_relative_to(project.root) and (folder / "remappings.txt").is_file():
                yield from _remapped(Project(folder, {}), importer, path)
    yield from _remapped(project, importer, path)
    yield project.root / path
    if project.config.get("auto_detect_remappings", True):
        yield from _detected(project, importer, path)
    yield from (folder / path for folder in project.library_folders if folder.name != "node_modules")
    yield from _from_npm(project, importer, path)


def _remapped(project: Project, importer: Path, path: str) -> Iterator[Path]:
    unit = project.path_of(importer)
    matching = [rule for rule in project.remappings() if path.startswith(rule.prefix) and unit.startswith(rule.context)]
    if matching:
        rule = max(matching, key=lambda rule: (len(rule.context), len(rule.prefix)))
        yield project.root / (rule.target + path.removeprefix(rule.prefix))


def _detected(project: Project, importer: Path, path: str) -> Iterator[Path]:
    """forge names each package in `lib/` after its folder, and points the name at its sources."""
    name, _, rest = path.partition("/")
    packages = _packages([folder for folder in project.library_folders if folder.name != "node_modules"])
    named = [package for package in packages if package.name == name]
    for package in named:
        yield from (package / folder / rest for folder in (*_SOURCE_FOLDERS, ""))
    for package in packages:
        yield from _remapped(load_project(package), importer, path)
    for package in named:
        folders = (folder for folder in _own_folders(package) if folder.name in _SOURCE_FOLDERS)
        found = [folder / rest for folder in folders if (folder / rest).is_file()]
        if len(found) > 1:
            raise BadInput(f"the import {path!r} may be {' or '.join(map(project.path_of, found))}; remap it")
        yield from found


def _packages(library_folders: list[Path]) -> list[Path]:
    """The folders in these, then in the `lib/` folders anywhere inside them, nearest first."""
    packages: dict[Path, Path] = {}
    while library_folders:
        found = [path for folder in library_folders for path in sorted(folder.glob("*")) if path.is_dir()]
        found = [path for path in found if packages.setdefault(path.resolve(), path) is path]
        library_folders = [folder / "lib" for package in found for folder in _own_folders(package)]
        library_folders = [folder for folder in library_folders if folder.is_dir()]
    return list(packages.values())


def _own_folders(package: Path) -> Iterator[Path]:
    for folder, below, _ in os.walk(package):
        below[:] = sorted(name for name in below if name[0] != "." and name not in _LIBRARY_FOLDERS + _UNSEARCHED)
        yield Path(folder)


def _from_npm(project: Project, importer: Path, path: str) -> Iterator[Path]:
    """Hardhat 3, which is an ES module, goes by a package's `exports`; Hardhat 2 and forge go by its folders."""
    parts = path.split("/")
    length = 2 if path.startswith("@") else 1
    name, rest = "/".join(parts[:length]), "/".join(parts[length:])
    manifest = _manifest(project.root)
    folders = [folder for folder in project.library_folders if folder.name == "node_modules"]
    nearest = [folder / "node_modules" for folder in (*importer.parents, *importer.resolve().parents)]
    packages = [folder / name for folder in (nearest + folders if project.hardhat else folders + nearest)]
    for package in filter(Path.is_dir, packages + [project.root] * (manifest.get("name") == name)):
        exported = [package / target for target in _exported(_manifest(package).get("exports"), f"./{rest}")]
        is_preferred = project.hardhat and manifest.get("type") == "module"
        yield from [*exported, package / rest] if is_preferred else [package / rest, *exported]
        yield from (package / folder / rest for folder in _SOURCE_FOLDERS)


def _manifest(folder: Path) -> dict[str, Any]:
    manifest = read_json(folder / "package.json") if (folder / "package.json").is_file() else None
    return manifest if isinstance(manifest, dict) else {}


def _exported(exports: Any, subpath: str) -> list[str]:
    """An exact key wins, then the pattern with the longest start, as in Node."""
    if not isinstance(exports, dict):
        return []
    if subpath in exports:
        return _targets(exports[subpath])
    for key in sorted(exports, key=lambda key: (-key.find("*"), -len(key))):
        start, star, end = key.partition("*")
        if star and subpath.startswith(start) and subpath[len(start) :].endswith(end):
            return [target.replace("*", subpath[len(start) :].removesuffix(end)) for target in _targets(exports[key])]
    return []


def _targets(entry: Any) -> list[str]:
    """No condition but `default` applies to Solidity."""
    if isinstance(entry, list):
        return [target for item in entry for target in _targets(item)]
    return _targets(entry.get("default")) if isinstance(entry, dict) else [entry] if isinstance(entry, str) else []
