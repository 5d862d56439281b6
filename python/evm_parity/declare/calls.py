"""A call of a contract, and what it came to."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from evm_parity.solidity import Revert

SENDERS = tuple(0x5E << 152 | number for number in (1, 2, 3))
"""The first deploys every contract."""
GENESIS = (1, 1_700_000_000)
"""The block number and time that contracts see at first."""


class _Fields(NamedTuple):
    contract: str
    function: str
    """As Solidity names it. An overload may be named by its signature."""
    args: tuple[Any, ...] = ()
    sender: int = SENDERS[0]


class Call(_Fields):
    """It unpacks as its four fields. `value`, the wei that it sends, stands beside them."""

    value = 0

    def __new__(
        cls, contract: str, function: str, args: tuple[Any, ...] = (), sender: int = SENDERS[0], value: int = 0
    ) -> Self:
        call = tuple.__new__(cls, (contract, function, args, sender))
        if value:
            call.value = value
        return call

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | {"value": self.value} | changes)

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.value == getattr(other, "value", 0)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


class Event(NamedTuple):
    address: int
    name: str
    args: tuple[Any, ...]


class Step(NamedTuple):
    call: Call
    result: Any = None
    revert: Revert | None = None
    events: Sequence[Event] = ()
