"""From declarations to checks that are ready to run."""

import inspect
from collections.abc import Sequence
from typing import Any

from evm_parity.binding.model import accepts
from evm_parity.checks.check import Check
from evm_parity.checks.declared import Declared, blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.twin_check import compile_locksteps
from evm_parity.compiler.functions import Function, Reference, find_function, read_syntax
from evm_parity.compiler.sources import Place
from evm_parity.compiler.targets import compile_targets
from evm_parity.declare import Mirror
from evm_parity.errors import BadInput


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
        checks += compile_locksteps(twins)
    return checks


def validate(checks: Sequence[Check]) -> None:
    """Finds a bad domain or annotation before any work is done."""
    for check in checks:
        if isinstance(check, FunctionCheck):
            with blaming(check.name):
                _ = check.space, check.model
