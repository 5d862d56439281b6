"""A twin of Uniswap v2's pair, as installed from npm, with two of Uniswap's own test tokens."""

from math import isqrt
from random import Random

from evm_parity import SENDERS, Revert, Twin, World, lockstep, twin_of
from evm_parity.solidity import UINT256_MAX, keccak256, require

CORE, SOLC = "@uniswap/v2-core/contracts", "0.5.16"


def add(x: int, y: int) -> int:
    require(x + y <= UINT256_MAX, "ds-math-add-overflow")
    return x + y


def sub(x: int, y: int) -> int:
    require(x >= y, "ds-math-sub-underflow")
    return x - y


def mul(x: int, y: int) -> int:
    require(x * y <= UINT256_MAX, "ds-math-mul-overflow")
    return x * y


def div(x: int, y: int) -> int:
    require(y != 0)  # before 0.8, a zero divisor reverts with no data
    return x // y


class UniswapToken(Twin):
    name, symbol, decimals = "Uniswap V2", "UNI-V2", 18
    permit_typehash = keccak256(b"Permit(address owner,address spender,uint256 value,uint256 nonce,uint256 deadline)")

    def __init__(self) -> None:
        self.total_supply = 0
        self.balance_of: dict[int, int] = {}
        self.allowance: dict[tuple[int, int], int] = {}
        self.nonces: dict[int, int] = {}
        fields = b"EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"
        hashes = b"".join(map(keccak256, (fields, self.name.encode(), b"1")))
        self.domain_separator = keccak256(hashes + (1).to_bytes(32) + self.address.to_bytes(32))

    def approve(self, spender: int, value: int) -> bool:
        self.allowance[self.sender, spender] = value
        self.emit("Approval", self.sender, spender, value)
        return True

    def transfer(self, to: int, value: int) -> bool:
        return self._move(self.sender, to, value)

    def transfer_from(self, holder: int, to: int, value: int) -> bool:
        if (allowed := self.allowance.get((holder, self.sender), 0)) != UINT256_MAX:
            self.allowance[holder, self.sender] = sub(allowed, value)
        return self._move(holder, to, value)

    def _move(self, holder: int, to: int, value: int) -> bool:
        self.balance_of[holder] = sub(self.balance_of.get(holder, 0), value)
        self.balance_of[to] = self.balance_of.get(to, 0) + value
        self.emit("Transfer", holder, to, value)
        return True

    def _issue(self, to: int, value: int) -> None:
        self.total_supply = add(self.total_supply, value)
        self.balance_of[to] = self.balance_of.get(to, 0) + value
        self.emit("Transfer", 0, to, value)


@twin_of(f"{CORE}/test/ERC20.sol:ERC20", solc=SOLC)
class Token(UniswapToken):
    def __init__(self, supply: int) -> None:
        super().__init__()
        self._issue(self.sender, supply)


@twin_of("PairFactory.sol:PairFactory", solc=SOLC)
class Factory(Twin):
    fee_to = 0

    def __init__(self, token0: int, token1: int) -> None:
        self.call(self.deploy_child("UniswapV2Pair", Pair).address, "initialize", token0, token1)

    def set_fee_to(self, receiver: int) -> None:
        self.fee_to = receiver


def setup(world: World, rng: Random) -> None:
    tokens = [world.deploy(name, Token, 2**120) for name in ("token0", "token1")]
    world.deploy("factory", Factory, *(token.address for token in tokens))
    if rng.random() < 0.7:
        for name in ("token0", "token1"):
            world.must(name, "transfer", world["UniswapV2Pair"].address, 10 ** rng.randint(6, 24))
        world.must("UniswapV2Pair", "mint", SENDERS[0])


