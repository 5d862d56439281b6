"""The world that a user's set-up, actions and invariants see: twins, with all that they do also done on an EVM."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, cast

from evm_parity.abi.values import addresses_in, plain
from evm_parity.declare.calls import SENDERS, Call, Step
from evm_parity.declare.mirrors import Reverts
from evm_parity.declare.twins import source_of
from evm_parity.declare.world import FIRST_ETHER, AnyTwin, Twin, World
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import encoded_arguments
from evm_parity.evm.engine import Engine
from evm_parity.evm.script import Deploy, Fund
from evm_parity.solidity import Revert
from evm_parity.solidity.hashing import created_address
from evm_parity.stateful.getters import look_up
from evm_parity.stateful.interface import Interface, as_arguments
from evm_parity.stateful.moves import Move
from evm_parity.stateful.pair import Pair
from evm_parity.stateful.side import Deployment, Reply, Request
from evm_parity.stateful.twin_side import TwinSide


class PairedWorld(World):
    """The twins answer at once. `pair.settle` raises Divergence where the contracts did otherwise."""

    def __init__(
        self,
        interfaces: Mapping[type[Twin], Interface],
        engine: Engine | None = None,
        reverts: Reverts = "exact",
        compares_events: bool = True,
    ) -> None:
        super().__init__()
        self._interfaces, self._deployed = interfaces, 0
        self.side = TwinSide(self, reverts, compares_events)
        self.pair = Pair(self.side, engine=engine)
        self.side.addresses = self.pair.addresses
        self.named: dict[int, None] = {}
        """The addresses that the set-up has used."""
        self.first_calls: list[Move] = []
        """Those of the set-up."""
        self.is_traced = False
        """Its numbers are then symbols, and the EVM is left out."""
        self.takes_ether = any(interface.takes_ether for interface in interfaces.values())
        self._ether = {}
        self.fund(SENDERS)

    def fund(self, accounts: Sequence[int]) -> None:
        """Where no contract takes ether, nobody has any."""
        for account in accounts if self.takes_ether else ():
            if account not in self._ether:
                self._ether = self._ether | {account: FIRST_ETHER}
                self.pair.order(Fund(account, FIRST_ETHER))

    def deploy(self, name: str, kind: type[AnyTwin], *args: Any, value: int = 0) -> AnyTwin:
        bound = (twin for twin in self._interfaces if vars(twin).get("bound_class") is kind)
        kind = cast(type[AnyTwin], next(bound, kind))
        interface = self._interface_of(name, kind)
        artifact, constructor = interface.artifact, interface.constructor
        encoded = encoded_arguments(artifact, constructor.parameters, args, name)
        if not 0 <= value <= self.ether_of(SENDERS[0]):
            raise BadInput(f"{name}: the constructor cannot be sent {value} wei")
        order, pair = Deploy(self.side.block, artifact, artifact.creation, encoded, SENDERS[0], value), self.pair
        address, self._deployed = created_address(SENDERS[0], self._deployed), self._deployed + 1
        case, deployment = plain(constructor.parameters, args), Deployment(name, address, interface)
        known, state, ether = set(self.twins), self.state(), self._ether
        pair.order(order, name)
        pair.add(deployment)
        try:
            twin = self.construct(name, kind, address, as_arguments(kind, constructor, case), value)
        except Revert as revert:
            request = Request(deployment, constructor, case, SENDERS[0], value)
            pair.pending[-1] = order, 0, request, Reply(self.side.outcome_of(revert, case))
            self._forget(set(self.twins) - known)
            for earlier, attributes in state.items():
                earlier.__dict__ = attributes
            self._ether = ether
            raise
        self.named |= dict.fromkeys(addresses_in(constructor.parameters, case))
        return twin

    def _forget(self, names: set[str]) -> None:
        for name in names:
            address = self.pair.contracts.pop(name).address
            del self.twins[name], self._by_address[address], self.pair.addresses[address]

    def create_from(
        self, parent: int, name: str, kind: type[AnyTwin], args: Sequence[Any], address: int | None
    ) -> AnyTwin:
        address = address or created_address(parent, self._children[parent] + 1)
        self.pair.add(Deployment(name, address, self._interface_of(name, kind)))
        return super().create_from(parent, name, kind, args, address)

    def _interface_of(self, name: str, kind: type[Twin]) -> Interface:
        if self.pair.steps:
            raise BadInput(f"{name} is deployed after the set-up; put the function that does so in `leave_out`")
        if name in self.twins:
            raise BadInput(f"two contracts are deployed as {name}")
        alike = (twin for twin in self._interfaces if source_of(twin).target == source_of(kind).target)
        if not (listed := kind if kind in self._interfaces else next(alike, None)):
            raise BadInput(f"{kind.__name__} is deployed, but is not in `uses`")
        return self._interfaces[listed]

    def call_from(self, sender: int, address: int, function: str, args: Sequence[Any], value: int) -> Any:
        """A contract refuses what its twin cannot know of: a function that it lacks, and ether."""
        to = self.pair.addresses.get(address)
        entries = to and (to.interface.functions.get(function) or to.interface.named(function))
        if to and not entries and not hasattr(self.twins[to.name], function):
            raise Revert
        if to and entries and value and not to.interface.function(function, args).is_payable:
            raise Revert
        return super().call_from(sender, address, function, args, value)

    def _look_up(self, twin: Twin, function: str, container: Any, keys: Sequence[Any]) -> Any:
        entry = self.pair.addresses[twin.address].interface.functions.get(function)
        return look_up(entry, container, tuple(keys)) if entry else super()._look_up(twin, function, container, keys)

    def trial(self) -> AbstractContextManager[None]:
        return self.pair.trial()

    def send(self, call: Call) -> Step:
        if self.is_traced:
            to = self.pair.contracts[call.contract]
            entry = to.interface.function(call.function, call.args)
            return self.side.step(Request(to, entry, call.args, call.sender, call.value))
        request = self.pair.request(move := self.pair.move_of(call))
        if not self.pair.steps:
            self.first_calls.append(move)
            self.named |= dict.fromkeys([request.sender, *addresses_in(request.entry.parameters, request.args)])
        step = self.pair.send(request).step
        assert step
        return step
