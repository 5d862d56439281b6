"""The world that a user's set-up, actions and invariants see: twins, with all that they do also done on an EVM."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

from evm_parity.abi.values import plain
from evm_parity.declare.twins import Views, source_of
from evm_parity.declare.world import SENDERS, AnyTwin, Call, Step, Twin, World
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import deploy
from evm_parity.evm.engine import Engine
from evm_parity.stateful.interface import Interface, as_arguments
from evm_parity.stateful.pair import Deployment, Pair
from evm_parity.stateful.sides import ContractSide, TwinSide


class PairedWorld(World):
    """Its methods raise Divergence."""

    def __init__(self, engine: Engine, interfaces: Mapping[type[Twin], Interface], views: Views | None = None) -> None:
        super().__init__()
        self.engine, self._interfaces, self._views = engine, interfaces, views
        self._twin_side = TwinSide(self)
        self.pair = Pair(ContractSide(engine), self._twin_side)
        self._twin_side.contracts = self.pair.contracts
        self.wait(0, 0)

    def deploy(self, name: str, kind: type[AnyTwin], *args: Any) -> AnyTwin:
        alike = (twin for twin in self._interfaces if source_of(twin).target == source_of(kind).target)
        listed = kind if kind in self._interfaces else next(alike, None)
        if not listed:
            raise BadInput(f"{kind.__name__} is deployed, but is not in `uses`")
        interface = self._interfaces[listed]
        constructor = interface.artifact.constructor
        address = deploy(self.engine, interface.artifact, constructor, args, name, SENDERS[0])
        self.pair.add(name, Deployment(address, interface))
        arguments = as_arguments(kind, "__init__", constructor, plain(constructor, args))
        return self.construct(name, kind, address, arguments)

    def wait(self, blocks: int, seconds: int) -> None:
        self.pair.set_block(self.block + blocks, self.timestamp + seconds)

    def trial(self) -> AbstractContextManager[None]:
        return self.pair.trial()

    def send(self, call: Call) -> Step:
        self.pair.send(call)
        assert self._twin_side.last_step
        return self._twin_side.last_step

    def compare_state(self) -> None:
        self.pair.compare_state(self._views(self) if self._views else ())
