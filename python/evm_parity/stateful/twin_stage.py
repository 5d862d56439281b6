"""Runs in which Python twins are held to their contracts."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.abi.outcome import unframe
from evm_parity.binding.raising import fault_of
from evm_parity.declare import Lockstep
from evm_parity.declare.bound import can_emit
from evm_parity.declare.calls import Call, Step
from evm_parity.declare.mirrors import Reverts
from evm_parity.declare.world import Twin
from evm_parity.errors import BadInput, ParityError
from evm_parity.evm.engine import Engine
from evm_parity.stateful.divergence import Divergence
from evm_parity.stateful.interface import Interface
from evm_parity.stateful.moves import Move, Moves
from evm_parity.stateful.pair import Batch, Pending
from evm_parity.stateful.paired_world import PairedWorld
from evm_parity.stateful.readings import Readings
from evm_parity.stateful.repertoire import Offer, Repertoire, Rules
from evm_parity.stateful.run import Run, Stage
from evm_parity.stateful.side import Reply, Request, View
from evm_parity.stateful.snapshots import Script, Snapshots
from evm_parity.stateful.tracing import TracedStep, Watch
from evm_parity.stateful.twin_side import has_member
from evm_parity.stateful.twin_tracing import trace_twins
from evm_parity.trace.python import ModelTracer
from evm_parity.trace.tape import Symbol, Tape
from evm_parity.trace.traced import Traced
from evm_parity.workers.monitor import Monitor


def name_of(function: object) -> str:
    return getattr(function, "__name__", "")


@contextmanager
def user_code(what: str) -> Iterator[None]:
    try:
        yield
    except (Divergence, ParityError):
        raise
    except Exception as error:
        raise BadInput(f"{what} fails: {fault_of(error).data.decode()}") from error


class TwinStage(Stage):
    """Each run makes its twins anew, since a user's set-up may also reset what an invariant keeps outside them."""

    symbols = Symbol, Traced

    def __init__(
        self,
        declaration: Lockstep,
        built: Sequence[Interface],
        open_engine: Callable[[], Engine],
        monitor: Monitor,
        reverts: Reverts,
    ) -> None:
        """`built` has the interfaces of the declaration's twins, in order."""
        self.declaration, self.reverts, self.snapshots = declaration, reverts, Snapshots(open_engine)
        self.interfaces: Mapping[type[Twin], Interface] = dict(
            reversed(list(zip(declaration.twins, built, strict=True)))
        )
        self.compares_events = declaration.events and can_emit(declaration.twin)
        bound = [part for twin in declaration.twins for part in vars(twin).get("bound_names", {}).values()]
        models = [vars(twin).get("bound_class", twin) for twin in declaration.twins]
        self.tracer = ModelTracer(*models, *bound, *declaration.invariants)
        names = [name_of(measure).strip("<>") or "value" for measure in declaration.maximise]
        self.measures = [name + f" {at + 1}" * (names.count(name) > 1) for at, name in enumerate(names)]
        rules = Rules(
            built[0],
            tuple(sorted({*self.tracer.constants, *(number for one in built for number in one.facts.constants)})),
            tuple(sorted({*self.tracer.words, *(word for one in built for word in one.facts.words)})),
            declaration.domain,
            declaration.leave_out,
            declaration.waits,
            declaration.any_call,
            len(declaration.actions),
        )
        super().__init__(rules, [interface.artifact for interface in built], monitor)
        self._casts: dict[tuple[Any, ...], tuple[Repertoire, Readings]] = {}

    def open(self, seed: int) -> "TwinRun":
        return TwinRun(self, seed)

    def draw_seed(self, rng: Random) -> int:
        return rng.getrandbits(32) if self.declaration.setup else 0

    def offers(self) -> list[Offer]:
        return [offer for repertoire, _ in self._casts.values() for offer in repertoire.offers.values()]

    def cast_of(self, world: PairedWorld) -> tuple[Repertoire, Readings]:
        """Most set-ups deploy the same contracts, whatever their seed."""
        key = *world.pair.contracts.values(), *map(type, world.twins.values()), *world.named
        if key not in self._casts:
            if len(self._casts) >= tuning.MOST_SET_UPS_KEPT:
                del self._casts[next(iter(self._casts))]
            repertoire = Repertoire(
                self.rules, world.pair.contracts, world.named, lambda to, entry: not has_member(world[to.name], entry)
            )
            self._casts[key] = repertoire, Readings(repertoire)
        return self._casts[key]


