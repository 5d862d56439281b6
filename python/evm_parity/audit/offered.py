"""Which checks can be held to a deployed contract, and with which state."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import Any

from evm_parity.abi.codec import encode
from evm_parity.abi.storage import read_back
from evm_parity.abi.types import Case
from evm_parity.audit.deployment import may_be_proxy, offers
from evm_parity.audit.ledger import INCONCLUSIVE, Entry, Ledger
from evm_parity.binding.model import Model
from evm_parity.checks.declared import Declared
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.ports import PortMirror
from evm_parity.compiler.targets import Target
from evm_parity.declare.domains import Domain
from evm_parity.errors import BadInput
from evm_parity.evm.engine import Caller
from evm_parity.evm.node import Context
from evm_parity.search.domain import space_for
from evm_parity.search.space import Mood
from evm_parity.trace.settling import has_mapping

_PROBES = 12


class _GivenModel(Model):
    """Its cases lack the state and the block, which are always these."""

    given: Case = ()

    def _whole(self, cases: Sequence[Case]) -> Sequence[Case]:
        count = len(self.target.parameters.types)
        return [(*case, *self.given)[:count] for case in cases] if self.given else cases

    def _prepared(self, cases: Sequence[Case]) -> Iterable[Case]:
        return super()._prepared(self._whole(cases))

    def arguments(self, cases: Sequence[Case]) -> Sequence[Case]:
        return super().arguments(self._whole(cases))


class DeployedCheck(FunctionCheck):
    """A model that takes state variables or the block is given the chain's."""

    def __init__(self, declared: Declared, target: Target, given: Case) -> None:
        super().__init__(declared, replace(target, parameters=target.call_parameters, layouts=(), extra_count=0))
        self.whole, self.given = target, given
        self.public = replace(self.target, selector=target.public_selector)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.declared, self.whole, self.given)

    @cached_property
    def model(self) -> Model:
        mirror = self.mirror
        model = _GivenModel(
            mirror.model, self.whole, self._reverts, mirror.always_reverts, isinstance(mirror, PortMirror)
        )
        model.given = self.given
        return model

    @property
    def _domain(self) -> Domain:
        extra = self.whole.parameters.names[len(self.target.parameters.names) :]
        return {key: spec for key, spec in self.mirror.domain.items() if re.split(r"[.\[]", key)[0] not in extra}

    def why_nothing_returned(self) -> str:
        if self.mirror.always_reverts and not self.skips_reverts:
            return ""
        return (
            "every call reverted, so no result was compared; the contract may be paused, or the model need a `domain`"
        )


def deployed_checks(
    checks: Sequence[FunctionCheck],
    is_chosen: bool,
    caller: Caller,
    address: int,
    code: bytes,
    chain: Callable[[], tuple[Context, Callable[[int, int], int]]],
    ledger: Ledger,
) -> Iterator[DeployedCheck]:
    """Those whose function the contract has. One that the user chose, or that cannot be run, is noted in the ledger."""
    lacking = [check for check in checks if not _is_offered(check, is_chosen, caller, address, code)]
    if len(lacking) == len(checks) and not is_chosen:
        raise BadInput("the contract has none of these checks' functions; give --models, or choose them with -k")
    if names := [check.name for check in lacking if check.declared.file and not check.mirror.origin.is_built_in]:
        ledger.facts["not in this contract"] = ", ".join(names)
    for check in checks:
        why = "not judged: the contract lacks this function" if check in lacking else _why_not_run(check.target)
        if why and (is_chosen or check not in lacking):
            ledger.add(Entry(INCONCLUSIVE, f"block {ledger.facts['block']}", check.name, why))
        if not why:
            ledger.builds[check.name] = check.artifact
            given = _given(check.target, caller, address, *chain()) if check.target.is_staged else ()
            yield DeployedCheck(check.declared, check.target, given)


def _is_offered(check: FunctionCheck, is_chosen: bool, caller: Caller, address: int, code: bytes) -> bool:
    """Behind a proxy, a function shows by answering otherwise than a selector that nothing has."""
    selector, parameters = check.target.public_selector, check.target.call_parameters
    if offers(code, selector) or not (is_chosen or may_be_proxy(code)):
        return offers(code, selector)
    cases = space_for(parameters, {}, (1, 2)).draw(Random(0), _PROBES, Mood.USUAL)
    arguments = [bytes(32 * parameters.head_words), *(encode(parameters, case) for case in cases)]
    other = bytes(byte ^ 0xFF for byte in selector)
    unknown, *outcomes = caller.call_each(
        address, [other + arguments[0], *(selector + one for one in arguments)], False
    )
    return any(one._replace(data=one.data.replace(selector, other)) != unknown for one in outcomes)


def _why_not_run(target: Target) -> str:
    own = len(target.parameters.types) - target.extra_count
    if target.layouts and not target.is_static:
        return "not run: its model gives the storage that a call writes, which a node's call does not show"
    if any(at < own or has_mapping(layout) for at, layout in target.layouts):
        return "not run: its model takes a mapping or a reference to storage, which cannot be read from a node"
    return ""


def _given(target: Target, caller: Caller, address: int, context: Context, load: Callable[[int, int], int]) -> Case:
    around = {"block_number": context[0], "block_timestamp": context[1], "msg_sender": caller.caller, "msg_value": 0}
    values = {at: around[name] for name, at in target.environment.items()}
    values |= {at: read_back(layout, 0, None, lambda slot: load(address, slot)) for at, layout in target.layouts}
    return tuple(value for _, value in sorted(values.items()))
