"""Runs the old and the new build of a contract in lockstep, in a worker."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from statistics import median_low

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.checks.check import Shard
from evm_parity.compiler.artifacts import Artifact
from evm_parity.declare.domains import Domain
from evm_parity.diff.constructors import Constructor
from evm_parity.diff.edits import CREATION, Spot
from evm_parity.diff.parts import Creation, Part, SetUp
from evm_parity.diff.shown import CONSTRUCTOR, FunctionKey, Shown, blamed, key_of, kind_of, shown
from evm_parity.diff.stage import NOT_DEPLOYED, BuildsRun, BuildsStage, gas_of_last
from evm_parity.diff.stand_ins import RELAY, TAKE_CALLS, call_drawer
from evm_parity.evm.engines import PY_EVM, latest_version, open_engine
from evm_parity.search.shrink import shrink
from evm_parity.sequences.corpus import essential
from evm_parity.sequences.counts import StepCounts
from evm_parity.sequences.coverage import jumps_of_last_steps
from evm_parity.sequences.explorer import Explorer
from evm_parity.sequences.shrinking import shrink_divergence
from evm_parity.stateful.divergence import EVENTS, STATES, harmless_difference
from evm_parity.stateful.moves import CallSequence, Move
from evm_parity.stateful.repertoire import Rules
from evm_parity.stateful.run import SIDES, Run
from evm_parity.stateful.side import ETHER, View
from evm_parity.trace.coverage import jumps_in
from evm_parity.trace.tape import Tape
from evm_parity.workers.monitor import Monitor

_GAS_SAMPLES = 5


@dataclass
class Findings:
    shown: list[Shown] = field(default_factory=list)
    steps: int = 0
    called: Counter[FunctionKey] = field(default_factory=Counter)
    succeeded: set[FunctionKey] = field(default_factory=set)
    gas: dict[FunctionKey, tuple[int, int]] = field(default_factory=dict)
    """The median, old and new, with storage warm."""
    unreached: list[Spot] = field(default_factory=list)
    not_deployed: str = ""
    """Why, if no set-up worked."""


@dataclass
class LockstepJob:
    name: str
    parts: Sequence[Part]
    set_ups: Sequence[SetUp]
    touched: frozenset[FunctionKey]
    at_risk: frozenset[FunctionKey]
    touches_deployment: bool
    mapped: tuple[Artifact, Artifact]
    """Builds of the subject whose source maps can be trusted."""
    spots: Sequence[Spot]
    """In those."""
    aimed_at: tuple[frozenset[int], frozenset[int]]
    domain: Domain

    def run(self, shard: Shard, monitor: Monitor) -> Findings:
        return _Search(self, shard, monitor).run()

    def stage(self, parts: Sequence[Part], set_ups: list[SetUp], engine: str, monitor: Monitor) -> BuildsStage:
        subject = parts[0].interface
        touched = [label for label, entry in subject.functions.items() if key_of(entry) in self.touched]
        rules = Rules(
            subject,
            tuple(sorted({number for part in parts for number in part.facts.constants})),
            subject.facts.words,
            self.domain,
            favoured=frozenset([RELAY, *((subject.artifact.name, label) for label in touched)]),
            helper_domains={key: {"data": call_drawer(subject)} for key in TAKE_CALLS},
        )
        opener = partial(open_engine, engine, latest_version(build for part in parts for build in part.builds))
        return BuildsStage(parts, set_ups, rules, opener, monitor)


class _Search:
    def __init__(self, job: LockstepJob, shard: Shard, monitor: Monitor) -> None:
        self._job, self._rng, self._found = job, shard.random(job.name), Findings()
        self._stage = job.stage(job.parts, [], shard.engine, monitor)
        self._stage.aimed_at = job.aimed_at
        plain = [Part(job.mapped, job.parts[0].facts), *job.parts[1:]]
        self._mapped = job.stage(plain, self._stage.set_ups, shard.engine, monitor)
        size = min(
            max(len(job.parts[0].builds[1].runtime) / tuning.CODE_PER_DIFF_WORK, 1), tuning.MOST_DIFF_WORK_FACTOR
        )
        self._divisor = tuning.SLOW_SEQUENCE_DIVISOR // 4 if shard.engine == PY_EVM else 1
        self._work = int(shard.cases * tuning.DIFF_WORK_PER_CASE * size) // self._divisor
        self._shapes: set[Hashable] = set()
        self._landed: set[tuple[int, int, int]] = set()
        """By side, artifact and position."""
        self._counts = StepCounts()
        self._paid: dict[tuple[str, str], list[CallSequence]] = {}
        """By function: sequences that end in a call of it which succeeded."""
        self._samples: list[CallSequence] = []
        self._witnesses: list[CallSequence] = []

    def run(self) -> Findings:
        found, stage = self._found, self._stage
        for index, set_up in enumerate(self._job.set_ups):
            self._deploy(set_up, searches=index < 2)
        if stage.seeds:
            found.not_deployed = ""
            found.succeeded.add(CONSTRUCTOR)
            if stage.start(stage.seeds[0]).repertoire.weights:
                self._explore()
        self._conclude()
        return found

    def _deploy(self, set_up: SetUp, searches: bool) -> None:
        """Adds it, or some like it, to those that sequences start from."""
        job, rng = self._job, self._rng
        given = Constructor(self._stage, set_up)
        cases = given.drawn(rng, tuning.DRAWS_OF_CONSTRUCTOR) if given.open_args else given.drawn(rng, 1)
        accepted = next((case for case in cases if self._accepts(given, case, keeps=True)), None)
        self._note_creation(given, [accepted or cases[0]])
        constructor = Constructor(self._stage, set_up, opens_all=job.touches_deployment)
        if searches and constructor.open_args and (job.touches_deployment or given.open_args):
            tried = list(constructor.searched(rng))
            for case in tried[:: self._divisor] if job.touches_deployment else constructor.corpus:
                self._accepts(constructor, case, keeps=case in constructor.corpus)
            self._note_creation(constructor, constructor.corpus)

    def _accepts(self, constructor: Constructor, case: Case, keeps: bool) -> bool:
        stage, given = self._stage, constructor.set_up
        set_up = given.with_args(case)._replace(samples=given.samples if not constructor.open_args else ())
        while run := self._deployed(set_up):
            assert run.divergence
            if run.divergence.kind == NOT_DEPLOYED:
                self._found.not_deployed = run.divergence.details["why"]
                return False
            if not self._is_known(run):
                self._show(self._with_least_arguments(run, constructor, case))
            if not self._tolerate(run):
                return False
        if keeps:
            self._prepare(2 * len(stage.set_ups) - 2, set_up)
        return True

    def _deployed(self, set_up: SetUp) -> BuildsRun | None:
        """The run, if it went wrong."""
        self._stage.set_ups.append(set_up)
        run = self._replayed(CallSequence(2 * len(self._stage.set_ups) - 2))
        return run if run.divergence else None

    def _with_least_arguments(self, first: BuildsRun, constructor: Constructor, case: Case) -> BuildsRun:
        def shows(args: Case) -> bool:
            run = self._deployed(constructor.set_up.with_args(args))
            return bool(run and run.divergence and first.divergence and run.divergence.shape == first.divergence.shape)

        least = shrink(constructor.space, case, shows, tuning.SLOW_SHRINK_TRIES // self._divisor)
        return self._deployed(constructor.set_up.with_args(least)) or first

    def _prepare(self, seed: int, set_up: SetUp) -> None:
        """A set-up's own calls may be the first to show the change. Sequences then start from before them."""
        run = self._replayed(CallSequence(seed, set_up.preparation))
        while run.divergence and self._note(run):
            run = self._replayed(CallSequence(seed, set_up.preparation))
        self._count(run)
        self._samples += [
            CallSequence(seed, set_up.preparation[:count]) for count in range(1, len(run.moves) + 1) if seed < 4
        ]
        seed += not run.divergence and bool(set_up.preparation)
        self._stage.seeds.append(seed)
        self._samples += [CallSequence(seed, moves) for moves in set_up.samples]
        for move in chain(*set_up.samples):
            self._stage.examples.setdefault(move[2:4], []).append(move)

    def _replayed(self, sequence: CallSequence) -> BuildsRun:
        run = self._stage.replayed(sequence)
        assert isinstance(run, BuildsRun)
        return run

    def _explore(self) -> None:
        found, stage = self._found, self._stage
        explorer, traced = Explorer(stage, self._rng, tuning.UNLIMITED_STEPS, True, self._work), 0
        for turn in range(1, tuning.DIFF_ROUNDS + 1):
            explorer.most_work = turn * self._work
            for run in explorer.runs(self._samples[:: self._divisor] if turn == 1 else ()):
                self._count(run)
                if run.divergence and isinstance(run, BuildsRun) and not self._is_known(run):
                    again = self._replayed(run.sequence.fixed())
                    self._note(again if again.divergence else run)
                if found.shown:
                    explorer.most_work = min(
                        explorer.most_work, explorer.work + tuning.SHARE_AFTER_A_CHANGE * self._work
                    )
            fresh, traced = explorer.guide.jumped[traced:], len(explorer.guide.jumped)
            self._note_jumps(self._witnesses + fresh)
            self._conclude()
            if found.shown or (not found.unreached and self._job.at_risk <= found.succeeded):
                return

    def _is_known(self, run: BuildsRun) -> bool:
        return _shape(run) in self._shapes or len(self._found.shown) >= tuning.MOST_CHANGES_SHOWN

    def _note(self, run: BuildsRun) -> bool:
        """Whether runs can now get past the difference."""
        if not run.divergence or not run.divergence.evidence:
            return False
        is_known, can_go_on = self._is_known(run), False
        asked = run.divergence.evidence.asked
        if isinstance(asked, View) and asked.to and blamed(run) is asked.entry:
            # As a step of its own, its arguments shrink too.
            self._shapes.add(_shape(run))
            can_go_on, call = self._tolerate(run), Move(0, 0, asked.to.name, asked.entry.label, asked.args)
            again = self._replayed(CallSequence(run.seed, (*run.sequence.moves, call)))
            run = again if again.divergence and again.divergence.evidence else run
        if not is_known:
            least = shrink_divergence(
                run, tuning.SHRINKING_WORK_OF_CHANGE * (4 if not self._found.shown else 1) // self._divisor
            )
            assert isinstance(least, BuildsRun)
            self._shapes.add(_shape(run))
            self._show(least)
            self._witnesses.append(least.sequence)
        return self._tolerate(run) or can_go_on

    def _show(self, run: BuildsRun) -> None:
        """Of two that are alike, the shorter stays."""
        new = shown(run)
        self._shapes.add(_shape(run))
        alike = [one for one in self._found.shown if _sameness(one) == _sameness(new)]
        if not alike or len(new.record["steps"]) < len(alike[0].record["steps"]):
            self._found.shown = [*(one for one in self._found.shown if one not in alike), new]

    def _tolerate(self, run: BuildsRun) -> bool:
        assert run.divergence
        assert run.divergence.evidence
        asked, old, new = run.divergence.evidence
        if isinstance(asked, View):
            is_muted = asked.entry is not ETHER and (not run.moves or blamed(run) is asked.entry)
            return is_muted and self._stage.mute(asked.entry)
        key = harmless_difference(
            asked, *([old._replace(data=b"")] * 2 if run.divergence.kind == EVENTS else [old, new])
        )
        is_new = key is not None and key not in self._stage.tolerated
        self._stage.tolerated |= {key} - {None}
        return is_new

    def _count(self, run: Run) -> None:
        self._counts.add(run)
        for steps, (move, reply) in enumerate(zip(run.moves, run.replies, strict=False), 1):
            is_agreed = not reply.outcome.status and not run.divergence and steps > run.resumed
            if is_agreed and len(samples := self._paid.setdefault(move[2:4], [])) < _GAS_SAMPLES:
                samples.append(essential(run, steps))
                return

    def _note_creation(self, constructor: Constructor, cases: Sequence[Case]) -> None:
        if self._job.touches_deployment:
            mapped = Constructor(self._mapped, constructor.set_up)
            for side, case in ((side, case) for side in SIDES for case in cases):
                mapped.trace(side, case, case, tape := Tape([]))
                self._landed |= {(side, CREATION, to) for _, _, to in tape.jumps} | {(side, CREATION, 0)}

    def _note_jumps(self, sequences: Sequence[CallSequence]) -> None:
        """Until every change has been reached."""
        self._mapped.compared = self._stage.compared
        for side, sequence in ((side, sequence) for sequence in sequences for side in SIDES):
            if sequence.moves and any(spot.line.side == side for spot in self._unreached()):
                for run in jumps_of_last_steps(self._mapped, [sequence], side):
                    for index, artifact in enumerate(self._job.mapped[side].with_libraries()):
                        self._landed |= {(side, index, to) for _, to in jumps_in(artifact, run)}

    def _unreached(self) -> list[Spot]:
        spots = (spot for spot in self._job.spots if spot.landings)
        return [spot for spot in spots if not any((spot.line.side, *one) in self._landed for one in spot.landings)]

    def _conclude(self) -> None:
        found, subject = self._found, self._stage.rules.subject
        steps = (step for set_up in self._job.set_ups for step in set_up.deployment)
        names = {step.name for step in steps if isinstance(step, Creation) and not step.part}
        found.steps, found.unreached, found.called = self._counts.steps, self._unreached(), Counter()
        for label, entry in subject.functions.items():
            keys = [(name, label) for name in sorted(names)]
            found.called[key_of(entry)] = sum(self._counts.called[key] for key in keys)
            if any(key in self._counts.succeeded or key in self._stage.sightings.answered for key in keys):
                found.succeeded.add(key_of(entry))
            is_wanted = key_of(entry) in self._job.touched and key_of(entry) not in found.gas
            if is_wanted and (
                samples := [gas_of_last(self._stage, one) for key in keys for one in self._paid.get(key, ())]
            ):
                found.gas[key_of(entry)] = median_low(old for old, _ in samples), median_low(new for _, new in samples)


def _shape(run: BuildsRun) -> Hashable:
    assert run.divergence
    return blamed(run), run.divergence.shape if run.divergence.kind != STATES else STATES, kind_of(run)


def _sameness(one: Shown) -> Hashable:
    errors = (one.details.get(side, "") for side in ("old", "new"))
    return (
        one.function,
        one.kind,
        *(
            text if text.startswith(("reverts Error", "reverts Panic")) else text.partition("(")[0]
            for text in errors
            if text.startswith("reverts")
        ),
    )
