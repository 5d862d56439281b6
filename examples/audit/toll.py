"""A model that is wrong at one size only, which is the one in the deployed contract's storage."""

from evm_parity import mirrors
from evm_parity.solidity import require


@mirrors("Toll.sol:Toll.fee")
def fee(size: int, *, large_trade: int) -> int:
    require(size > 0, "no size")
    return size * (5 if size > large_trade else 30) // 10_000  # the contract has >=
