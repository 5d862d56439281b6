"""Set-ups that somebody has written: a twin's, or a function that deploys contracts by their paths."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.abi.codec import decode
from evm_parity.abi.values import plain
from evm_parity.checks.declared import Declared, blaming
from evm_parity.checks.twin_check import compile_locksteps, read_twins_contracts
from evm_parity.compiler.artifacts import Artifact, compile_contracts
from evm_parity.compiler.contracts import Contract
from evm_parity.declare.calls import GENESIS, Call, Step
from evm_parity.declare.twins import Source
from evm_parity.diff.parts import Creation, SetUp
from evm_parity.errors import BadInput
from evm_parity.evm.engine import Engine
from evm_parity.evm.engines import choose_engine, latest_version, open_engine
from evm_parity.evm.script import Block, Deploy, Send, Snapshot
from evm_parity.stateful.contract_world import ContractWorld
from evm_parity.stateful.divergence import Divergence
from evm_parity.stateful.interface import Interface, read_contracts
from evm_parity.stateful.moves import Move, Moves
from evm_parity.stateful.twin_stage import TwinRun, TwinStage, user_code
from evm_parity.workers.monitor import Monitor


class _CannotLend(Exception):
    """A set-up has a deployment that is meant to fail."""


@dataclass
class Given:
    contracts: list[Contract] = field(default_factory=list)
    """The new version of each. A creation's `part` counts in these."""
    set_ups: list[SetUp] = field(default_factory=list)

    def about(self, subject: Contract) -> "Given | None":
        """With the subject first. None if no set-up deploys it."""
        first = next((at for at, one in enumerate(self.contracts) if is_same(one, subject)), None)
        order = [first, *(at for at in range(len(self.contracts)) if at != first)] if first is not None else []
        set_ups = [
            set_up.renumbered(order.index)
            for set_up in self.set_ups
            if any(isinstance(step, Creation) and step.part == first for step in set_up.deployment)
        ]
        return Given([self.contracts[at] for at in order], set_ups) if set_ups else None


def is_same(first: Contract, second: Contract) -> bool:
    files = (one.syntax.sources.file(one.syntax.unit_of(one.node)).resolve() for one in (first, second))
    return first.name == second.name and len(set(files)) == 1


def of_twin(entry: Declared, rng: Random) -> Given:
    """The twins run alone, only to say which calls are made."""
    (check,) = compile_locksteps([entry])
    stage, given = check.stage(check.engine(), Monitor()), Given(read_twins_contracts(entry))
    for _ in range(tuning.SET_UPS_OF_DIFF if check.declaration.setup or check.declaration.actions else 1):
        run = stage.open(stage.draw_seed(rng))
        with blaming(entry.name):
            try:
                steps = _steps_of(run, check.built)
            except _CannotLend:
                continue
            except Divergence as error:
                raise BadInput(f"in the set-up, {error.kind}") from error
        given.set_ups.append(
            SetUp.of(
                steps,
                [_sample(stage, run.seed, rng) for _ in range(tuning.SAMPLES_PER_SET_UP * bool(stage.rules.actions))],
            )
        )
    return given


def _steps_of(run: TwinRun, built: Sequence[Interface]) -> list[Creation | Move]:
    steps: list[Creation | Move] = []
    block, depth, pending = GENESIS, 0, run.unsettled(())
    unmade = dict(run.pair.contracts)
    for operation, _, asked, answer in pending:
        depth += (operation is Snapshot.TAKE) - (operation is Snapshot.RESTORE)
        if depth or not isinstance(operation, Deploy | Send):
            continue
        wait, block = _between(block, operation.block), operation.block
        if isinstance(operation, Deploy) and answer:
            raise _CannotLend
        if isinstance(operation, Deploy):
            part, args = (
                built.index(unmade.pop(asked).interface),
                decode(operation.artifact.constructor, operation.arguments),
            )
            steps.append(Creation(asked, part, args, operation.value, wait))
        else:
            steps.append(Move(*wait, asked.to.name, asked.entry.label, asked.args, asked.sender, asked.value))
    # What another contract has made is known by its address, from the first step on.
    return [*(Creation(name, built.index(to.interface), made_at=to.address) for name, to in unmade.items()), *steps]


