"""The worlds of a simulation that has an EVM: twins compared at each call, or one build of the contracts alone."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from evm_parity.abi.outcome import Status
from evm_parity.abi.values import WrongValue, plain
from evm_parity.binding.adapters import annotations, result_reader
from evm_parity.compiler.targets import Target
from evm_parity.declare.calls import Call, Step
from evm_parity.declare.world import Twin
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Local, deploy
from evm_parity.evm.engine import Engine
from evm_parity.stateful.contract_world import ContractWorld, NamedRevert
from evm_parity.stateful.interface import Interface
from evm_parity.stateful.pair import Batch
from evm_parity.stateful.paired_world import PairedWorld
from evm_parity.stateful.readings import Readings
from evm_parity.stateful.repertoire import Repertoire, Rules


class SimulatedWorld(PairedWorld):
    """Its methods raise Divergence."""

    def __init__(self, interfaces: Mapping[type[Twin], Interface], engine: Engine) -> None:
        super().__init__(interfaces, engine)
        self.engine = engine

    def send(self, call: Call) -> Step:
        step = super().send(call)
        self.pair.settle()
        return step

    def compare_state(self) -> None:
        if self.pair.contracts:
            self.pair.read(self._standing)
            self.pair.settle()

    @cached_property
    def _standing(self) -> Batch:
        contracts = self.pair.contracts
        rules = Rules(next(iter(contracts.values())).interface)
        return Batch.of(Readings(Repertoire(rules, contracts, (), lambda to, entry: False)).standing)


class BuildWorld(ContractWorld):
    def __init__(self, engine: Engine, interfaces: Mapping[Any, Interface], targets: Mapping[Any, Target]) -> None:
        """`targets` are the pure functions, by their models."""
        super().__init__(engine, interfaces.__getitem__)
        self._targets = targets
        self.artifacts = [*(one.artifact for one in interfaces.values()), *(one.artifact for one in targets.values())]
        self.pure_gas = 0

    def in_place_of(self, model: Callable[..., Any]) -> Callable[..., Any]:
        """The Solidity function, which takes and gives what its model does."""
        target = self._targets[model]
        contract = Local(self.engine, deploy(self.engine, target.artifact, target.constructor, (), target.name), target)
        read = result_reader(target.results, annotations(model).get("return"))

        def call(*arguments: Any) -> Any:
            try:
                outcome, gas, _ = contract.receipt(plain(target.parameters, arguments))
            except WrongValue as error:
                raise BadInput(f"the arguments of {target.name}: {error}") from error
            self.pure_gas += gas
            if outcome.status is not Status.RETURNED:
                raise NamedRevert(outcome.data, target.errors)
            return read(outcome.data)

        return call
