from evm_parity import Twin
from evm_parity.solidity import require


class Owned(Twin):
    owner: int

    def only_owner(self) -> None:
        require(self.sender == self.owner, "NotOwner()")
