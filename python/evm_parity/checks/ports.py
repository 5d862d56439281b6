"""Binds the functions of a port to those of a contract, by name."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from evm_parity.binding.parameters import Fit, Misfit, fit_of
from evm_parity.binding.ports import Members, members_of
from evm_parity.checks.declared import Skipped
from evm_parity.compiler.offers import AnyFunction, Offer
from evm_parity.compiler.references import split_contract
from evm_parity.compiler.targets import ENVIRONMENT
from evm_parity.declare import Mirror, Port
from evm_parity.errors import BadInput
from evm_parity.names import fold_name, suggest


@dataclass(frozen=True, eq=False, kw_only=True)
class PortMirror(Mirror):
    """One function of a port. A worker binds it again from the port, so the function itself is never pickled."""

    port: Port
    recipe: tuple[str, str, tuple[str, ...]]

    def __reduce__(self) -> tuple[Any, ...]:
        return _mirror, (self.port, self.target, *self.recipe)


@dataclass
class Leftovers:
    """What found no partner, each with the nearest name on the other side, if one is near."""

    target: str
    port: str
    in_contract: dict[str, str | None] = field(default_factory=dict)
    in_port: dict[str, str | None] = field(default_factory=dict)


def library_of(port: Port) -> str:
    path, contract = split_contract(port.target)
    return contract or Path(path).name.partition(".")[0]


def bind_port(port: Port, offer: Offer) -> tuple[list[PortMirror | Skipped], Leftovers]:
    """Raises BadInput if nothing can be bound."""
    path, contract = split_contract(port.target)
    if not contract and not offer.functions("") and len(offer.contract_names()) == 1:
        (contract,) = offer.contract_names()
    functions, members = offer.functions(contract), members_of(port, library_of(port))
    by_name: dict[str, list[AnyFunction]] = defaultdict(list)
    for function in functions:
        by_name[_key_in(port.names, function) or function.own_name].append(function)
    for key in port.names:
        if key not in by_name:
            raise BadInput(f"`names` has {key}, which {port.target} lacks{suggest(key, list(by_name))}")
    bound: list[PortMirror | Skipped] = [
        Skipped(f"{members.name}[{n}]", why, port.origin, BadInput.exit_status)
        for n, why in enumerate(members.failures, 1)
    ]
    used, paired = set[str](), set[int]()
    for key, overloads in by_name.items():
        if port.names.get(key, "") is None:
            paired.update(map(id, overloads))
        elif partners := _partners(port, key, list(by_name), members):
            used.update(partners)
            for function, made in _bind(port, f"{path}:", overloads, partners, members):
                paired.add(id(function))
                bound.append(made)
    unbound = [
        function.own_name + function.signatures[0] * (len(by_name[function.own_name]) > 1)
        for function in functions
        if id(function) not in paired
    ]
    spare = [name for name in members.own if name not in used]
    leftovers = Leftovers(port.target, members.name, _nearest(unbound, spare), _nearest(spare, unbound))
    if len(bound) == len(members.failures):
        lacks = f"it has {', '.join(spare[:12]) or 'none'}, and the contract {', '.join(unbound[:12]) or 'none'}"
        raise BadInput(
            "\n".join([f"no function of {members.name} fits one of {port.target}: {lacks}", *members.failures])
        )
    _refuse_unused_domain(port, functions)
    return bound, leftovers


def _key_in(names: Mapping[str, object], function: AnyFunction) -> str | None:
    """`names` may pick one overload by its signature."""
    keys = {key.replace(" ", ""): key for key in names}
    return next(
        (keys[full] for signature in function.signatures if (full := function.own_name + signature) in keys), None
    )


def _partners(port: Port, key: str, all_keys: Sequence[str], members: Members) -> list[str]:
    """The names in the port that fit one of the contract's. More than one is for the user to settle."""
    given = port.names.get(key)
    if callable(given):
        return [key]
    if given:
        found = [name for name in members.functions if given in (name, name.rpartition(".")[2])]
        if not found:
            raise BadInput(f"`names` has {given}, which {members.name} lacks{suggest(given, list(members.functions))}")
        return found
    claimed = [name for name in port.names.values() if isinstance(name, str)]
    alike = [name for name in members.functions if _fold(name) == fold_name(key) and name not in claimed]
    rivals = [other for other in all_keys if fold_name(other) == fold_name(key) and other not in port.names]
    # Where the contract has both `f` and `_f`, the underscore says which is which.
    if len(rivals) > 1:
        alike = [name for name in alike if name.rpartition(".")[2].startswith("_") == key.startswith("_")] or [
            name for name in alike if all(other.startswith("_") == key.startswith("_") for other in rivals)
        ]
    return list(
        {id(getattr(members.functions[name], "__func__", members.functions[name])): name for name in alike}.values()
    )


