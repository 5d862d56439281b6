"""The cases of one shard, in batches: first what guided search proposes, then drawn, swept and varied ones."""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress, islice
from random import Random

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.errors import BadInput
from evm_parity.search.guide import Search, Sighted
from evm_parity.search.space import Mood, Space
from evm_parity.search.sweep import lone_bits
from evm_parity.trace.tracer import Tracer

Filter = Callable[[Sequence[Case]], Sequence[Case]]

_MOODS = (Mood.USUAL, Mood.MIXED, Mood.WILD, None, Mood.USUAL, Mood.MIXED, Mood.USUAL, None, Mood.MIXED, Mood.USUAL)
"""None stands for varying earlier cases."""


class CaseStream:
    def __init__(
        self,
        space: Space,
        rng: Random,
        tracers: Sequence[Tracer] = (),
        effort: int = 0,
        allowed: Filter | None = None,
        seeks_returns: bool = False,
    ) -> None:
        self._space, self._rng, self._seeks_returns = space, rng, seeks_returns
        self._allowed = allowed or (lambda cases: cases)
        self._search = Search(space, Random(rng.random()), tracers, self._allowed, effort, seeks_returns)
        self._returned: list[Case] = []
        self.cases = self.reverted = 0

    @property
    def corpus(self) -> list[Case]:
        return self._search.corpus

    @property
    def blind(self) -> Sighted:
        return self._search.blind

    def search_on(self, effort: int) -> None:
        """The next `batches` take the search up where it ended, until it has had this effort in all."""
        self._search.effort = effort

    def search_anew(self, tracers: Sequence[Tracer], effort: int) -> None:
        """The next `batches` begin with a search by other tracers, which starts from this one's corpus."""
        corpus = self.corpus
        self._search = Search(self._space, Random(self._rng.random()), tracers, self._allowed, effort, False)
        self._search.start_from(corpus[::-1])
        self._search.corpus += corpus

    def batches(self, total: int, sweep_part: int | None = None) -> Iterator[Sequence[Case]]:
        """Exactly `total` cases, among them one part of the lone bits if it is named. Call `learn` after each batch."""
        for batch in self._batches(total, sweep_part):
            del self._returned[: -tuning.BATCH]  # not in `learn`, which a slow engine calls for each part of a batch
            yield batch

    def _batches(self, total: int, sweep_part: int | None) -> Iterator[Sequence[Case]]:
        size = min(tuning.BATCH, max(total // len(_MOODS), 1))
        guided = islice(self._search.proposals(), total - total // tuning.DRAWN_CASES_DIVISOR)
        while proposed := list(islice(guided, tuning.VARIED_TOGETHER)):
            total -= len(proposed)
            yield proposed
        turn = rejected = 0
        while total:
            batch = self._allowed(self._draw(turn, size))[:total]
            turn, rejected, total = turn + 1, 0 if batch else rejected + size, total - len(batch)
            if rejected > tuning.MOST_REJECTIONS:
                raise BadInput(f"the domain is empty: `where` refused {rejected:,} inputs in a row")
            if batch:
                yield batch
            if batch and sweep_part is not None and (self._returned or turn > len(_MOODS) // 4):
                bases = (self._returned or batch)[: tuning.SWEPT_BASES]
                swept = lone_bits(self._space, bases, self._rng, sweep_part, tuning.SWEPT_SHARDS)
                swept, sweep_part = islice(swept, int(total * tuning.SWEPT_SHARE)), None
                while proposed := list(islice(swept, size)):
                    total -= len(batch := self._allowed(proposed))
                    yield from [batch] * bool(batch)

    def learn(self, cases: Sequence[Case], returned: Sequence[bool]) -> None:
        """`returned` ends early if the rest of the cases were not run."""
        latest = list(compress(cases, returned))
        self.cases += len(returned)
        self.reverted += len(returned) - len(latest)
        self._returned += latest

    def _draw(self, turn: int, size: int) -> Sequence[Case]:
        mood = _MOODS[turn % len(_MOODS)]
        is_spare_turn = turn % (tuning.FRESH_BATCH_EVERY if self._seeks_returns else 2)
        if is_spare_turn and self._returned and self.reverted > tuning.TOO_MANY_REVERTS * self.cases:
            return self._varied(self._returned, size)
        if mood is None and (parents := self._search.kept or self._returned):
            return self._varied(parents, size)
        return self._space.draw(self._rng, size, mood or Mood.USUAL)

    def _varied(self, parents: Sequence[Case], size: int) -> list[Case]:
        cases: list[Case] = []
        while len(cases) < size:
            chosen = self._rng.choices(parents, k=min(tuning.VARIED_TOGETHER, size))
            varied = self._space.vary(self._rng, chosen)
            cases += (
                self._space.vary(self._rng, varied) if self._rng.random() < tuning.SECOND_VARIATION_SHARE else varied
            )
        return cases
