"""From declarations to checks that are ready to run."""

from collections.abc import Sequence
from dataclasses import replace

from evm_parity.binding.parameters import Fit, Misfit, fit_of
from evm_parity.checks.check import Check
from evm_parity.checks.declared import Declared, Skipped, blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.ports import PortMirror
from evm_parity.checks.twin_check import compile_locksteps
from evm_parity.compiler.functions import Function
from evm_parity.compiler.offers import AnyFunction, Offer, compile_targets, read_offers
from evm_parity.compiler.references import Reference
from evm_parity.compiler.sources import Place
from evm_parity.declare import Mirror
from evm_parity.errors import BadInput
from evm_parity.solidity.hashing import with_widths


def find_functions(declared: Sequence[Declared]) -> list[AnyFunction]:
    mirrors: list[Mirror] = [entry.declaration for entry in declared]
    references = [Reference.parse(mirror.target) for mirror in mirrors]
    places = [
        Place(reference.path, entry.declaration.origin.folders, entry.solc or entry.declaration.solc)
        for reference, entry in zip(references, declared, strict=True)
    ]
    return list(map(_function, mirrors, references, read_offers(places)))


def with_source(declared: Sequence[Declared]) -> tuple[list[Declared], dict[str, str]]:
    """The checks of Solidity functions and, by name, why each other is not one."""
    own = [
        entry
        for entry in declared
        if entry.is_function and Reference.parse(entry.declaration.target).path.endswith(".sol")
    ]
    return own, {
        entry.name: getattr(
            entry.declaration, "why", "it is a stateful check" if entry.is_twin else "it has no Solidity source"
        )
        for entry in declared
        if entry not in own
    }


def solidity_functions(declared: Sequence[Declared]) -> list[Function]:
    """For what `with_source` gives. Each is as it was compiled, with the wrapper that its check needs."""
    found = zip(declared, find_functions(declared), strict=True)
    return [
        replace(function, takes_value="msg_value" in _fit(entry.declaration, function).asked)
        for entry, function in found
        if isinstance(function, Function)
    ]


def _function(mirror: Mirror, reference: Reference, offer: Offer) -> AnyFunction:
    """Among overloads, the one with the reference's signature, or else the longest that the model fits."""
    fitting = overloads = offer.named(reference)
    if reference.signature:
        fitting = [function for function in overloads if reference.signature in map(with_widths, function.signatures)]
    elif len(overloads) > 1:
        fitting = [function for function in overloads if _does_fit(mirror, function)]
        fitting = [one for one in fitting if len(one.parameter_names) == max(len(f.parameter_names) for f in fitting)]
    if len(fitting) != 1:
        choices = ", ".join(function.name + function.signatures[0] for function in overloads)
        raise BadInput(f"{reference.name}{reference.signature} does not name one function; choose from {choices}")
    _fit(mirror, fitting[0])
    return fitting[0]


def _fit(mirror: Mirror, function: AnyFunction) -> Fit:
    try:
        is_port = isinstance(mirror, PortMirror)
        return fit_of(
            mirror.model,
            function.parameter_names,
            function.state_names,
            function.reached_state if is_port else (),
            is_port,
        )
    except Misfit as error:
        raise Misfit(f"{function.name} {error}") from error


def _does_fit(mirror: Mirror, function: AnyFunction) -> bool:
    try:
        return bool(_fit(mirror, function))
    except Misfit:
        return False


def _try_functions(declared: Sequence[Declared], functions: Sequence[AnyFunction]) -> list[FunctionCheck | BadInput]:
    pairs = list(zip(declared, functions or find_functions(declared), strict=True))
    targets = compile_targets([(function, _fit(entry.declaration, function).asked) for entry, function in pairs])
    return [
        target if isinstance(target, BadInput) else FunctionCheck(entry, target)
        for entry, target in zip(declared, targets, strict=True)
    ]


def compile_functions(declared: Sequence[Declared], functions: Sequence[AnyFunction] = ()) -> list[FunctionCheck]:
    """Give the `functions` if they have been found already."""
    checks = _try_functions(declared, functions)
    for check in checks:
        if isinstance(check, BadInput):
            raise check
    return [check for check in checks if isinstance(check, FunctionCheck)]


def compile_checks(declared: Sequence[Declared]) -> tuple[list[Check], list[Skipped]]:
    """Ready to run. A port's function that cannot be checked is skipped, since nobody asked for it by name."""
    skipped = [
        replace(entry.declaration, name=entry.name) for entry in declared if isinstance(entry.declaration, Skipped)
    ]
    functions, checks = [entry for entry in declared if entry.is_function], list[Check]()
    for entry, check in zip(functions, _try_functions(functions, ()), strict=True):
        try:
            if isinstance(check, BadInput):
                raise check
            validate([check])
            checks.append(check)
        except BadInput as error:
            if not isinstance(entry.declaration, PortMirror):
                raise
            skipped.append(Skipped(entry.name, str(error), entry.declaration.origin))
    return [*checks, *compile_locksteps([entry for entry in declared if entry.is_twin])], skipped


def validate(checks: Sequence[Check]) -> None:
    """Finds a bad domain or annotation before any work is done."""
    for check in checks:
        if isinstance(check, FunctionCheck):
            with blaming(check.name):
                _ = check.space, check.model, check.where
