"""Declarations as checks to be: their names, and choosing among them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from evm_parity.compiler.references import Reference
from evm_parity.declare import Lockstep, Mirror
from evm_parity.declare.mirrors import Reverts
from evm_parity.declare.registry import Origin
from evm_parity.errors import BadInput
from evm_parity.names import suggest


@dataclass(frozen=True)
class Skipped:
    """What was asked for and cannot be run. It stands where a declaration would, so that no command passes over it."""

    name: str
    why: str
    origin: Origin
    error_status: int = 0
    """The exit status, if that is an error and not just unjudged."""


@dataclass(frozen=True)
class Declared:
    """A check before anything is compiled."""

    name: str
    declaration: Any
    file: Path | None
    """The one to import in order to make the declaration. A port on the command line has none."""
    solc: str | None = None
    reverts: Reverts | None = None
    """Both from the command line, over the declaration's own."""

    @property
    def is_function(self) -> bool:
        return isinstance(self.declaration, Mirror)

    @property
    def is_twin(self) -> bool:
        return isinstance(self.declaration, Lockstep)

    @property
    def is_error(self) -> bool:
        return isinstance(self.declaration, Skipped) and bool(self.declaration.error_status)

    @property
    def other_names(self) -> list[str]:
        """Those that it goes by beside other checks."""
        return _names(self.declaration)


def named(found: Sequence[tuple[Any, Path | None]], solc: str | None = None) -> list[Declared]:
    """Named `Library.function`; where two share that, with the signature, then the model's name, then a number."""
    options = [_names(declaration) for declaration, _ in found]
    names = [choices.pop(0) for choices in options]
    for _ in range(2):
        counts = Counter(names)
        names = [choices.pop(0) if counts[name] > 1 else name for name, choices in zip(names, options, strict=True)]
    numbered = [
        f"{name}[{names[:at].count(name) + 1}]" if name in names[:at] else name for at, name in enumerate(names)
    ]
    return [Declared(name, *made, solc) for name, made in zip(numbered, found, strict=True)]


def _names(declaration: Any) -> list[str]:
    if declaration.name:
        return [str(declaration.name)] * 3
    with blaming(declaration.origin.file.name):
        reference = Reference.parse(declaration.target)
    full = reference.name + reference.signature
    return [reference.name, full, f"{full}[{getattr(declaration.model, '__name__', 'model')}]"]


def matches(name: str, patterns: Sequence[str]) -> bool:
    """A pattern is part of a name, in any letter case, and may hold `*` and `?`."""
    return not patterns or any(
        fnmatchcase(name.lower(), f"*{pattern.lower().replace('[', '[[]')}*") for pattern in patterns
    )


def select(declared: Sequence[Declared], patterns: Sequence[str]) -> list[Declared]:
    names = [entry.name for entry in declared]
    for pattern in patterns:
        if not any(matches(name, [pattern]) for name in names):
            raise BadInput(f"-k {pattern} matches no check{suggest(pattern, names)}")
    return [entry for entry in declared if matches(entry.name, patterns) or entry.is_error]


def find_by_name(declared: Sequence[Declared], name: str) -> list[Declared]:
    """The function check of this name, or the overloads that share it."""
    functions = only_functions(declared)
    found = [entry for entry in functions if name in (entry.name, re.split(r"[(\[]", entry.name)[0])]
    for entry in declared:
        if isinstance(entry.declaration, Skipped) and entry.name == name:
            raise BadInput(f"{name}: {entry.declaration.why}")
    if not found:
        raise BadInput(f"there is no check {name}{suggest(name, [entry.name for entry in functions])}")
    return found


def only_functions(declared: Sequence[Declared]) -> list[Declared]:
    functions = [entry for entry in declared if entry.is_function]
    if not functions:
        raise BadInput("this command works on checks of single functions, and none is selected")
    return functions


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Says which check some bad input belongs to."""
    try:
        yield
    except BadInput as error:
        raise type(error)(str(error) if str(error).startswith(name) else f"{name}: {error}") from error