def _fold(name: str) -> str:
    return fold_name(name.rpartition(".")[2])


def _bind(
    port: Port, prefix: str, overloads: Sequence[AnyFunction], partners: Sequence[str], members: Members
) -> Iterator[tuple[AnyFunction, PortMirror | Skipped]]:
    def skipped(functions: Sequence[AnyFunction], why: str) -> Iterator[tuple[AnyFunction, Skipped]]:
        for function in functions:
            yield function, Skipped(function.name + function.signatures[0] * (len(functions) > 1), why, port.origin)

    own_name, (partner, *others) = overloads[0].own_name, partners
    if others:
        choice = f'choose with names={{"{own_name}": "{partner}"}}'
        yield from skipped(overloads, f"its name fits {' and '.join(partners)} in the port; {choice}")
        return
    if partner in members.unusable:
        yield from skipped(overloads, members.unusable[partner])
        return
    fits, problem = _fits(_model(port, partner), overloads)
    if not fits:
        yield from skipped(overloads[:1], f"it {problem}; give `names` a function of your own that calls the port's")
    for count in dict.fromkeys(len(function.parameter_names) for function, _ in fits):
        alike = [(function, fit) for function, fit in fits if len(function.parameter_names) == count]
        best = [
            (function, fit)
            for function, fit in alike
            if fit.matched_names == max(fit.matched_names for _, fit in alike)
        ]
        function, fit = best[0]
        if len(best) > 1:
            choice = f'choose with names={{"{own_name}{function.signatures[0]}": "{partner}"}}'
            yield from skipped([one for one, _ in best], f"the port's {partner} fits {len(best)} overloads; {choice}")
        else:
            target = prefix + function.name + function.signatures[0]
            yield function, _mirror(port, target, partner, own_name, (*function.parameter_names, *fit.asked))


def _fits(model: Callable[..., Any], overloads: Sequence[AnyFunction]) -> tuple[list[tuple[AnyFunction, Fit]], str]:
    fits, problem = [], ""
    for function in overloads:
        try:
            fits.append(
                (
                    function,
                    fit_of(model, function.parameter_names, function.state_names, function.reached_state, is_port=True),
                )
            )
        except Misfit as error:
            problem = problem or str(error)
    return fits, problem


def _model(port: Port, partner: str) -> Callable[..., Any]:
    given = port.names.get(partner)
    return given if callable(given) else members_of(port, library_of(port)).functions[partner]


def _mirror(port: Port, target: str, partner: str, own_name: str, inputs: tuple[str, ...]) -> PortMirror:
    shared = {key: spec for key, spec in port.domain.items() if key.partition(".")[0] in inputs}
    own: dict[str, Any] = {}
    for key, spec in port.domain.items():
        function, _, path = key.partition(".")
        if function == own_name and (path or isinstance(spec, Mapping)):
            own |= spec if isinstance(spec, Mapping) and not path else {path: spec}
            shared.pop(key, None)
    return PortMirror(
        target,
        _model(port, partner),
        port.origin,
        shared | own,
        reverts=port.reverts,
        constructor_args=port.constructor_args,
        solc=port.solc,
        port=port,
        recipe=(partner, own_name, inputs),
    )


def _refuse_unused_domain(port: Port, functions: Sequence[AnyFunction]) -> None:
    known = [
        *ENVIRONMENT,
        *(name for one in functions for name in (one.own_name, *one.parameter_names, *one.state_names)),
    ]
    for key in port.domain:
        if (start := key.partition(".")[0]) not in known:
            raise BadInput(f"the domain names {start!r}, which is no function or parameter{suggest(start, known)}")


def _nearest(names: Sequence[str], others: Sequence[str]) -> dict[str, str | None]:
    folded = {_fold(other.partition("(")[0]): other for other in others}
    return {
        name: next(map(folded.get, get_close_matches(_fold(name.partition("(")[0]), folded, 1, 0.5)), None)
        for name in names
    }
