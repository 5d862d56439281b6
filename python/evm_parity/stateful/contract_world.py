"""A world with no twins, in which deployed contracts answer for themselves."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from evm_parity.abi.outcome import Status
from evm_parity.abi.text import describe_revert
from evm_parity.abi.types import Struct
from evm_parity.declare.calls import SENDERS, Call, Step
from evm_parity.declare.world import FIRST_ETHER, World
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import encoded_arguments, failed_deployment
from evm_parity.evm.engine import CALLER, Engine, Receipt
from evm_parity.evm.script import Deploy
from evm_parity.solidity import Revert
from evm_parity.stateful.interface import Interface, as_result
from evm_parity.stateful.side import Deployment, Request, request_of


class NamedRevert(Revert):
    """As a twin raises it, with the error's name first."""

    def __init__(self, data: bytes, errors: Mapping[str, Struct]) -> None:
        said = describe_revert(data, errors)
        super().__init__(said if "(" in said else "Revert")
        self._data = data

    @property
    def data(self) -> bytes:
        return self._data


class Handle:
    """Stands where a twin would. An attribute is read from the getter of that name."""

    def __init__(self, world: "ContractWorld", deployment: Deployment) -> None:
        self._world, self._deployment, self.address = world, deployment, deployment.address

    def __getattr__(self, name: str) -> Any:
        functions = self._deployment.interface.functions.values()
        entry = next((one for one in functions if one.member == name and one.is_view), None)
        if not entry or entry.parameters.types:
            raise BadInput(f"{self._deployment.name} has no getter {name} that takes nothing")
        return self._world.must(self._deployment.name, entry.label, sender=CALLER)


class ContractWorld(World):
    def __init__(self, engine: Engine, interface_of: Callable[[Any], Interface]) -> None:
        """`interface_of` takes what `deploy` is given: a twin's class, whose annotations then type the results."""
        super().__init__()
        self.engine, self.interface_of = engine, interface_of
        self.contracts: dict[str, Deployment] = {}
        self.receipts: list[tuple[Request, Receipt]] = []
        """Of the calls that may change something."""
        self._kinds: dict[str, Any] = {}
        for sender in SENDERS:
            engine.set_balance(sender, FIRST_ETHER)

    def ether_of(self, address: int) -> int:
        return self.engine.balance(address)

    def deploy(self, name: str, kind: Any, *args: Any, value: int = 0) -> Any:
        interface = self.interface_of(kind)
        artifact = interface.artifact
        if name in self.contracts:
            raise BadInput(f"two contracts are deployed as {name}")
        encoded = encoded_arguments(artifact, artifact.constructor, args, name)
        order = Deploy((self.block, self.timestamp), artifact, artifact.creation, encoded, SENDERS[0], value)
        (receipt,) = self.engine.play([order])
        if receipt.outcome.status is not Status.RETURNED:
            raise failed_deployment(artifact, receipt.outcome, name)
        deployment = self.contracts[name] = Deployment(name, int.from_bytes(receipt.outcome.data), interface)
        self.twins[name], self._kinds[name] = Handle(self, deployment), kind
        return self.twins[name]

    def send(self, call: Call) -> Step:
        request = request_of(call, self.contracts, self.ether_of)
        to, entry, args, sender, value = request
        self.engine.set_block(self.block, self.timestamp)
        if entry.is_view:
            receipt = self.engine.call(to.address, entry.calldata(args), sender)
        else:
            receipt = self.engine.measure(to.address, entry.calldata(args), sender, value)
            self.receipts.append((request, receipt))
        status, data = receipt.outcome
        if status is not Status.RETURNED:
            return Step(
                call, revert=NamedRevert(data, to.interface.errors) if status is Status.REVERTED else Revert("OutOfGas")
            )
        try:
            return Step(call, as_result(self._kinds[to.name], entry, data) if entry.results.types else None)
        except ValueError as error:
            raise BadInput(f"what {to.name}.{entry.label} returns cannot be read: {error}") from error

    def trial(self) -> AbstractContextManager[None]:
        raise BadInput("`world.trial()` needs twins")
