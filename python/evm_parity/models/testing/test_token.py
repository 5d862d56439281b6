"""An ERC-20 token that anyone may mint, and make burn a share of each transfer."""

from evm_parity import SENDERS, Step, Twin, World, twin_of
from evm_parity.models.units import BPS
from evm_parity.solidity import UINT256_MAX, checked


@twin_of("contracts/testing/TestToken.sol:TestToken")
class TestToken(Twin):
    __test__ = False  # for pytest, which goes by the name

    def __init__(self, decimals: int) -> None:
        self.decimals = decimals
        self.burn_bps = self.total_supply = 0
        self.balance_of: dict[int, int] = {}
        self.allowance: dict[tuple[int, int], int] = {}

    def mint(self, to: int, amount: int) -> None:
        self.total_supply = checked(self.total_supply + amount)
        self.balance_of[to] = self.balance_of.get(to, 0) + amount
        self.emit("Transfer", 0, to, amount)

    def set_burn_bps(self, bps: int) -> None:
        self.burn_bps = bps

    def approve(self, spender: int, amount: int) -> bool:
        self.allowance[self.sender, spender] = amount
        self.emit("Approval", self.sender, spender, amount)
        return True

    def transfer(self, to: int, amount: int) -> bool:
        return self._move(self.sender, to, amount)

    def transfer_from(self, holder: int, to: int, amount: int) -> bool:
        self.allowance[holder, self.sender] = checked(self.allowance.get((holder, self.sender), 0) - amount)
        return self._move(holder, to, amount)

    def _move(self, holder: int, to: int, amount: int) -> bool:
        self.balance_of[holder] = checked(self.balance_of.get(holder, 0) - amount)
        burnt = checked(amount * self.burn_bps) // BPS
        self.balance_of[to] = self.balance_of.get(to, 0) + checked(amount - burnt)
        self.total_supply -= burnt
        self.emit("Transfer", holder, to, amount - burnt)
        return True


def fund(world: World, token: str, spender: int, amount: int, senders: tuple[int, ...] = SENDERS) -> None:
    """Gives each sender tokens, and lets a contract take them."""
    for sender in senders:
        world.must(token, "mint", sender, amount)
        world.must(token, "approve", spender, UINT256_MAX, sender=sender)


def tokens_are_conserved(world: World, step: Step) -> None:
    for token in world.twins.values():
        if isinstance(token, TestToken):
            assert sum(token.balance_of.values()) == token.total_supply