@lockstep(
    f"{CORE}/UniswapV2Pair.sol:UniswapV2Pair",
    solc=SOLC,
    setup=setup,
    uses=[Token, Factory],
    # Only the factory can call `initialize`, and `permit` needs a signature.
    leave_out=["initialize", "permit", "token0.permit", "token1.permit"],
)
class Pair(UniswapToken):
    minimum_liquidity = 1000

    def __init__(self) -> None:
        super().__init__()
        self.factory, self.token0, self.token1 = self.sender, 0, 0
        self.price0_cumulative_last = self.price1_cumulative_last = self.k_last = 0
        self._reserves, self._clock = (0, 0), 0

    def initialize(self, token0: int, token1: int) -> None:
        self.token0, self.token1 = token0, token1

    def get_reserves(self) -> tuple[int, int, int]:
        return *self._reserves, self._clock

    def mint(self, to: int) -> int:
        amount0, amount1 = map(sub, self._held(), self._reserves)
        takes_fee = self._take_protocol_fee()
        if self.total_supply:
            liquidity = min(map(div, (mul(one, self.total_supply) for one in (amount0, amount1)), self._reserves))
        else:
            liquidity = sub(isqrt(mul(amount0, amount1)), self.minimum_liquidity)
            self._issue(0, self.minimum_liquidity)
        require(liquidity > 0, "UniswapV2: INSUFFICIENT_LIQUIDITY_MINTED")
        self._issue(to, liquidity)
        self._settle(takes_fee)
        self.emit("Mint", self.sender, amount0, amount1)
        return liquidity

    def burn(self, to: int) -> tuple[int, int]:
        liquidity = self.balance_of.get(self.address, 0)
        takes_fee = self._take_protocol_fee()
        amount0, amount1 = (div(mul(liquidity, held), self.total_supply) for held in self._held())
        require(amount0 > 0 and amount1 > 0, "UniswapV2: INSUFFICIENT_LIQUIDITY_BURNED")
        self.balance_of[self.address] -= liquidity
        self.total_supply -= liquidity
        self.emit("Transfer", self.address, 0, liquidity)
        self._pay(to, amount0, amount1)
        self._settle(takes_fee)
        self.emit("Burn", self.sender, amount0, amount1, to)
        return amount0, amount1

    def swap(self, out0: int, out1: int, to: int, data: bytes) -> None:
        reserve0, reserve1 = self._reserves
        require(out0 > 0 or out1 > 0, "UniswapV2: INSUFFICIENT_OUTPUT_AMOUNT")
        require(out0 < reserve0 and out1 < reserve1, "UniswapV2: INSUFFICIENT_LIQUIDITY")
        require(to not in (self.token0, self.token1), "UniswapV2: INVALID_TO")
        self._pay(to, out0 or None, out1 or None)
        if data:
            self.call(to, "uniswapV2Call", self.sender, out0, out1, data)
        held0, held1 = self._held()
        in0, in1 = max(held0 - (reserve0 - out0), 0), max(held1 - (reserve1 - out1), 0)
        require(in0 > 0 or in1 > 0, "UniswapV2: INSUFFICIENT_INPUT_AMOUNT")
        product = mul(held0 * 1000 - in0 * 3, held1 * 1000 - in1 * 3)
        require(product >= reserve0 * reserve1 * 1000**2, "UniswapV2: K")
        self.sync()
        self.emit("Swap", self.sender, in0, in1, out0, out1, to)

    def skim(self, to: int) -> None:
        self._pay(to, *map(sub, self._held(), self._reserves))

    def sync(self) -> None:
        held, (reserve0, reserve1) = self._held(), self._reserves
        require(max(held) < 2**112, "UniswapV2: OVERFLOW")
        elapsed = (self.now - self._clock) % 2**32
        if reserve0 and reserve1:
            self.price0_cumulative_last += (reserve1 << 112) // reserve0 * elapsed
            self.price1_cumulative_last += (reserve0 << 112) // reserve1 * elapsed
            self.price0_cumulative_last %= 2**256
            self.price1_cumulative_last %= 2**256
        self._reserves, self._clock = held, self.now % 2**32
        self.emit("Sync", *held)

    def _held(self) -> tuple[int, int]:
        return self.call(self.token0, "balanceOf", self.address), self.call(self.token1, "balanceOf", self.address)

    def _pay(self, to: int, *amounts: int | None) -> None:
        for token, amount in zip((self.token0, self.token1), amounts, strict=True):
            try:
                if amount is not None:
                    self.call(token, "transfer", to, amount)
            except Revert:
                raise Revert("UniswapV2: TRANSFER_FAILED") from None

    def _take_protocol_fee(self) -> bool:
        """A sixth of the growth of the square root of the reserves' product, as new shares."""
        receiver = self.call(self.factory, "feeTo")
        root, last_root = isqrt(self._reserves[0] * self._reserves[1]), isqrt(self.k_last)
        if not receiver:
            self.k_last = 0
        elif 0 < last_root < root and (fee := mul(self.total_supply, root - last_root) // (5 * root + last_root)):
            self._issue(receiver, fee)
        return bool(receiver)

    def _settle(self, takes_fee: bool) -> None:
        self.sync()
        if takes_fee:
            self.k_last = self._reserves[0] * self._reserves[1]
