"""Searches a constructor's arguments as a pure function's are searched."""

from collections.abc import Iterator
from functools import partial
from random import Random

from evm_parity import tuning
from evm_parity.abi.codec import words
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case, from_abi
from evm_parity.declare.calls import SENDERS
from evm_parity.diff.parts import Creation, SetUp
from evm_parity.diff.stage import BuildsStage
from evm_parity.evm.script import Deploy
from evm_parity.evm.staged import Environment
from evm_parity.search.domain import space_for
from evm_parity.search.space import Choice, Members, Mood, Space
from evm_parity.search.stream import CaseStream
from evm_parity.stateful.interface import Interface
from evm_parity.stateful.run import SIDES
from evm_parity.trace.bytecode import Interpreter
from evm_parity.trace.state import State
from evm_parity.trace.tape import Tape
from evm_parity.trace.tracer import Tracer


def argument_space(interface: Interface, given: Case, open_args: tuple[int, ...], addresses: list[int]) -> Space:
    inputs = [one for item in interface.artifact.abi if item["type"] == "constructor" for one in item["inputs"]]
    parameters, facts = from_abi(inputs, enums=dict(interface.facts.enums)), interface.facts
    whole = space_for(parameters, {}, facts.constants, words=facts.words, addresses=addresses)
    assert isinstance(whole, Members)
    return Members([space if at in open_args else Choice([given[at]]) for at, space in enumerate(whole.members)])


class Constructor:
    """That of the contract which is compared, in one set-up."""

    def __init__(self, stage: BuildsStage, set_up: SetUp, opens_all: bool = False) -> None:
        """With `opens_all`, every argument but an address may change, also where the set-up has given it."""
        self._stage, self.set_up = stage, set_up
        creation = set_up.deployment[set_up.subject]
        assert isinstance(creation, Creation)
        self._creation, interface = creation, stage.parts[0].interface
        self._start = stage.prepared(set_up.deployment[: set_up.subject + 1])
        kinds = interface.constructor.parameters.types
        is_free = opens_all and creation.old_args is None and not creation.made_at
        self.open_args = tuple(
            at for at, kind in enumerate(kinds) if at in creation.open_args or (is_free and kind.abi != "address")
        )
        helpers = [to.address for name, to in self._start.contracts.items() if name != creation.name]
        self.space = argument_space(
            interface, creation.args, self.open_args, [SENDERS[0], SENDERS[0], SENDERS[1], *helpers, 0]
        )
        self.corpus: list[Case] = []

    def drawn(self, rng: Random, count: int) -> list[Case]:
        return list(self.space.draw(rng, count, Mood.USUAL))

    def searched(self, rng: Random) -> Iterator[Case]:
        tracers = [Tracer(partial(self.trace, side)) for side in SIDES]
        stream = CaseStream(self.space, rng, tracers, tuning.CONSTRUCTOR_EFFORT)
        self.corpus = stream.corpus
        return iter(dict.fromkeys(case for batch in stream.batches(tuning.CONSTRUCTOR_CASES) for case in batch))

    def trace(self, side: int, case: Case, traced: Case, tape: Tape) -> None:
        *before, order = self._start.scripts[side]
        if not isinstance(order, Deploy) or self._creation.made_at:
            return
        engine, build = self._stage.snapshots[side].at(tuple(before), ()), order.artifact
        environment = Environment(*order.block, order.sender, order.value)
        interpreter = Interpreter(State(engine), environment, tape, tuning.TRACED_STEPS_OF_TRANSACTION)
        arguments = traced if side or self._creation.old_args is None else self._creation.old_args
        address = self._start.contracts[self._creation.name].address
        outcome = interpreter.construct(address, build.creation, words(build.constructor, arguments))
        tape.returned = not outcome or outcome.status is Status.RETURNED
        tape.jumps = {jump for jump in interpreter.jumps if jump[0] == address}
        tape.cost += (tuning.TRACED_STEPS_OF_TRANSACTION - interpreter.steps_left) // tuning.STEPS_PER_EFFORT
