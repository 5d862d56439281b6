"""From model files to checks: finds the declarations, and compiles them."""

import inspect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from evm_parity.compiler.functions import Function, Reference, find_function, read_syntax
from evm_parity.compiler.sources import Place
from evm_parity.compiler.targets import compile_targets
from evm_parity.declare import Mirror
from evm_parity.declare.registry import DECLARATIONS, UNAPPLIED, Origin
from evm_parity.errors import BadInput
from evm_parity.fuzz.declared import Declared, blaming, named
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.loading import built_in_files, load_module
from evm_parity.fuzz.model import accepts
from evm_parity.fuzz.model_files import model_files
from evm_parity.fuzz.shards import Check


def find_declared(paths: Sequence[Path], solc: str | None = None) -> list[Declared]:
    """All that is declared while these files and folders are imported; with none, the built-in checks."""
    files = model_files(paths) if paths else built_in_files()
    for file in files:
        load_module(file)
    refuse_unapplied(files)
    found = [(made, owner) for made in DECLARATIONS if (owner := _owner(made.origin, files))]
    if not found:
        raise BadInput(f"there is no check in {', '.join(map(str, paths))}; declare one with @mirrors")
    return named(sorted(found, key=lambda pair: files.index(pair[1])), solc)


def refuse_unapplied(files: Sequence[Path]) -> None:
    for origin in sorted(UNAPPLIED, key=lambda origin: (origin.file, origin.line)):
        if _owner(origin, files):
            raise BadInput(f"{origin.file}:{origin.line}: this decorator is not put on anything; is its @ missing?")


def _owner(origin: Origin, files: Sequence[Path]) -> Path | None:
    """A built-in model that is imported for use does not bring its check along."""
    return next((file for file in ([origin.file] if origin.is_built_in else origin.importers) if file in files), None)


def find_functions(declared: Sequence[Declared]) -> list[Function]:
    mirrors: list[Mirror] = [entry.declaration for entry in declared]
    references = [Reference.parse(mirror.target) for mirror in mirrors]
    places = [
        Place(reference.path, entry.declaration.origin.folders, entry.solc or entry.declaration.solc)
        for reference, entry in zip(references, declared, strict=True)
    ]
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
    return list(map(FunctionCheck, declared, targets))


def compile_checks(declared: Sequence[Declared]) -> list[Check]:
    checks: list[Check] = list(compile_functions([entry for entry in declared if entry.is_function]))
    if twins := [entry for entry in declared if not entry.is_function]:
        from evm_parity.fuzz.lockstep.check import compile_locksteps

        checks += compile_locksteps(twins)
    return checks


def validate(checks: Sequence[Check]) -> None:
    """Finds a bad domain or annotation before any work is done."""
    for check in checks:
        if isinstance(check, FunctionCheck):
            with blaming(check.name):
                _ = check.space, check.model
