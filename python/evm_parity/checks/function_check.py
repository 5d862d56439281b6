"""The check of one function against its model."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.abi.codec import decode, packer
from evm_parity.abi.outcome import Outcome, unframe
from evm_parity.abi.parsing import BadValue
from evm_parity.abi.records import Record, call_record, read_case
from evm_parity.abi.text import show_members
from evm_parity.abi.types import Case
from evm_parity.binding.model import Model
from evm_parity.checks.check import Check, Finding, Rank, Shard, Tally
from evm_parity.checks.comparison import Comparison, Difference, describe
from evm_parity.checks.declared import Declared
from evm_parity.checks.explaining import Explainer
from evm_parity.checks.faults import Faults
from evm_parity.checks.ports import PortMirror
from evm_parity.checks.second_opinion import Opinion, SecondOpinion
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.targets import Target
from evm_parity.declare import Mirror
from evm_parity.declare.domains import Domain
from evm_parity.declare.mirrors import Reverts
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Local
from evm_parity.evm.engines import PY_EVM
from evm_parity.search.domain import space_for
from evm_parity.search.space import Space
from evm_parity.search.stream import CaseStream
from evm_parity.trace.one_call import contract_tracer
from evm_parity.trace.python import ModelTracer
from evm_parity.trace.settling import Settling, with_keys_of
from evm_parity.trace.tape import Tape
from evm_parity.trace.traced import Traced
from evm_parity.trace.tracer import Tracer
from evm_parity.workers.monitor import Lost, Monitor

_SLOW_ENGINE_BATCH = 10
_OBJECTS_OF_A_SEARCH = 400_000


class FunctionCheck(Check):
    can_spare_model = True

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
        return Model(mirror.model, target, self._reverts, mirror.always_reverts, isinstance(mirror, PortMirror))

    @property
    def _reverts(self) -> Reverts:
        return self.declared.reverts or self.mirror.reverts

    @property
    def skips_reverts(self) -> bool:
        return self._reverts == "ignore"

    @cached_property
    def where(self) -> Callable[..., Any] | None:
        return self.mirror.where and self.model.taking_inputs(self.mirror.where)

    @property
    def warnings(self) -> list[str]:
        target, names = self.target, ", ".join((*self.target.unset_state, *self.target.unset_environment))
        fixed = f"it ran with only one value of {names}; to vary one, give the model a parameter of that name"
        return [fixed] * bool(names) + _uncompared(target)

    @property
    def doubts(self) -> list[str]:
        """A model that was written for a function's results is judged on those. A port stands for all that it does."""
        is_whole = isinstance(self.mirror, PortMirror) or not self.target.results.types
        return [*super().doubts, *_uncompared(self.target) * is_whole]

    @property
    def constants(self) -> tuple[int, ...]:
        """Of both sides' code."""
        return tuple(sorted({*self.target.constants, *self._model_tracer.constants}))

    @cached_property
    def space(self) -> Space:
        words = {*self.target.words, *self._model_tracer.words}
        return space_for(
            self.target.parameters,
            self._domain,
            self.constants,
            self._generating,
            words,
        )

    @property
    def _domain(self) -> Domain:
        return self.mirror.domain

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
            self._deployed[engine] = (Settling if self.target.is_staged else Local).of(
                self.target, engine, self.mirror.constructor_args
            )
        return self._deployed[engine]

    def why_nothing_returned(self) -> str:
        mirror, hints = self.mirror, []
        if mirror.always_reverts and not self.skips_reverts:
            return ""
        if names := ", ".join(self.target.unset_state):
            hints.append(f"{names} may still be zero just after deployment, and the model can take that as a parameter")
        hints += ["`where` may let only reverting inputs through"] * bool(mirror.where)
        hints.append("its `domain` may hold no valid input" if mirror.domain else "it may need a `domain`")
        return (
            f"every case reverted, so no result was compared: {'; or '.join(hints)}. "
            "If it is meant to, declare always_reverts=True"
        )

    def allowed(self, cases: Sequence[Case], monitor: Monitor | None = None) -> Sequence[Case]:
        """Those that pass the declaration's `where`."""
        where = self.where
        if not where:
            return cases
        settled = self.deployed().settled(cases) if self.target.is_staged else cases
        verdicts, position = [], monitor.position if monitor else [0]
        try:
            with monitor.running_model(self.packed(cases)) if monitor else nullcontext():
                for position[0], arguments in enumerate(self.model.arguments(settled)):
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

    def stream(
        self,
        rng: Random,
        effort: int,
        engine: str | None = None,
        monitor: Monitor | None = None,
        spares_model: bool = False,
    ) -> CaseStream:
        self._monitor = monitor
        allowed, seeks_returns = partial(self.allowed, monitor=monitor), self.skips_reverts or spares_model
        return CaseStream(self.space, rng, self.tracers(engine, monitor), effort, allowed, seeks_returns)

    def tracers(self, engine: str | None = None, monitor: Monitor | None = None) -> list[Tracer]:
        """Of the local build and of the model."""
        return [contract_tracer(self.deployed(engine)), self.model_tracer(monitor or Monitor(), engine)]

    def model_tracer(self, monitor: Monitor, engine: str | None = None) -> Tracer:
        def trace_model(case: Case, traced: Case, tape: Tape) -> None:
            if self.target.layouts:
                case = self.deployed(engine).settled([case])[0]
                traced = with_keys_of(self.target.parameters, case, traced)
            with monitor.running_model(self.packed([case])):
                self.model.trace(self._model_tracer, traced, tape)

        return Tracer(trace_model, Traced)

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

    def explainer(self, engine: str | None, monitor: Monitor) -> Explainer:
        return Explainer(self.deployed(engine), self.tracers(engine, monitor), self.model.agrees)

    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        with _collecting_seldom() if shard.effort else nullcontext():
            return self._run(shard, monitor)

    def _run(self, shard: Shard, monitor: Monitor) -> Tally:
        contract, tally = self.deployed(shard.engine), Tally()
        comparison = Comparison(contract, self.model, monitor, shard.spares_model)
        allowed, second = partial(self.allowed, monitor=monitor), self.second_opinion(shard.engine)
        explainer = self.explainer(shard.engine, monitor)
        faults = Faults(self.name, comparison, explainer, self.space, allowed, shard)

        def note(differences: Sequence[Difference], shrinks: bool) -> None:
            tally.differing += len(differences)
            for difference, key, cause in faults.new_among(differences) if differences else ():
                # Shrinking takes a while, and an interruption must not lose the finding.
                first = replace(describe(self.name, self.target, difference), key=key)
                monitor.report(replace(tally, findings=[*tally.findings, first]), must_arrive=True)
                least, finding = faults.finding(difference, key, cause, shrinks)
                tally.findings.append(second.confirmed(least, finding) if second else finding.confirmed(shard.engine))
                monitor.report(tally, must_arrive=True)
            has_ended = comparison.exhausted >= tuning.MOST_OUT_OF_GAS and not self.skips_reverts
            is_settled = any(finding.is_engine_fault or not shard.goes_on for finding in tally.findings)
            tally.must_stop = has_ended or is_settled

        for case in self.saved_cases(shard.saved, tally.unreplayed):
            returned, differences = comparison.run([case])
            tally.replayed += 1
            tally.cases, tally.reverted = tally.replayed, tally.reverted + (not returned[0])
            note(differences, shard.shrinks_saved)
            if tally.findings and not shard.goes_on:
                break
        if tally.must_stop or not shard.cases:
            return tally

        deadline, rng = shard.deadline(), shard.random(self.name)
        stream = self.stream(rng, shard.effort, shard.engine, monitor, shard.spares_model)
        sample: list[Case] = []
        batches = stream.batches(shard.cases, shard.index - 1 if 0 < shard.index <= tuning.SWEPT_SHARDS else None)
        for cases in _sliced(batches, _SLOW_ENGINE_BATCH if shard.engine == PY_EVM else None):
            returned, differences = comparison.run(cases)
            stream.learn(cases, returned)
            tally.cases, tally.reverted = stream.cases, stream.reverted
            note(differences, shrinks=True)
            sample += cases[:1] if len(returned) > 1 or not comparison.exhausted else []
            monitor.report(tally)
            if comparison.exhausted >= tuning.MOST_IGNORED_OUT_OF_GAS:
                tally.warnings.append("it often runs out of gas, so fewer cases were run; give it a domain")
                break
            if tally.must_stop or time.monotonic() > deadline:
                break
        tally.corpus, tally.blind = stream.corpus, explainer.blind_spots(stream.blind)
        del stream, batches  # a revert on py-evm leaves a cycle through this frame, which would keep the tapes
        if second and (shard.effort or shard.index == 0) and not tally.findings:
            second.cross_check(sample + tally.corpus, rng, tally)
        return tally

    def second_opinion(self, engine: str) -> Opinion | None:
        other = self.second_engine(engine)
        return SecondOpinion(self.name, self.deployed, engine, other) if other else None

    def lost(self, loss: Lost) -> Finding:
        if not isinstance(loss.published, bytes):
            return Finding(loss.kind, {"input": loss.published or "too large to be kept"})
        case = decode(self.target.parameters, list(unframe(loss.published))[loss.position].data[4:])
        record = call_record(self.name, self.target, case, loss.outcome)
        details = {"input": show_members(self.target.parameters, case)}
        return Finding(loss.kind, details, record, rank=Rank.MODEL_FAILS, key=loss.kind)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A search keeps its tapes to the end, so a collection meanwhile would walk them all and free none."""
    usual, *_ = gc.get_threshold()
    gc.set_threshold(usual and max(usual, _OBJECTS_OF_A_SEARCH))
    try:
        yield
    finally:
        gc.set_threshold(usual)


def _uncompared(target: Target) -> list[str]:
    state, arguments = ", ".join(() if target.is_static else target.unset_state), ", ".join(target.changed_arguments)
    unasked = f"what it may write to {state} is not compared, since the model does not take that"
    return [unasked] * bool(state) + [f"what it changes in the argument {arguments} is not compared"] * bool(arguments)


def _sliced(batches: Iterator[Sequence[Case]], size: int | None) -> Iterator[Sequence[Case]]:
    """Shorter batches let a slow engine show progress and keep a deadline."""
    for batch in batches:
        yield from (batch[start : start + size] for start in range(0, len(batch), size)) if size else [batch]
