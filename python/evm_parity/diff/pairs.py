"""Pairs each function with its old self, and sorts out those that need no running."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from evm_parity.checks.declared import Declared
from evm_parity.compiler.cache import cache_key
from evm_parity.compiler.functions import Function, contracts_of, functions_of
from evm_parity.compiler.project import Project, load_project
from evm_parity.compiler.sources import Sources, read_sources
from evm_parity.compiler.syntax import Syntax, parse, place_of
from evm_parity.declare.domains import Mostly
from evm_parity.diff.edits import CodeEdits
from evm_parity.diff.essence import essence

Key = tuple[str, str, str]
"""The file, the name and the signature."""
Item = TypeVar("Item")
Checked = tuple[Declared, Function]


@dataclass(frozen=True)
class Pair:
    name: str
    new: Function | None
    old: Function | None
    declared: Declared | None = None
    """Gives the domain and the constructor's arguments. Its model is not run."""

    @property
    def function(self) -> Function:
        function = self.new or self.old
        assert function
        return function

    @property
    def place(self) -> tuple[object, ...]:
        return place_of(self.function.syntax, self.function.node)

    @cached_property
    def edits(self) -> CodeEdits[Function]:
        """Of a function that both versions have."""
        assert self.old
        assert self.new
        return CodeEdits(self.old, self.new)

    @property
    def is_narrowed(self) -> bool:
        """Whether a model's domain or filter rules out some inputs."""
        made = self.declared.declaration if self.declared else None
        return bool(made and (made.where or not all(isinstance(spec, Mostly) for spec in made.domain.values())))

    @property
    def fingerprint(self) -> str:
        return cache_key(self._essences)

    @property
    def has_same_source(self) -> bool:
        return self._essences[0] == self._essences[1]

    @cached_property
    def _essences(self) -> list[object]:
        return [function and essence(function) for function in (self.new, self.old)]


def _source_files(project: Project, other_root: Path) -> list[Path]:
    """The other side of the diff may be a folder inside this one."""
    found = sorted({file for folder in project.source_folders for file in folder.rglob("*.sol")})
    files = (file for file in found if file.is_file() and not project.is_dependency(file))
    if project.root in other_root.parents:
        files = (file for file in files if not file.is_relative_to(other_root))
    return [file for file in files if not file.name.endswith((".t.sol", ".s.sol"))]


def _read(files: Sequence[Path], project: Project) -> list[Sources]:
    return [read_sources(file, project) for file in files if file.is_file()]


def function_key(function: Function) -> Key:
    sources = function.syntax.sources
    return sources.shown(sources.entry), function.name, function.signatures[-1]


def _functions(syntaxes: Sequence[Syntax]) -> dict[Key, Function]:
    owners = ((syntax, contract) for syntax in syntaxes for contract in (None, *contracts_of(syntax).values()))
    return {function_key(function): function for owner in owners for function in functions_of(*owner)}


def pair_checks(checked: Sequence[Checked], old_root: Path) -> list[Pair]:
    """For checks of one project."""
    pairs = []
    for solc in dict.fromkeys(_solc(function) for _, function in checked):
        alike = [(entry, function) for entry, function in checked if _solc(function) == solc]
        paths = dict.fromkeys(function_key(function)[0] for _, function in alike)
        old = _functions(parse(_read([old_root / path for path in paths], load_project(old_root, solc))))
        pairs += [Pair(entry.name, function, old.get(function_key(function)), entry) for entry, function in alike]
    return pairs


def _solc(function: Function) -> str | None:
    return function.syntax.sources.project.chosen_solc


def parse_project(root: Path, old_root: Path, solc: str | None) -> tuple[list[Syntax], list[Syntax]]:
    """The new files and the old, in one run of the compiler."""
    project, old_project = load_project(root, solc), load_project(old_root, solc)
    sources = _read(_source_files(project, old_root), project)
    parsed = parse(sources + _read(_source_files(old_project, root), old_project))
    return parsed[: len(sources)], parsed[len(sources) :]


def pair_project(trees: Sequence[Syntax], old_trees: Sequence[Syntax], known: Sequence[Checked]) -> list[Pair]:
    """Every function but the private ones, which are run through their callers. `known` checks lend their domains."""
    new, old = (
        {key: function for key, function in _functions(side).items() if function.node["visibility"] != "private"}
        for side in (trees, old_trees)
    )
    old = followed_to_new_files(old, new)
    mirrors = {function_key(function): entry for entry, function in known}
    keys = list(new | old)
    names = [key[1] for key in keys]
    return [
        Pair(key[1] + key[2] * (names.count(key[1]) > 1), new.get(key), old.get(key), mirrors.get(key)) for key in keys
    ]


def followed_to_new_files(old: dict[Key, Item], new: Mapping[Key, object]) -> dict[Key, Item]:
    """What is gone from one file and has turned up in another goes by its new key."""
    arrived = {key[1:]: key for key in new if key not in old}
    return {key if key in new else arrived.pop(key[1:], key): item for key, item in old.items()}
