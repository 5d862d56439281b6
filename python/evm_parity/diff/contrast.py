"""Runs the old and the new build of a function on the same inputs, in a worker."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, repeat
from random import Random
from statistics import median_low
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.gaps import gaps
from evm_parity.abi.outcome import Log, Outcome, Status, unframe
from evm_parity.abi.types import Case
from evm_parity.binding.parameters import Misfit
from evm_parity.checks.check import Shard
from evm_parity.checks.comparison import outcome_class, shrink_tries
from evm_parity.checks.declared import Declared
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.compiler.targets import Target
from evm_parity.diff.parting import parting_tracers
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Local
from evm_parity.search.domain import space_for
from evm_parity.search.shrink import shrink
from evm_parity.search.space import Mood
from evm_parity.search.stream import CaseStream, Filter
from evm_parity.trace.one_call import contract_tracer
from evm_parity.workers.monitor import Monitor

OTHER_RESULT = "other result"

_DEPLOYMENTS, _DRAWS = 8, 200
_GAS_SAMPLES = 100
_MOST_TRIES = 1500
_MOST_OUT_OF_GAS = 3


class Example(NamedTuple):
    case: Case
    old: Outcome
    new: Outcome
    constructor_args: Case
    """Those that were drawn, if any were."""
    old_logs: tuple[Log, ...] = ()
    new_logs: tuple[Log, ...] = ()

    @property
    def differs(self) -> bool:
        return self.old != self.new or self.old_logs != self.new_logs

    @property
    def kind(self) -> str:
        if Status.OUT_OF_GAS in (self.old.status, self.new.status):
            return "out of gas"
        if self.old == self.new:
            return "other events"
        if self.old.status == self.new.status:
            return OTHER_RESULT if self.new.status is Status.RETURNED else "other revert"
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
    corpus: list[tuple[Case, Case]] = field(default_factory=list)
    """Inputs that each made a new jump, each after the constructor's arguments."""

    @property
    def differs(self) -> bool:
        return any(example.differs for example in self.smallest.values())


class _Deployment(NamedTuple):
    sides: Sequence[Local]
    """The old and the new."""
    drawn_args: Case = ()

    def run(self, cases: Sequence[Case]) -> list[Example]:
        """Up to the first case that runs out of gas."""
        if all(side.target.is_static for side in self.sides):
            old, new = (unframe(side.frames(cases, side.pack(cases))) for side in self.sides)
            return list(map(Example, cases, old, new, repeat(self.drawn_args)))
        examples = []
        for case in cases:
            before, after = (side.receipt(case) for side in self.sides)
            examples.append(Example(case, before.outcome, after.outcome, self.drawn_args, before.logs, after.logs))
            if Status.OUT_OF_GAS in (before.outcome.status, after.outcome.status):
                break
        return examples


