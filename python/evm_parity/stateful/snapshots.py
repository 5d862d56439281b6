"""Engines that stand after a set-up and the start of a sequence, so that neither is played again."""

from collections.abc import Callable
from dataclasses import dataclass

from evm_parity import tuning
from evm_parity.evm.engine import Engine
from evm_parity.evm.script import Operation, Snapshot

Script = tuple[Operation, ...]


@dataclass
class _Kept:
    engine: Engine
    start: Script | None = None
    """What was played between its two snapshots."""


class Snapshots:
    def __init__(self, open_engine: Callable[[], Engine]) -> None:
        self.open_engine = open_engine
        self._kept: dict[Script, _Kept] = {}
        """By set-up, the least recently used first."""

    def __contains__(self, set_up: Script) -> bool:
        return set_up in self._kept

    def keep(self, set_up: Script, engine: Engine) -> None:
        """The engine has just played the set-up."""
        if len(self._kept) >= tuning.MOST_SET_UPS_KEPT:
            del self._kept[next(iter(self._kept))]
        self._kept[set_up] = _Kept(engine)

    def at(self, set_up: Script, start: Script) -> Engine:
        """Whatever is then done to the engine is undone at the next call."""
        if set_up not in self._kept:
            self.keep(set_up, engine := self.open_engine())
            engine.play(set_up)
        kept = self._kept[set_up] = self._kept.pop(set_up)
        is_there = kept.start == start
        kept.engine.unwind(is_there)
        kept.engine.play([Snapshot.TAKE] if is_there else [Snapshot.TAKE, *start, Snapshot.TAKE])
        kept.start = start
        return kept.engine
