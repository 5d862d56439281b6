"""A world of twins in which each call is compared at once, for a run that is never played again."""

from collections.abc import Mapping
from functools import cached_property

from evm_parity.declare.calls import Call, Step
from evm_parity.declare.world import Twin
from evm_parity.evm.engine import Engine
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
