"""Twins of OpenZeppelin's ERC20 and ERC4626, as installed from npm."""

from random import Random

from evm_parity import SENDERS, Call, Step, Twin, World, lockstep
from evm_parity.solidity import UINT256_MAX, checked, require


class Erc20(Twin):
    decimals = 18

    def __init__(self, name: str, symbol: str) -> None:
        self.name, self.symbol, self.total_supply = name, symbol, 0
        self.balance_of: dict[int, int] = {}
        self.allowance: dict[tuple[int, int], int] = {}

    def approve(self, spender: int, value: int) -> bool:
        require(spender, "ERC20InvalidSpender(address)", 0)
        self.allowance[self.sender, spender] = value
        self.emit("Approval", self.sender, spender, value)
        return True

    def transfer(self, to: int, value: int) -> bool:
        return self._transfer(self.sender, to, value)

    def transfer_from(self, holder: int, to: int, value: int) -> bool:
        self._spend(holder, value)
        return self._transfer(holder, to, value)

    def _spend(self, holder: int, value: int) -> None:
        allowed = self.allowance.get((holder, self.sender), 0)
        if allowed < UINT256_MAX:
            require(
                allowed >= value, "ERC20InsufficientAllowance(address,uint256,uint256)", self.sender, allowed, value
            )
            require(holder, "ERC20InvalidApprover(address)", 0)
            self.allowance[holder, self.sender] = allowed - value

    def _transfer(self, holder: int, to: int, value: int) -> bool:
        require(holder, "ERC20InvalidSender(address)", 0)
        require(to, "ERC20InvalidReceiver(address)", 0)
        self._take(holder, value)
        self.balance_of[to] = self.balance_of.get(to, 0) + value
        self.emit("Transfer", holder, to, value)
        return True

    def _mint(self, to: int, value: int) -> None:
        require(to, "ERC20InvalidReceiver(address)", 0)
        self.total_supply = checked(self.total_supply + value)
        self.balance_of[to] = self.balance_of.get(to, 0) + value
        self.emit("Transfer", 0, to, value)

    def _burn(self, holder: int, value: int) -> None:
        require(holder, "ERC20InvalidSender(address)", 0)
        self._take(holder, value)
        self.total_supply -= value
        self.emit("Transfer", holder, 0, value)

    def _take(self, holder: int, value: int) -> None:
        held = self.balance_of.get(holder, 0)
        require(held >= value, "ERC20InsufficientBalance(address,uint256,uint256)", holder, held, value)
        self.balance_of[holder] = held - value


@lockstep("Tokens.sol:Token")
class Token(Erc20):
    def __init__(self) -> None:
        super().__init__("Token", "TKN")

    mint, burn = Erc20._mint, Erc20._burn


def mul_div(x: int, y: int, denominator: int, rounds_up: bool) -> int:
    quotient, remainder = divmod(x * y, denominator)
    return checked(quotient + (rounds_up and remainder > 0))


def setup(world: World, rng: Random) -> None:
    token = world.deploy("Token", Token)
    vault = world.deploy("TokenVault", TokenVault, token.address, rng.choice((0, 0, 3)))
    for sender in SENDERS:
        world.must("Token", "mint", sender, 10**24)
        world.must("Token", "approve", vault.address, UINT256_MAX, sender=sender)


def round_trip_gain(world: World, step: Step) -> int | None:
    """What a depositor gains by leaving at once. Rounding must keep it from ever being positive."""
    if step.call.function != "deposit" or step.revert or step.call.args[1] not in SENDERS:
        return None
    assets, receiver = step.call.args
    with world.trial():
        back = world.send(Call("TokenVault", "redeem", (step.result, receiver, receiver), receiver))
    return None if back.revert else back.result - assets


@lockstep("Tokens.sol:TokenVault", setup=setup, uses=[Token], maximise=[round_trip_gain])
class TokenVault(Erc20):
    def __init__(self, asset: int, offset: int) -> None:
        super().__init__("Vault", "VLT")
        self.asset, self.decimals, self._virtual_shares = asset, 18 + offset, 10**offset

    def total_assets(self) -> int:
        return self.call(self.asset, "balanceOf", self.address)

    def convert_to_shares(self, assets: int, rounds_up: bool = False) -> int:
        shares, held = checked(self.total_supply + self._virtual_shares), checked(self.total_assets() + 1)
        return mul_div(assets, shares, held, rounds_up)

    def convert_to_assets(self, shares: int, rounds_up: bool = False) -> int:
        held, all_shares = checked(self.total_assets() + 1), checked(self.total_supply + self._virtual_shares)
        return mul_div(shares, held, all_shares, rounds_up)

    preview_deposit, preview_redeem = convert_to_shares, convert_to_assets

    def preview_mint(self, shares: int) -> int:
        return self.convert_to_assets(shares, rounds_up=True)

    def preview_withdraw(self, assets: int) -> int:
        return self.convert_to_shares(assets, rounds_up=True)

    def max_deposit(self, receiver: int) -> int:
        return UINT256_MAX

    max_mint = max_deposit

    def max_redeem(self, holder: int) -> int:
        return self.balance_of.get(holder, 0)

    def max_withdraw(self, holder: int) -> int:
        return self.convert_to_assets(self.max_redeem(holder))

    def deposit(self, assets: int, receiver: int) -> int:
        self._enter(receiver, assets, shares := self.preview_deposit(assets))
        return shares

    def mint(self, shares: int, receiver: int) -> int:
        self._enter(receiver, assets := self.preview_mint(shares), shares)
        return assets

    def withdraw(self, assets: int, receiver: int, holder: int) -> int:
        most = self.max_withdraw(holder)
        require(assets <= most, "ERC4626ExceededMaxWithdraw(address,uint256,uint256)", holder, assets, most)
        self._leave(receiver, holder, assets, shares := self.preview_withdraw(assets))
        return shares

    def redeem(self, shares: int, receiver: int, holder: int) -> int:
        most = self.max_redeem(holder)
        require(shares <= most, "ERC4626ExceededMaxRedeem(address,uint256,uint256)", holder, shares, most)
        self._leave(receiver, holder, assets := self.preview_redeem(shares), shares)
        return assets

    def _enter(self, receiver: int, assets: int, shares: int) -> None:
        self.call(self.asset, "transferFrom", self.sender, self.address, assets)
        self._mint(receiver, shares)
        self.emit("Deposit", self.sender, receiver, assets, shares)

    def _leave(self, receiver: int, holder: int, assets: int, shares: int) -> None:
        if self.sender != holder:
            self._spend(holder, shares)
        self._burn(holder, shares)
        self.call(self.asset, "transfer", receiver, assets)
        self.emit("Withdraw", self.sender, receiver, holder, assets, shares)
