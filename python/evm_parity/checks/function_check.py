"""The check of one function against its model."""

import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress
from random import Random
from typing import Any

from evm_parity.abi.codec import decode, packer
from evm_parity.abi.outcome import Outcome, unframe
from evm_parity.abi.parsing import BadValue
from evm_parity.abi.records import Record, call_record, read_case
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.binding.model import Model
from evm_parity.checks.check import Check, Finding, Shard, Tally
from evm_parity.checks.comparison import Comparison, Difference, describe, outcome_class
from evm_parity.checks.declared import Declared
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.targets import Target
from evm_parity.declare import Mirror
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Local
from evm_parity.evm.engines import REVM
from evm_parity.search.domain import space_for
from evm_parity.search.space import Space
from evm_parity.search.stream import CaseStream
from evm_parity.trace.bytecode import contract_tracer
from evm_parity.trace.python import ModelTracer
from evm_parity.trace.tape import Tape
from evm_parity.trace.traced import Traced
from evm_parity.trace.tracer import Tracer
from evm_parity.workers.monitor import Lost, Monitor

_SLOW_ENGINE_BATCH = 10
_CROSS_CHECK_CASES = 16
_CROSS_CHECK_GAS = 40_000


class FunctionCheck(Check):
    def __init__(self, declared: Declared, target: Target) -> None:
        self.declared, self.name, self.target, self.artifact = declared, declared.name, target, target.artifact
        self.mirror: Mirror = declared.declaration
        self._monitor: Monitor | None = None
        self._deployed: dict[str, Local] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.declared, self.target)

    @cached_property
    def model(self) -> Model:
        mirror, target = self.mirror, self.target
        return Model(mirror.model, target.parameters, target.results, mirror.reverts, mirror.always_reverts)

    @cached_property
    def space(self) -> Space:
        constants = {*self.target.constants, *self._model_tracer.constants}
        return space_for(self.target.parameters, self.mirror.domain, tuple(sorted(constants)), self._generating)

    def _generating(self) -> AbstractContextManager[None]:
        return (
            self._monitor.running_model("none yet: a generator of the domain was running")
            if self._monitor
            else nullcontext()
        )

    def with_build(self, artifact: Artifact) -> "FunctionCheck":
        """The same check, with the same inputs, of another build."""
        check = FunctionCheck(self.declared, replace(self.target, artifact=artifact))
        check.space = self.space
        return check

    def deployed(self, wanted: str | None = None) -> Local:
        engine = self.engine(wanted)
        if engine not in self._deployed:
            self._deployed[engine] = Local.of(self.target, engine, self.mirror.constructor_args)
        return self._deployed[engine]

    def why_nothing_returned(self) -> str:
        mirror, hints = self.mirror, []
        if mirror.always_reverts:
            return ""
        if self.target.reads_state:
            hints.append("it reads state, which may still be zero just after deployment; see `constructor_args`")
        hints += ["`where` may let only reverting inputs through"] * bool(mirror.where)
        hints.append("its `domain` may hold no valid input" if mirror.domain else "it may need a `domain`")
        return (
            f"every case reverted, so no result was compared: {'; or '.join(hints)}. "
            "If it is meant to, declare always_reverts=True"
        )

    def allowed(self, cases: Sequence[Case], monitor: Monitor | None = None) -> Sequence[Case]:
        """Those that pass the declaration's `where`."""
        where = self.mirror.where
        if not where:
            return cases
        verdicts, position = [], monitor.position if monitor else [0]
        try:
            with monitor.running_model(self.packed(cases)) if monitor else nullcontext():
                for position[0], arguments in enumerate(self.model.arguments(cases)):
                    verdicts.append(where(*arguments))
            return list(compress(cases, verdicts))
        except BadInput:
            raise
        except (Exception, SystemExit) as error:
            raise BadInput(f"`where` raised {error!r}") from error

    def packed(self, cases: Sequence[Case]) -> bytes:
        """As they are published to a monitor."""
        return packer(self.target.selector, self.target.parameters)(cases)

    def run_model(self, cases: Sequence[Case], monitor: Monitor) -> list[Outcome]:
        with monitor.running_model(self.packed(cases)):
            return self.model.outcomes(cases, monitor.position)

    def stream(self, rng: Random, effort: int, engine: str | None = None, monitor: Monitor | None = None) -> CaseStream:
        self._monitor = monitor
        return CaseStream(
            self.space, rng, self.tracers(engine, monitor), effort, partial(self.allowed, monitor=monitor)
        )

    def tracers(self, engine: str | None = None, monitor: Monitor | None = None) -> list[Tracer]:
        """Of the local build and of the model."""
        watched = monitor or Monitor()

        def trace_model(case: Case, traced: Case, tape: Tape) -> None:
            with watched.running_model(self.packed([case])):
                self._model_tracer.trace(self.model.arguments([traced])[0], tape)

        return [contract_tracer(self.deployed(engine)), Tracer(trace_model, Traced)]

    @cached_property
    def _model_tracer(self) -> ModelTracer:
        return ModelTracer(self.mirror.model)

    def saved_cases(self, records: Sequence[Record], notes: list[str]) -> list[Case]:
        cases = []
        for record in records:
            try:
                case = read_case(self.target.parameters, record)
            except BadValue as error:
                notes.append(f"a saved counterexample no longer fits the function ({error.path}: {error})")
                continue
            if self.space.contains(case) and self.allowed([case]):
                cases.append(case)
            else:
                notes.append("a saved counterexample is outside the domain, and was not run")
        return cases

    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        comparison = Comparison(self.deployed(shard.engine), self.model, monitor)
        tally = Tally()
        if saved := self.saved_cases(shard.saved, tally.unreplayed):
            runs = [comparison.run([case]) for case in saved]
            tally.replayed = len(saved)
            tally.findings = [self._confirmed(row, shard.engine) for _, differences in runs for row in differences]
            tally.cases, tally.reverted = len(saved), sum(not returned[0] for returned, _ in runs)
        if tally.findings or not shard.cases:
            return tally

        deadline = shard.deadline()
        rng = shard.random(self.name)
        stream = self.stream(rng, shard.effort, shard.engine, monitor)
        sample: list[Case] = []
        for cases in _sliced(stream.batches(shard.cases), None if shard.engine == REVM else _SLOW_ENGINE_BATCH):
            returned, differences = comparison.run(cases)
            stream.learn(cases[: len(returned)], returned)
            tally.cases, tally.reverted = stream.cases, stream.reverted
            if differences:
                # Shrinking takes a while, and an interruption must not lose the finding.
                monitor.report(
                    replace(tally, findings=[describe(self.name, self.target, differences[0])]), must_arrive=True
                )
                smallest = comparison.smallest(differences, self.space, partial(self.allowed, monitor=monitor))
                tally.findings = [self._confirmed(difference, shard.engine) for difference in smallest]
                break
            sample.append(cases[0])
            monitor.report(tally)
            if time.monotonic() > deadline:
                break
        tally.corpus = stream.corpus
        if (shard.effort or shard.index == 0) and not tally.findings:
            sample += stream.corpus
            self._cross_check(rng.sample(sample, min(len(sample), 4 * _CROSS_CHECK_CASES)), shard.engine, tally)
        return tally

    def lost(self, loss: Lost) -> Finding:
        if not isinstance(loss.published, bytes):
            return Finding(loss.kind, {"input": loss.published or "too large to be kept"})
        case = decode(self.target.parameters, list(unframe(loss.published))[loss.position].data[4:])
        record = call_record(self.name, self.target, case, loss.outcome)
        return Finding(loss.kind, {"input": show_members(self.target.parameters, case)}, record)

    def _confirmed(self, difference: Difference, engine: str) -> Finding:
        finding = describe(self.name, self.target, difference)
        other = self.second_engine(engine)
        if not other:
            return finding
        disagreement = self._disagreement(difference.case, difference.contract, engine, other)
        return disagreement or finding.confirmed(engine, other)

    def _cross_check(self, cases: list[Case], engine: str, tally: Tally) -> None:
        """One case of each kind of outcome, then more while the slow engine's gas budget lasts."""
        other = self.second_engine(engine)
        if not other:
            return
        contract, gas, classes = self.deployed(engine), 0, set()
        for case, outcome in zip(cases, contract.outcomes(cases), strict=True):
            if outcome_class(outcome) in classes and (
                gas > _CROSS_CHECK_GAS or tally.cross_checked >= _CROSS_CHECK_CASES
            ):
                continue
            classes.add(outcome_class(outcome))
            gas += self.deployed(REVM).gas(case)
            tally.cross_checked += 1
            if disagreement := self._disagreement(case, outcome, engine, other):
                tally.findings.append(disagreement)
                return

    def _disagreement(self, case: Case, outcome: Outcome, engine: str, other: str) -> Finding | None:
        second = self.deployed(other).outcomes([case])[0]
        if second == outcome:
            return None
        details = {"input": show_members(self.target.parameters, case)}
        for name, result in ((engine, outcome), (other, second)):
            details[name] = describe_outcome(result, self.target.results, self.target.errors)
        record = call_record(self.name, self.target, case, outcome)
        return Finding("the engines disagree", details, record, is_engine_fault=True)


def _sliced(batches: Iterator[Sequence[Case]], size: int | None) -> Iterator[Sequence[Case]]:
    """Shorter batches let a slow engine show progress and keep a deadline."""
    for batch in batches:
        yield from (batch[start : start + size] for start in range(0, len(batch), size)) if size else [batch]
