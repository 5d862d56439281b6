"""How much of each check to run, and its shards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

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
        return check.default_cases // self._divisor(check)

    def _divisor(self, check: Check) -> int:
        return check.slow_divisor if check.engine(self.engine) == PY_EVM else 1

    def shards(
        self, check: Check, saved: Sequence[Record] = (), offset: int = 0, kept: Sequence[Record] = ()
    ) -> Iterator[Shard]:
        """`offset` turns the dealing, so that no one part gets every check's first shard."""
        engine, total, dealt = check.engine(self.engine), self.total(check), 0
        is_default = self.cases is None and not self.seconds
        work = check.default_work // self._divisor(check) if is_default and check.default_work else None

        def shard(index: int, size: int, effort: int) -> Shard:
            return Shard(
                index, self.seed, engine, size, effort * self.is_guided, goes_on=not self.fails_fast, work=work
            )

        for index in count():
            size = check.shard_size(index) if total is None else min(check.shard_size(index), total - dealt)
            if index and not size:
                break
            dealt += size
            if (index + offset) % self.part[1] == self.part[0] - 1:
                own = replace(shard(index, size, check.effort(index, total)), saved=tuple(saved))
                # A timed run does not repeat anyway, and has no last shard.
                yield own if total is not None else replace(own, kept=tuple(kept))
                saved, kept = (), kept if total is not None else ()
        if (
            kept
            and total
            and (size := min(check.shard_size(0), total) // 2)
            and offset % self.part[1] == self.part[0] - 1
        ):
            yield replace(
                shard(index, size, check.effort(0, total)), kept=tuple(kept), is_extra=True, work=work and work // 2
            )
