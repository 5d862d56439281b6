"""From model files to checks: finds the declarations, names them, filters them and compiles them."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from types import ModuleType
from typing import Any

from evm_parity.compiler.functions import Function, Reference, find_function, read_syntax
from evm_parity.compiler.targets import compile_targets
from evm_parity.declare import Mirror, declarations
from evm_parity.errors import BadInput
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.loading import built_in_modules, load_module, model_files
from evm_parity.fuzz.model import accepts
from evm_parity.fuzz.shards import Check
from evm_parity.names import suggest


@dataclass(frozen=True)
class Declared:
    """A check before anything is compiled."""

    name: str
    declaration: Any

    @property
    def is_function(self) -> bool:
        return isinstance(self.declaration, Mirror)


def find_declared(paths: Sequence[Path]) -> list[Declared]:
    """Those of these files and folders; with none, the built-in ones."""
    found = declared_in(list(map(load_module, model_files(paths))) if paths else built_in_modules())
    if not found:
        raise BadInput(f"there is no check in {', '.join(map(str, paths))}; declare one with @mirrors")
    return found


def declared_in(modules: Sequence[ModuleType]) -> list[Declared]:
    """Named `Library.function`; where two share that, with the signature, then the model's name, then a number."""
    found = [declaration for module in modules for declaration in declarations(module)]
    options = list(map(_names, found))
    names = [choices.pop(0) for choices in options]
    for _ in range(2):
        counts = Counter(names)
        names = [choices.pop(0) if counts[name] > 1 else name for name, choices in zip(names, options, strict=True)]
    numbered = [
        f"{name}[{names[:at].count(name) + 1}]" if name in names[:at] else name for at, name in enumerate(names)
    ]
    return list(map(Declared, numbered, found))


def _names(declaration: Any) -> list[str]:
    if declaration.name:
        return [declaration.name] * 3
    with blaming(declaration.file.name):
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
    return [entry for entry in declared if matches(entry.name, patterns)]


def find_by_name(declared: Sequence[Declared], name: str) -> list[Declared]:
    """The function check of this name, or the overloads that share it."""
    functions = only_functions(declared)
    found = [entry for entry in functions if name in (entry.name, re.split(r"[(\[]", entry.name)[0])]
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


def find_functions(declared: Sequence[Declared]) -> list[Function]:
    mirrors: list[Mirror] = [entry.declaration for entry in declared]
    references = [Reference.parse(mirror.target) for mirror in mirrors]
    places = [(reference.path, mirror.file.parent) for reference, mirror in zip(references, mirrors, strict=True)]
    return list(map(_function, mirrors, references, read_syntax(places)))


def _function(mirror: Mirror, reference: Reference, syntax: Any) -> Function:
    counts = [count for count in range(64) if accepts(mirror.model, count)]
    function = find_function(syntax, reference, max(counts, default=None))
    names = function.parameters.names
    if len(names) not in counts:
        model = f"{getattr(mirror.model, '__name__', 'model')}({', '.join(inspect.signature(mirror.model).parameters)})"
        raise BadInput(f"{function.name} takes {len(names)} arguments ({', '.join(names)}), unlike its model {model}")
    return function


def compile_functions(declared: Sequence[Declared], functions: Sequence[Function] = ()) -> list[FunctionCheck]:
    """Give the `functions` if they have been found already."""
    targets = compile_targets(functions or find_functions(declared))
    return [
        FunctionCheck(entry.name, entry.declaration, target) for entry, target in zip(declared, targets, strict=True)
    ]


def compile_checks(declared: Sequence[Declared]) -> list[Check]:
    checks: list[Check] = list(compile_functions([entry for entry in declared if entry.is_function]))
    if twins := [entry.declaration for entry in declared if not entry.is_function]:
        from evm_parity.fuzz.lockstep.check import compile_locksteps

        checks += compile_locksteps(twins)
    return checks


def validate(checks: Sequence[Check]) -> None:
    """Finds a bad domain or annotation before any work is done."""
    for check in checks:
        if isinstance(check, FunctionCheck):
            with blaming(check.name):
                _ = check.space, check.model
