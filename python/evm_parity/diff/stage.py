"""Runs in which the new build of a contract is held to the old."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.codec import encode
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.text import describe_outcome
from evm_parity.abi.values import addresses_in
from evm_parity.compiler.build import Json
from evm_parity.declare.calls import GENESIS, SENDERS
from evm_parity.declare.world import FIRST_ETHER
from evm_parity.diff.parts import Creation, Part, SetUp
from evm_parity.diff.stand_ins import ANSWERER, CALLER, SET_UP_ONLY, TOKEN
from evm_parity.evm.engine import Engine, Receipt
from evm_parity.evm.script import Block, Deploy, Fund, Operation, Send
from evm_parity.solidity.hashing import created_address
from evm_parity.stateful.contract_side import ContractSide, Variable
from evm_parity.stateful.divergence import Divergence, Judge, harmless_difference
from evm_parity.stateful.interface import Entry
from evm_parity.stateful.moves import CallSequence, Move, Moves
from evm_parity.stateful.pair import Pair
from evm_parity.stateful.readings import Readings
from evm_parity.stateful.repertoire import Offer, Repertoire, Rules
from evm_parity.stateful.run import CANDIDATE, Run, Stage
from evm_parity.stateful.side import Deployment, Reply, Request
from evm_parity.stateful.snapshots import Script, Snapshots
from evm_parity.stateful.tracing import TracedStep, Watch, trace_steps
from evm_parity.trace.bytecode import position_of
from evm_parity.trace.tape import Tape
from evm_parity.workers.monitor import Monitor

NOT_DEPLOYED = "neither side can be deployed"
NAMES = ("old", "new")

_MOST_VARIABLES = 24


class Start(NamedTuple):
    """A set-up, ready for the engines."""

    scripts: tuple[Script, Script]
    requests: tuple[Request | None, ...]
    """What each operation is."""
    contracts: dict[str, Deployment]
    block: Block
    repertoire: Repertoire
    readings: Readings
    variables: list[Variable]


class BuildsStage(Stage):
    """A seed is twice the index of a set-up, and one more with its preparation done."""

    def __init__(
        self,
        parts: Sequence[Part],
        set_ups: list[SetUp],
        rules: Rules,
        open_engine: Callable[[], Engine],
        monitor: Monitor,
    ) -> None:
        super().__init__(rules, [build for part in parts for build in part.builds], monitor)
        self.parts, self.set_ups = parts, set_ups
        self.snapshots = Snapshots(open_engine), Snapshots(open_engine)
        self.seeds: list[int] = []
        """Those to start from."""
        self.compared: set[int] = set()
        self.tolerated: set[Hashable] = set()
        self.aimed_at: Sequence[frozenset[int]] = frozenset(), frozenset()
        """On each side, the positions of the subject's changed code."""
        self._muted: set[Entry] = set()
        self._starts: dict[int, Start] = {}
        self._casts: dict[Hashable, tuple[Repertoire, Readings]] = {}

    def open(self, seed: int) -> "BuildsRun":
        return BuildsRun(self, seed)

    def draw_seed(self, rng: Random) -> int:
        return rng.choice(self.seeds)

    def offers(self) -> list[Offer]:
        return [offer for repertoire, _ in self._casts.values() for offer in repertoire.offers.values()]

    def delay(self, side: int, called: Offer, instruction: Hashable) -> int:
        interface = called.to.interface
        if interface is not self.rules.subject and interface.artifact.name in (TOKEN, ANSWERER, CALLER):
            return tuning.GIVE_UP_ON_SEQUENCE_SITE_AT  # their own tests would take most of a short search
        if isinstance(instruction, int) and position_of(instruction) in self.aimed_at[side]:
            return 0
        return tuning.DELAY_IN_TOUCHED_FUNCTION if called.is_favoured else tuning.DELAY_ELSEWHERE

    def mute(self, view: Entry) -> bool:
        """It is known to differ, and would end every run. False if it is muted already."""
        if view in self._muted:
            return False
        self._muted.add(view)
        self._starts.clear()
        self._casts.clear()
        return True

    def start(self, seed: int) -> Start:
        if seed not in self._starts:
            if len(self._starts) > tuning.MOST_SET_UPS_KEPT:
                del self._starts[next(iter(self._starts))]
            set_up = self.set_ups[seed // 2]
            self._starts[seed] = self.prepared(set_up.deployment + set_up.preparation * (seed % 2))
        return self._starts[seed]

    def prepared(self, steps: Sequence[Creation | Move]) -> Start:
        block, contracts, named = GENESIS, dict[str, Deployment](), list[int]()
        rows: list[tuple[Operation, Operation, Request | None]] = []
        for step in steps:
            blocks, seconds = step.wait if isinstance(step, Creation) else step[:2]
            block = block[0] + blocks, block[1] + seconds
            if isinstance(step, Move):
                to = contracts[step.contract]
                request = Request(to, to.interface.functions[step.function], step.args, step.sender, step.value)
                order = Send(block, to.address, request.entry.calldata(step.args), step.sender, step.value)
                rows.append((order, order, request))
            else:
                part, count = self.parts[step.part], sum(isinstance(row[0], Deploy) for row in rows)
                to = contracts[step.name] = Deployment(
                    step.name, step.made_at or created_address(SENDERS[0], count), part.interface
                )
                if step.made_at:
                    continue
                request = Request(to, part.interface.constructor, step.args, SENDERS[0], step.value)
                cases = step.args if step.old_args is None else step.old_args, step.args
                old, new = (
                    Deploy(block, build, build.creation, encode(build.constructor, case), SENDERS[0], step.value)
                    for build, case in zip(part.builds, cases, strict=True)
                )
                rows.append((old, new, request))
            named += [request.sender, *addresses_in(request.entry.parameters, request.args)]
        repertoire, readings = self._cast(contracts, list(dict.fromkeys(named)))
        is_paid = any(part.interface.takes_ether for part in self.parts)
        rows[:0] = [(Fund(payer, FIRST_ETHER), Fund(payer, FIRST_ETHER), None) for payer in repertoire.payers * is_paid]
        olds, news, requests = zip(*rows, strict=True)
        return Start((olds, news), requests, contracts, block, repertoire, readings, self._variables(contracts))

    def _cast(self, contracts: dict[str, Deployment], named: list[int]) -> tuple[Repertoire, Readings]:
        known = {0, *SENDERS, *(to.address for to in contracts.values())}
        key = *contracts.values(), *(address for address in named if address not in known)
        if key not in self._casts:
            repertoire = Repertoire(self.rules, contracts, named, self._is_left_alone)
            self._casts[key] = repertoire, Readings(repertoire)
        return self._casts[key]

    def _is_left_alone(self, to: Deployment, entry: Entry) -> bool:
        return entry in self._muted or (to.interface.artifact.name, entry.name) in SET_UP_ONLY

    def _variables(self, contracts: dict[str, Deployment]) -> list[Variable]:
        layout = self.parts[0].builds[1].storage_layout
        addresses = [to.address for to in contracts.values() if to.interface is self.rules.subject][:1]
        fields = list(_fields(layout.get("storage", ()), layout, 0))[:_MOST_VARIABLES]
        return [(address, *field) for address in addresses for field in fields]


def _fields(entries: Sequence[Json], layout: Json, base: int) -> Iterator[tuple[int, int, int]]:
    """The slot, the shift and the mask of each number and each array's length that has a place of its own."""
    for entry in entries:
        kind, slot = layout["types"][entry["type"]], base + int(entry["slot"])
        if "members" in kind:
            yield from _fields(kind["members"], layout, slot)
        elif kind["encoding"] in ("inplace", "dynamic_array"):
            yield slot, 8 * entry["offset"], (1 << 8 * min(int(kind["numberOfBytes"]), 32)) - 1


class BuildsRun(Run):
    stage: BuildsStage

    def __init__(self, stage: BuildsStage, seed: int) -> None:
        self.new = ContractSide(NAMES[1])
        super().__init__(stage, Pair(self.new, NAMES[0]), seed)
        self.pair.tolerated = stage.tolerated

    def _set_up(self) -> None:
        start = self._start = self.stage.start(self.seed)
        self.repertoire, self.readings, self.new.at = start.repertoire, start.readings, start.block
        for deployment in start.contracts.values():
            self.pair.add(deployment)
        self.new.variables = start.variables
        if self.seed not in self.stage.compared:
            self._compare_set_up(start)
            self.stage.compared.add(self.seed)

    def _compare_set_up(self, start: Start) -> None:
        engines = [snapshots.open_engine() for snapshots in self.stage.snapshots]
        self.pair.engine, self.new.engine = engines
        self.stage.work += tuning.WORK_OF_DEPLOYMENT * len(start.requests)
        for request, old, new in zip(
            start.requests, *(one.play(script) for one, script in zip(engines, start.scripts, strict=True)), strict=True
        ):
            if request and not (request.entry.is_view or self.seed % 2):
                self._compare(request, old, new)
        self.finish()
        for snapshots, script, engine in zip(self.stage.snapshots, start.scripts, engines, strict=True):
            snapshots.keep(script, engine)

    def _compare(self, request: Request, old: Receipt, new: Receipt) -> None:
        is_creation = request.entry is request.to.interface.constructor
        if is_creation:
            old, new = (
                one._replace(outcome=one.outcome if one.outcome.status else Outcome(Status.RETURNED))
                for one in (old, new)
            )
        key = harmless_difference(request, old.outcome, new.outcome)
        if key not in self.stage.tolerated and (
            divergence := Judge(*NAMES).of_step(request, old, Reply(new.outcome, new.logs), self.pair.contracts)
        ):
            raise divergence
        if is_creation and old.outcome.status:
            said = describe_outcome(old.outcome, None, request.to.interface.errors)
            raise Divergence(NOT_DEPLOYED, {"why": f"the constructor of {request.to.name} {said}"})

    def _resume(self, moves: Moves) -> None:
        (old, new), scripts = self.stage.snapshots, self._start.scripts
        self.pair.engine, self.new.engine = None, new.at(scripts[1], ())
        self._pass_over(moves)
        self.pair.engine = old.at(scripts[0], self.pair.take_script())

    def trace_candidate(self, moves: Moves, tape: Tape, watch: Watch | None) -> list[TracedStep]:
        return trace_steps(self.new.engine, self.new.block, self._requests(moves), tape, watch)

    def engine_of(self, side: int) -> Engine:
        return self.new.engine if side == CANDIDATE else super().engine_of(side)


def gas_of_last(stage: BuildsStage, sequence: CallSequence) -> tuple[int, int]:
    """Old and new, on new engines, since what a slot costs on revm depends on all that has been read before."""
    set_up = stage.set_ups[sequence.seed // 2]
    start = stage.prepared(set_up.deployment + set_up.preparation * (sequence.seed % 2) + sequence.moves)
    sides = zip(stage.snapshots, start.scripts, strict=True)
    old, new = (snapshots.open_engine().play(script)[-1].gas for snapshots, script in sides)
    return old, new
