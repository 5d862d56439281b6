"""What the simulator needs of a family of contracts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from evm_parity.declare.calls import SENDERS, Call, Step
from evm_parity.declare.world import Twin, World
from evm_parity.simulate.scenario import Tick
from evm_parity.solidity import Panic, Revert

TRADER = SENDERS[1]

Cell = int | None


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
    charts: ClassVar[Sequence[Chart]]
    twins: ClassVar[Sequence[type[Twin]]] = ()
    functions: ClassVar[Sequence[Callable[..., Any]]] = ()
    """The pure ones that it calls, where it has no contract with state."""

    @abstractmethod
    def __init__(self, config: dict[str, Any]) -> None:
        """Raises BadKey."""

    @abstractmethod
    def start(self, world: World) -> None: ...

    @abstractmethod
    def step(self, tick: Tick) -> tuple[str, Sequence[Cell]]:
        """What the trade came to, and a value for each column."""


def trade(world: World, contract: str, function: str, *args: Any) -> Step:
    return world.send(Call(contract, function, args, TRADER))


def error_name(revert: Revert) -> str:
    return "Panic" if isinstance(revert, Panic) else str(revert.args[0]).partition("(")[0]
