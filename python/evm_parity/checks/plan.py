"""How much of each check to run, and its shards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from evm_parity import tuning
from evm_parity.abi.records import Record
from evm_parity.checks.check import Check, Shard
from evm_parity.evm.engines import PY_EVM


@dataclass(frozen=True)
class Plan:
    """How much to run of each check. With neither cases nor seconds, the check's default."""

    seed: int
    cases: int | None = None
    seconds: float | None = None
    engine: str | None = None
    is_guided: bool = True
    part: tuple[int, int] = (1, 1)
    """Run only the i-th of every n shards, counting from 1."""
    fails_fast: bool = False

    def total(self, check: Check) -> int | None:
        if self.seconds or self.cases is not None:
            return self.cases
        is_slow = check.engine(self.engine) == PY_EVM
        return check.default_cases // (tuning.SLOW_ENGINE_DIVISOR if is_slow else 1)

    def shards(self, check: Check, saved: Sequence[Record] = (), offset: int = 0) -> Iterator[Shard]:
        """`offset` turns the dealing, so that no one part gets every check's first shard."""
        engine, total = check.engine(self.engine), self.total(check)
        effort = tuning.MOST_FUZZ_EFFORT
        if total is not None:
            effort = min(max(total * tuning.FUZZ_EFFORT_PER_CASE, tuning.LEAST_FUZZ_EFFORT), effort)
        dealt = 0
        for index in count():
            size = check.shard_size(index) if total is None else min(check.shard_size(index), total - dealt)
            if index and not size:
                return
            dealt += size
            if (index + offset) % self.part[1] == self.part[0] - 1:
                is_restart = index % tuning.RESTART_EVERY_SHARDS == tuning.RESTART_EVERY_SHARDS // 2
                share = effort if index == 0 else effort // tuning.RESTART_EFFORT_DIVISOR * is_restart
                yield Shard(
                    index,
                    self.seed,
                    engine,
                    size,
                    share * self.is_guided,
                    saved=tuple(saved),
                    goes_on=not self.fails_fast,
                )
                saved = ()