def _between(earlier: Block, later: Block) -> tuple[int, int]:
    return later[0] - earlier[0], later[1] - earlier[1]


def _sample(stage: TwinStage, seed: int, rng: Random) -> Moves:
    run, waits = (
        stage.open(seed),
        [rng.choice((0, rng.choice(stage.rules.usual_waits))) for _ in range(tuning.STEPS_PER_SAMPLE)],
    )
    moves = tuple(
        Move(int(wait > 0), wait, "", "", action=(rng.randrange(stage.rules.actions), rng.getrandbits(32)))
        for wait in waits
    )
    with suppress(Divergence, BadInput):  # the twin may be behind the contract, and what it played so far will do
        run.unsettled(moves)
    return run.sequence.fixed().moves


class _Recorder(ContractWorld):
    """Runs a user's set-up on the new builds, and writes down what it does."""

    def __init__(self, contracts: dict[str, Contract], folder: Path, solc: str | None, engine: Engine) -> None:
        super().__init__(engine, self._compiled)
        self.builds: list[Artifact] = []
        self._known, self._folders, self._solc = contracts, (folder, Path.cwd()), solc
        self.steps: list[Creation | Move] = []
        self._last_block = GENESIS

    def _compiled(self, target: object) -> Interface:
        if not isinstance(target, str):
            raise BadInput('a set-up names a contract by its path: world.deploy("Pool", "src/Pool.sol:Pool", ...)')
        source = Source(target, self._folders, self._solc)
        if target not in self._known:
            (self._known[target],) = read_contracts([source])
        (artifact,) = compile_contracts([self._known[target].request()])
        self.builds.append(artifact)
        return Interface(artifact, self._known[target].facts())

    def deploy(self, name: str, kind: Any, *args: Any, value: int = 0, old_args: Sequence[Any] | None = None) -> Any:
        handle = super().deploy(name, kind, *args, value=value)
        case = plain(self.contracts[name].interface.artifact.constructor, args)
        old = None if old_args is None else tuple(old_args)
        self.steps.append(Creation(name, list(self._known).index(kind), case, value, self._wait(), old))
        return handle

    def send(self, call: Call) -> Step:
        count, step = len(self.receipts), super().send(call)
        for (to, entry, args, sender, value), _ in self.receipts[count:]:
            self.steps.append(Move(*self._wait(), to.name, entry.label, args, sender, value))
        return step

    def _wait(self) -> tuple[int, int]:
        before, self._last_block = self._last_block, (self.block, self.timestamp)
        return _between(before, self._last_block)


def of_function(setup: Callable[..., None], file: Path, solc: str | None, engine: str | None, rng: Random) -> Given:
    contracts: dict[str, Contract] = {}
    found: list[SetUp] = []

    def recorded(seed: int, version: str) -> _Recorder:
        """Only running it tells what it deploys, and so which EVM version it needs."""
        world = _Recorder(contracts, file.resolve().parent, solc, open_engine(choose_engine(engine, version), version))
        try:
            with blaming(file.name), user_code("the set-up"):
                setup(world, Random(seed))
        except BadInput:
            if latest_version(world.builds, version) == version:
                raise
        return world if (needed := latest_version(world.builds, version)) == version else recorded(seed, needed)

    for _ in range(tuning.SET_UPS_OF_DIFF):
        world = recorded(rng.getrandbits(32), "cancun")
        if not world.contracts:
            raise BadInput(f"{file.name}: the set-up deploys nothing")
        if (set_up := SetUp.of(world.steps)) in found:
            break
        found.append(set_up)
    return Given(list(contracts.values()), found)
