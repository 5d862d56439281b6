"""What the simulator needs of a family of contracts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from evm_parity.declare.calls import SENDERS, Call, Step
from evm_parity.declare.world import Twin, World
from evm_parity.solidity import Panic, Revert

TRADER = SENDERS[1]

Cell = int | None
SUM, MEAN, LAST = "total", "mean", "at the end"


class Chart(NamedTuple):
    title: str
    columns: Sequence[str]
    style: str = "lines"
    """lines, stacked or dots."""


class Family(ABC):
    sides: Sequence[str]
    """A seeded market trades the first two."""
    columns: Mapping[str, int]
    """Each with its number of decimals."""
    charts: Sequence[Chart]
    contrasts: Mapping[str, str]
    """The columns that come from the contracts alone, each with how it is totalled: SUM, MEAN or LAST."""
    accepted: tuple[str, ...]
    """How the outcome of a trade that was not rejected begins."""
    more_columns: Mapping[str, int] = {}
    more_cells: Sequence[Cell] = ()
    """Of the latest step, and only for a contrast."""
    twins: ClassVar[Sequence[type[Twin]]] = ()
    functions: ClassVar[Sequence[Callable[..., Any]]] = ()
    """The pure ones that it calls, where it has no contract with state."""

    @abstractmethod
    def __init__(self, config: dict[str, Any]) -> None:
        """Raises BadKey."""

    @abstractmethod
    def start(self, world: World) -> None: ...

    @abstractmethod
    def step(self, tick: Any) -> tuple[str, Sequence[Cell]]:
        """What the trade came to, and a value for each column."""

    def is_trade(self, sender: int) -> bool:
        """Whether a call's gas counts."""
        return sender == TRADER


def trade(world: World, contract: str, function: str, *args: Any) -> Step:
    return world.send(Call(contract, function, args, TRADER))


def error_name(revert: Revert) -> str:
    return "Panic" if isinstance(revert, Panic) else str(revert.args[0]).partition("(")[0]