@dataclass
class ContrastJob:
    name: str
    old: Target
    new: Target
    declared: Declared | None
    aims_at_change: bool = True
    seeks_other_result: bool = False
    """Other kinds of difference then do not cut the search short."""

    def run(self, shard: Shard, monitor: Monitor) -> Contrast:
        contrast, rng, declared = Contrast(), shard.random(self.name), self.declared
        constants = tuple(sorted({*self.old.constants, *self.new.constants}))
        # A model may take state and the block too, which are no inputs here.
        names = self.new.parameters.names
        domain = declared.declaration.domain if declared else {}
        own = {key: spec for key, spec in domain.items() if re.split(r"[.\[]", key)[0] in names}
        self._space = space_for(self.new.parameters, own, constants)
        self._allowed: Filter = lambda cases: cases
        with suppress(Misfit):
            if declared and (check := FunctionCheck(declared, self.new)).where:
                self._allowed = check.allowed
        deployments = list(islice(self._deployments(shard.engine, rng, constants), min(_DEPLOYMENTS, shard.cases)))
        for deployment in deployments:
            known = set(contrast.smallest)
            returning = self._search(
                contrast, deployment, rng, shard.cases // len(deployments), shard.effort // len(deployments)
            )
            contrast.smallest |= {
                kind: self._shrunk(deployment, first) for kind, first in contrast.smallest.items() if kind not in known
            }
            if not contrast.gas and (sample := returning[:: len(returning) // _GAS_SAMPLES + 1]):
                old, new = (median_low(map(side.gas, sample)) for side in deployment.sides)
                contrast.gas = old, new
        return contrast

    def _deployments(self, engine: str, rng: Random, constants: tuple[int, ...]) -> Iterator[_Deployment]:
        """With the model's constructor_args or, with no model, with drawn ones that both sides accept."""
        targets = self.old, self.new
        if self.declared:
            yield _Deployment(
                [Local.of(target, engine, self.declared.declaration.constructor_args) for target in targets]
            )
            return
        for arguments in dict.fromkeys(space_for(self.new.constructor, {}, constants).draw(rng, _DRAWS, Mood.USUAL)):
            with suppress(BadInput):
                yield _Deployment([Local.of(target, engine, arguments) for target in targets], arguments)

    def _search(self, contrast: Contrast, deployment: _Deployment, rng: Random, count: int, effort: int) -> list[Case]:
        """Notes the differences, and gives some cases on which both sides return."""
        tracers = [contract_tracer(side) for side in deployment.sides]
        stream = CaseStream(self._space, rng, tracers, int(effort * tuning.SHARE_AFTER_A_CHANGE), self._allowed)
        returning: list[Case] = []
        exhausting: set[Case] = set()
        for batch in self._in_parts(stream, count, effort, contrast, deployment):
            cases = [case for case in batch if case not in exhausting] if exhausting else batch
            examples = deployment.run(cases) if cases else []
            exhausting.update(one.case for one in examples[-1:] if one.new.status is Status.OUT_OF_GAS)
            both = [example.old.status is example.new.status is Status.RETURNED for example in examples]
            stream.learn(cases, both)
            returning += [example.case for example, returned in zip(examples, both, strict=True) if returned][:10]
            for example in examples:
                if example.differs or example.new.status is Status.OUT_OF_GAS:
                    self._note(contrast, example)
            if contrast.counts["out of gas"] >= _MOST_OUT_OF_GAS:
                break
        arguments = tuple(self.declared.declaration.constructor_args) if self.declared else deployment.drawn_args
        contrast.corpus += [(arguments, case) for case in dict.fromkeys(stream.corpus)]
        contrast.cases += stream.cases
        contrast.returned += stream.cases - stream.reverted
        return returning

    def _in_parts(
        self, stream: CaseStream, count: int, effort: int, contrast: Contrast, deployment: _Deployment
    ) -> Iterator[Sequence[Case]]:
        """Most of the guided search is left out once a change has shown. If none has, an extra part aims at it."""
        yield from stream.batches(count - count // 2)
        if not self._is_shown(contrast):
            stream.search_on(effort)
        yield from stream.batches(count // 2)
        if self.aims_at_change and not self._is_shown(contrast):
            stream.search_anew(parting_tracers(*deployment.sides), effort)
            yield from stream.batches(count)

    def _is_shown(self, contrast: Contrast) -> bool:
        return OTHER_RESULT in contrast.smallest if self.seeks_other_result else contrast.differs

    def _shrunk(self, deployment: _Deployment, first: Example) -> Example:
        def still_shows(case: Case) -> bool:
            examples = deployment.run(self._allowed([case]))
            return any(example.differs and _shape(example) == _shape(first) for example in examples)

        tries = min(shrink_tries(deployment.sides[0].engine.name, first.old, first.new), _MOST_TRIES)
        return deployment.run([shrink(self._space, first.case, still_shows, tries)])[0]

    def _note(self, contrast: Contrast, example: Example) -> None:
        contrast.counts[example.kind] += 1
        # An input on which both sides run out of gas must not stand for one on which only one does.
        if not contrast.smallest.setdefault(example.kind, example).differs:
            contrast.smallest[example.kind] = example
        if self.old.results.abi == self.new.results.abi:
            for gap in gaps(self.new.results, example.new, example.old).values():
                contrast.signs.add(gap > 0)
                if not contrast.largest_gap or abs(gap) > abs(contrast.largest_gap[0]):
                    contrast.largest_gap = gap, example


def _shape(example: Example) -> tuple[str, bytes, bytes]:
    return example.kind, outcome_class(example.old), outcome_class(example.new)
