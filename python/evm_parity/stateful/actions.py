"""The actions of a twin that declares none: a call of each function, with arguments from the domain."""

from collections.abc import Mapping
from functools import partial
from random import Random
from typing import Any

from evm_parity.declare import Lockstep
from evm_parity.declare.twins import Action
from evm_parity.declare.world import SENDERS, Call, World
from evm_parity.errors import BadInput
from evm_parity.search.domain import space_for
from evm_parity.search.space import Choice, Members, Mood, Space
from evm_parity.stateful.interface import Entry, Interface


def default_actions(declaration: Lockstep, interface: Interface) -> list[Action]:
    entries = interface.functions.values()
    domains: dict[str, dict[str, Any]] = {entry.name: {} for entry in entries}
    for key, spec in declaration.domain.items():
        function, _, parameter = key.partition(".")
        specs = {parameter: spec} if parameter else spec
        if not isinstance(specs, Mapping):
            raise BadInput(f"the domain names {key!r}, where a function and its parameter are expected: 'f.amount'")
        domains[interface.function(function).name].update(specs)
    # The other views are compared after every step.
    called = [entry for entry in entries if not entry.is_view or entry.parameters.abi not in ("()", "(address)")]
    if not called:
        raise BadInput("the contract has no function to call")
    return [partial(_call, declaration.contract, entry, _space(entry, domains[entry.name])) for entry in called]


def _call(contract: str, entry: Entry, space: Space, world: World, rng: Random) -> Call:
    (case,) = space.draw(rng, 1, rng.choice((Mood.USUAL, Mood.USUAL, Mood.MIXED)))
    return Call(contract, entry.name, case, rng.choice(SENDERS))


def _space(entry: Entry, domain: dict[str, Any]) -> Space:
    """An address that the domain leaves open is one of the senders, since a random one would hold nothing."""
    space = space_for(entry.parameters, domain, ())
    assert isinstance(space, Members)
    pairs = zip(entry.parameters.members, space.members, strict=True)
    return Members(
        [Choice(SENDERS) if kind.abi == "address" and name not in domain else own for (name, kind), own in pairs]
    )
