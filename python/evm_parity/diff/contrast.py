"""Runs the old and the new build of a function on the same inputs, in a worker."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import median_low
from typing import NamedTuple

from evm_parity.compiler.targets import Target
from evm_parity.compiler.types import Case
from evm_parity.declare import Mirror
from evm_parity.evm.deployed import Local
from evm_parity.evm.gaps import gaps
from evm_parity.evm.outcome import Outcome, Status, unframe
from evm_parity.fuzz.comparison import outcome_class, shrink_tries
from evm_parity.fuzz.domain import space_for
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.guide.bytecode import trace_contract
from evm_parity.fuzz.guide.search import Tracer
from evm_parity.fuzz.monitor import Monitor
from evm_parity.fuzz.shards import Shard
from evm_parity.fuzz.shrink import shrink
from evm_parity.fuzz.stream import CaseStream

_GAS_SAMPLES = 100
_MOST_TRIES = 1500
_MOST_OUT_OF_GAS = 3


class Example(NamedTuple):
    case: Case
    old: Outcome
    new: Outcome

    @property
    def kind(self) -> str:
        if Status.OUT_OF_GAS in (self.old.status, self.new.status):
            return "out of gas"
        if self.old.status == self.new.status:
            return "other result" if self.new.status is Status.RETURNED else "other revert"
        return "new revert" if self.new.status is Status.REVERTED else "vanished revert"


@dataclass
class Contrast:
    cases: int = 0
    returned: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    """Of the differences, by kind."""
    smallest: dict[str, Example] = field(default_factory=dict)
    largest_gap: tuple[int, Example] | None = None
    """New less old."""
    signs: set[bool] = field(default_factory=set)
    gas: tuple[int, int] | None = None
    """The median, old and new, over inputs on which both return."""


@dataclass
class ContrastJob:
    name: str
    old: Target
    new: Target
    mirror: Mirror | None

    def run(self, shard: Shard, monitor: Monitor) -> Contrast:
        arguments, domain = (self.mirror.constructor_args, self.mirror.domain) if self.mirror else ((), {})
        self._sides = [Local.of(target, shard.engine, arguments) for target in (self.old, self.new)]
        space = space_for(self.new.parameters, domain, tuple(sorted({*self.old.constants, *self.new.constants})))
        allowed = FunctionCheck(self.name, self.mirror, self.new).allowed if self.mirror else lambda cases: cases
        tracers = [Tracer(partial(trace_contract, side)) for side in self._sides]
        stream = CaseStream(space, shard.random(self.name), tracers, shard.effort, allowed)

        contrast, returning = Contrast(), []
        for cases in stream.batches(shard.cases):
            examples = self._run(cases)
            both = [example.old.status is example.new.status is Status.RETURNED for example in examples]
            stream.learn(cases[: len(both)], both)
            returning += [example.case for example, returned in zip(examples, both, strict=True) if returned][:10]
            for example in examples:
                if example.old != example.new or example.new.status is Status.OUT_OF_GAS:
                    self._note(contrast, example)
            if contrast.counts["out of gas"] >= _MOST_OUT_OF_GAS:
                break
        contrast.cases, contrast.returned = stream.cases, stream.cases - stream.reverted

        for kind, first in contrast.smallest.items():

            def still_shows(case: Case, first: Example = first) -> bool:
                return any(e.old != e.new and _shape(e) == _shape(first) for e in self._run(allowed([case])))

            tries = min(shrink_tries(shard.engine, first.old, first.new), _MOST_TRIES)
            contrast.smallest[kind] = self._run([shrink(space, first.case, still_shows, tries)])[0]
        if sample := returning[:: len(returning) // _GAS_SAMPLES + 1]:
            old, new = (median_low(map(side.gas, sample)) for side in self._sides)
            contrast.gas = old, new
        return contrast

    def _run(self, cases: Sequence[Case]) -> list[Example]:
        """Up to the first case that runs out of gas."""
        old, new = (unframe(side.run(side.pack(cases))) for side in self._sides)
        return list(map(Example, cases, old, new))

    def _note(self, contrast: Contrast, example: Example) -> None:
        contrast.counts[example.kind] += 1
        contrast.smallest.setdefault(example.kind, example)
        if self.old.results.abi == self.new.results.abi:
            for gap in gaps(self.new.results, example.new, example.old).values():
                contrast.signs.add(gap > 0)
                if not contrast.largest_gap or abs(gap) > abs(contrast.largest_gap[0]):
                    contrast.largest_gap = gap, example


def _shape(example: Example) -> tuple[bytes, bytes]:
    return outcome_class(example.old), outcome_class(example.new)
