"""One sequence of calls on a pair, from its set-up on."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from random import Random

from evm_parity import tuning
from evm_parity.abi.outcome import Status, unframe
from evm_parity.compiler.artifacts import Artifact
from evm_parity.evm.engine import CALLER, Engine
from evm_parity.evm.script import READER
from evm_parity.stateful.divergence import Divergence
from evm_parity.stateful.moves import CallSequence, Move, Moves
from evm_parity.stateful.pair import Batch, Pair
from evm_parity.stateful.readings import Readings
from evm_parity.stateful.repertoire import Offer, Repertoire, Rules
from evm_parity.stateful.side import Deployment, Reply, Request
from evm_parity.stateful.tracing import TracedStep, Watch, trace_steps
from evm_parity.trace.tape import Symbol, Tape
from evm_parity.workers.monitor import Monitor

REFERENCE, CANDIDATE = SIDES = (0, 1)


@dataclass
class Sightings:
    """What the readings of many runs have shown."""

    answered: set[tuple[str, str]] = field(default_factory=set)
    """The contract and the label of each view that has returned."""
    changing: set[tuple[str, str]] = field(default_factory=set)
    """Those that a twin lacks, and whose answer has changed."""


class Stage(ABC):
    """Makes runs, in one worker."""

    symbols: tuple[type[Symbol], type[Symbol]] = Symbol, Symbol
    """What each side is traced with."""
    measures: Sequence[str] = ()
    """The names of the values to maximise."""

    def __init__(self, rules: Rules, artifacts: Sequence[Artifact], monitor: Monitor) -> None:
        self.rules, self.artifacts, self.monitor = rules, artifacts, monitor
        self.reader = READER
        self.examples: dict[tuple[str, str], list[Move]] = {}
        """By function: calls that are known to make sense."""
        self.work = 0
        """Of all its runs."""
        self.sightings = Sightings()

    @abstractmethod
    def open(self, seed: int) -> "Run": ...

    @abstractmethod
    def draw_seed(self, rng: Random) -> int: ...

    @abstractmethod
    def offers(self) -> list[Offer]:
        """Of every set-up so far."""

    def delay(self, side: int, called: Offer, instruction: Hashable) -> int:
        """How much later than others a site is to be aimed at."""
        return 0

    def contracts_of(self, seed: int) -> Mapping[str, Deployment]:
        return self.replayed(CallSequence(seed), is_batched=True).pair.contracts

    def allows(self, sequence: CallSequence) -> bool:
        """Whether the search could have come to it, as one from an earlier run may no longer."""
        run, rules = self.replayed(sequence.first(0), is_batched=True), self.rules
        if run.divergence or not (
            rules.has_free_waits or any(rules.usual_waits) or not any(m.seconds for m in sequence.moves)
        ):
            return False
        return bool(sequence.moves) and all(move.action or run.repertoire.could_draw(move) for move in sequence.moves)

    def replayed(self, sequence: CallSequence, unchecked: int = 0, is_batched: bool = False) -> "Run":
        """With everything compared after each step, but for the first few."""
        run = self.open(sequence.seed)
        with run.playing(sequence.moves[:unchecked], is_thorough=True, is_batched=is_batched) as has_started:
            for move in sequence.moves[unchecked:] if has_started else ():
                run.play(move)
        return run


class Run(ABC):
    repertoire: Repertoire
    readings: Readings

    def __init__(self, stage: Stage, pair: Pair, seed: int) -> None:
        self.stage, self.pair, self.seed = stage, pair, seed
        self.moves: list[Move] = []
        self.replies: list[Reply] = []
        self.frames: list[bytes] = []
        """What each reading gave."""
        self.measured: list[tuple[int, str, int]] = []
        """After how many steps, which measure, and its value."""
        self.divergence: Divergence | None = None
        self.resumed = 0
        """How many of the moves led to a snapshot, and were not compared again."""
        self.set_up_calls = 0
        self.set_up_moves: Sequence[Move] = ()
        self.is_thorough = False
        self._touched: dict[bytes, Batch] = {}
        self._last: tuple[Request, Reply] | None = None
        self._is_resuming = False

    @property
    def sequence(self) -> CallSequence:
        """Up to its divergence."""
        return CallSequence(self.seed, tuple(self.moves))

    @abstractmethod
    def _set_up(self) -> None:
        """Deploys, and gives the run its repertoire and its readings."""

    @abstractmethod
    def _resume(self, moves: Moves) -> None:
        """Brings both sides to where these moves lead, through `_pass_over`, and gives the pair its engine."""

    @abstractmethod
    def trace_candidate(self, moves: Moves, tape: Tape, watch: Watch | None) -> list[TracedStep]: ...

    def chosen(self, move: Move) -> Move:
        """The call that a move's action makes now."""
        return move

    def _judge(self, request: Request, reply: Reply, may_have_changed: bool) -> None:
        """Whatever else must hold after a step."""
        return

    @contextmanager
    def playing(self, start: Moves = (), is_thorough: bool = False, is_batched: bool = True) -> Iterator[bool]:
        """Gives whether it got as far as the start. A divergence ends the block, and is kept."""
        self.is_thorough, self.pair.reader = is_thorough, self.stage.reader if is_batched else CALLER
        with self.stage.monitor.running_model([self.seed]):
            with self._keeping_divergence():
                self._set_up()
                self._resume(start)
            self.resumed = len(self.moves)
            with self._keeping_divergence():
                yield not self.divergence
        passed_over = tuning.WORK_OF_SET_UP_CALL * (self.resumed + self.set_up_calls + tuning.CALLS_IN_A_START)
        self.stage.work += self.pair.work + passed_over

    @contextmanager
    def _keeping_divergence(self) -> Iterator[None]:
        try:
            yield
        except Divergence as divergence:
            self.divergence = divergence
            if divergence.steps is not None:
                del self.moves[divergence.steps :], self.replies[divergence.steps :]

    def _pass_over(self, moves: Moves) -> None:
        self._is_resuming = True
        for move in moves:
            self.play(move)
        self._is_resuming = False

    def play(self, move: Move) -> Reply:
        pair, has_waited = self.pair, bool(move.seconds or move.blocks)
        pair.steps += 1
        if has_waited:
            pair.leader.wait(move.blocks, move.seconds)
        if move.action:
            move = self.chosen(move)
        self.moves.append(move)
        self.stage.monitor.extend(move[:])
        request = pair.request(move)
        self.replies.append(reply := pair.send(request))
        has_changed = not reply.outcome.status and not request.entry.is_view
        if has_changed:
            batch, self._last = self.readings.after_change(request, reply), (request, reply)
            self._touched[batch.calls] = batch
        elif has_waited:
            batch = self.readings.after_wait(request)
        if self._is_resuming:
            self._judge(request, reply, False)
        elif self.is_thorough:
            self.read_everything()
            self._judge(request, reply, True)
            self.settle()
        else:
            if (has_changed or has_waited) and batch.calls:
                self.frames.append(pair.read(batch))
            self._judge(request, reply, has_changed or has_waited)
        return reply

    def read_everything(self) -> None:
        self._read(self.readings.everything(self._touched.values(), self.pair.leader, self._last))

    def _read(self, batch: Batch) -> None:
        self.frames.append(frames := self.pair.read(batch))
        if self.readings.unanswered:
            for view, outcome in zip(batch.views, unframe(frames), strict=True):
                if outcome.status is Status.RETURNED and view.to:
                    self.readings.unanswered.discard(view.entry)
                    self.stage.sightings.answered.add((view.to.name, view.entry.label))

    def finish(self) -> None:
        self.read_everything()
        self.settle()

    def settle(self) -> None:
        with self.stage.monitor.waiting():
            self.pair.settle()

    def trace(self, side: int, moves: Moves, tape: Tape, watch: Watch | None = None) -> list[TracedStep]:
        """From the start. Tracing the candidate may change it, so that comes last."""
        tape.is_of_sequence = True
        if side == CANDIDATE:
            return self.trace_candidate(moves, tape, watch)
        assert self.pair.engine
        with self.stage.monitor.waiting():
            return trace_steps(self.pair.engine, self.pair.leader.block, self._requests(moves), tape, watch)

    def engine_of(self, side: int) -> Engine:
        assert self.pair.engine
        return self.pair.engine

    def _requests(self, moves: Moves) -> list[tuple[Move, Request]]:
        return [(move, self.pair.request(move)) for move in moves]
