"""An oracle adapter of either kind that anyone may set, and whose price ages with the chain."""

from typing import NamedTuple

from evm_parity import Twin, twin_of
from evm_parity.models.units import BPS
from evm_parity.solidity import uint32


class Price(NamedTuple):
    mid: int = 0
    bid: int = 0
    ask: int = 0
    conf_bps: int = 0

    @classmethod
    def around(cls, mid: int, spread_bps: int, conf_bps: int = 0) -> "Price":
        half = -(-mid * spread_bps // (2 * BPS))
        return cls(mid, mid - half, mid + half, conf_bps)


@twin_of("contracts/testing/TestOracle.sol:TestOracle")
class TestOracle(Twin):
    __test__ = False  # for pytest, which goes by the name

    def __init__(self) -> None:
        self.price, self.set_at = Price(), 0

    def set(self, price: Price) -> None:
        self.price, self.set_at = price, self.now

    def read_book(self) -> tuple[int, int, int, int]:
        return self.price.mid, self.price.bid, self.price.ask, uint32.wrap(self.now - self.set_at)

    def read_price(self) -> tuple[int, int, int]:
        return self.price.mid, self.price.conf_bps, uint32.wrap(self.now - self.set_at)
