"""A stateful contract's twin."""

from evm_parity import Step, Twin, World, lockstep
from evm_parity.solidity import checked, require


def balances_add_up(world: World, step: Step) -> None:
    assert sum(world["Vault"].balance_of.values()) == world["Vault"].total


@lockstep("Vault.sol:Vault", domain={"withdraw.amount": (0, 10**20)}, invariants=[balances_add_up])
class Vault(Twin):
    def __init__(self) -> None:
        self.total = 0
        self.balance_of: dict[int, int] = {}
        self.unlocks_at: dict[int, int] = {}

    def deposit(self, amount: int) -> None:
        self.unlocks_at[self.sender] = self.now + 60
        self._move(amount)

    def withdraw(self, amount: int) -> None:
        until = self.unlocks_at.get(self.sender, 0)
        require(self.now >= until, "Locked(uint256)", until)
        self._move(-amount)

    def _move(self, amount: int) -> None:
        self.balance_of[self.sender] = checked(self.balance_of.get(self.sender, 0) + amount)
        self.total += amount
        self.emit("Moved", self.sender, amount)