class TwinRun(Run):
    stage: TwinStage

    def __init__(self, stage: TwinStage, seed: int) -> None:
        self._declaration = stage.declaration
        self.world = PairedWorld(stage.interfaces, None, stage.reverts, stage.compares_events)
        super().__init__(stage, self.world.pair, seed)
        self._script: Script = ()
        self._first_unmatched = b""

    def _set_up(self) -> None:
        pair, snapshots = self.pair, self.stage.snapshots
        try:
            self._deploy()
        except (Divergence, BadInput):
            # What the contracts did before this may be its cause.
            pair.engine = snapshots.open_engine()
            self.settle()
            raise
        pending = pair.pending
        self._script, self.set_up_calls = pair.take_script(), len(pending)
        if self._script not in snapshots:
            self._compare_set_up(pending)

    def unsettled(self, moves: Moves) -> list[Pending]:
        """All that the engine would be asked, if the state were compared only after the last move."""
        with self.stage.monitor.running_model([self.seed]):
            self._deploy()
            self._pass_over(moves)
            self.read_everything()
            self._read_users_views()
        return self.pair.pending

    def _deploy(self) -> None:
        declaration, world = self._declaration, self.world
        with user_code("the set-up"):
            if declaration.setup:
                declaration.setup(world, Random(self.seed))
            else:
                world.deploy(declaration.contract, declaration.twin, *declaration.constructor_args)
            self.repertoire, self.readings = self.stage.cast_of(world)
        self.set_up_moves = world.first_calls
        world.fund(self.repertoire.payers)

    def _compare_set_up(self, pending: list[Pending]) -> None:
        pair, snapshots = self.pair, self.stage.snapshots
        pair.engine, pair.pending = snapshots.open_engine(), pending
        self.read_everything()
        self._read_users_views()
        self.settle()
        snapshots.keep(self._script, pair.engine)
        pair.engine = None

    def _resume(self, moves: Moves) -> None:
        self._pass_over(moves)
        with self.stage.monitor.waiting():
            self.pair.engine = self.stage.snapshots.at(self._script, self.pair.take_script())
        self._watch_unmatched()

    def finish(self) -> None:
        self._watch_unmatched()
        super().finish()

    def _watch_unmatched(self) -> None:
        """A getter that the twin lacks leaves state unjudged only if it changes."""
        if (batch := self.readings.unmatched).calls:
            self.pair.watch(batch, partial(self._note_unmatched, batch))

    def _note_unmatched(self, batch: Batch, frames: bytes) -> None:
        first = self._first_unmatched = self._first_unmatched or frames
        if first != frames:
            for view, before, after in zip(batch.views, unframe(first), unframe(frames), strict=True):
                if before != after and view.to:
                    self.stage.sightings.changing.add((view.to.name, view.entry.label))

    def chosen(self, move: Move) -> Move:
        assert move.action
        index, seed = move.action
        with self._settling_first(), user_code("an action"):
            chosen = self.pair.move_of(self._declaration.actions[index](self.world, Random(seed)))
        return chosen.waiting(*move[:2])._replace(action=None if self.stage.rules.any_call else move.action)

    @contextmanager
    def _settling_first(self) -> Iterator[None]:
        """A user's code may fail because the twin has gone wrong, and that is then the finding."""
        try:
            yield
        except BadInput:
            self.settle()
            raise

    def _judge(self, request: Request, reply: Reply, may_have_changed: bool) -> None:
        declaration, step = self._declaration, reply.step
        assert step
        if step.revert:  # its frames would tie the whole run into a cycle, which only the slow collector frees
            step.revert.__traceback__ = None
        if may_have_changed and declaration.views:
            self._read_users_views()
        if request.entry.is_plain_reading and not declaration.actions:
            return  # an invariant may count on never being given one
        for invariant in declaration.invariants:
            try:
                if (verdict := invariant(self.world, step)) is not None:
                    _require_no_verdict(verdict)
            except (Divergence, BadInput):
                raise
            except Exception as error:
                self.finish()
                failure = {"failure": fault_of(error).data.decode()}
                raise Divergence(f"the invariant {name_of(invariant)} is broken", failure) from error
        if declaration.maximise:
            self._measure(step)

    def _read_users_views(self) -> None:
        if not self._declaration.views:
            return
        with self._settling_first(), user_code("`views`"):
            views = list(map(self._view_of, self._declaration.views(self.world)))
        self._read(Batch.of(views))

    def _view_of(self, call: Call) -> View:
        """Most are asked for again after each step."""
        known, key = self.readings.users_views, repr(call)
        if key not in known:
            if len(known) > tuning.MOST_VIEWS_KEPT:
                known.clear()
            to, entry, args, _, _ = self.pair.request(self.pair.move_of(call))
            known[key] = View(to, to.address, entry, args)
        return known[key]

    def _measure(self, step: Step) -> None:
        for name, measure in zip(self.stage.measures, self._declaration.maximise, strict=True):
            with self._settling_first(), user_code(f"the measure {name}"):
                value = measure(self.world, step)
            if value is not None and not isinstance(value, int):
                raise BadInput(f"the measure {name} gave a {type(value).__name__}; it must give an int, or None")
            self.measured += [] if value is None else [(len(self.moves), name, int(value))]

    def trace_candidate(self, moves: Moves, tape: Tape, watch: Watch | None) -> list[TracedStep]:
        invariants = () if watch else self._declaration.invariants
        return trace_twins(self.world, self.stage.tracer, self._requests(moves), invariants, tape, watch)


def _require_no_verdict(result: object) -> None:
    """An invariant that returns False, or that never runs its body, must not pass for one that holds."""
    if inspect.isgenerator(result) or inspect.iscoroutine(result):
        result.close()
        raise BadInput("an invariant is a generator or is async, so its assertions never run")
    if result is False:
        raise AssertionError("it returned False")
