"""Makes drawn cases runnable: finds the keys that a call touches in each mapping."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from evm_parity.abi.storage import Layout
from evm_parity.abi.types import Array, Case, Entries, Struct, Type
from evm_parity.evm.engine import CALLER, GAS_LIMIT
from evm_parity.evm.staged import Staged
from evm_parity.trace.one_call import trace_call
from evm_parity.trace.tape import Tape

_MOST_STEPS = GAS_LIMIT // 16


@dataclass(frozen=True)
class Settling(Staged):
    """The interpreter only chooses the keys. The engine then runs the case with them."""

    def settled(self, cases: Sequence[Case]) -> Sequence[Case]:
        cases = list(map(self._with_plain_sender, cases))
        return list(map(self._with_keys, cases)) if self._has_mappings else cases

    def _with_plain_sender(self, case: Case) -> Case:
        """No transaction comes from an account that has code."""
        at = self.target.environment.get("msg_sender")
        return (*case[:at], CALLER, *case[at + 1 :]) if at is not None and self.engine.code(case[at]) else case

    def _with_keys(self, case: Case) -> Case:
        return trace_call(self, case, Tape([]), _MOST_STEPS).storage.settled()

    @cached_property
    def _has_mappings(self) -> bool:
        return any(has_mapping(layout) for _, layout in self.target.layouts)


def has_mapping(layout: Layout) -> bool:
    return isinstance(layout.kind, Entries) or any(map(has_mapping, layout.parts))


def with_keys_of(kind: Type, settled: Any, traced: Any) -> Any:
    """The traced values, under the keys of the same case settled. A value that the case lacks stays as settled."""
    if isinstance(kind, Entries):
        values = [with_keys_of(kind.value, held, own) for (_, held), (_, own) in zip(settled, traced, strict=False)]
        return (*zip([key for key, _ in settled], values, strict=False), *settled[len(values) :])
    if isinstance(kind, Struct | Array):
        kinds = kind.types if isinstance(kind, Struct) else [kind.item] * len(settled)
        return tuple(map(with_keys_of, kinds, settled, traced))
    return traced
