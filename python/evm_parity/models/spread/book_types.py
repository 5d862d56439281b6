"""What a spread book keeps."""

from enum import IntEnum
from typing import NamedTuple

from evm_parity.models.units import DAY

TENORS = (28 * DAY, 60 * DAY, 90 * DAY)


class Leg(IntEnum):
    PAY_FIXED = 0
    RECEIVE_FIXED = 1


class AssetMarket(NamedTuple):
    max_leverage: int = 0
    max_collateral_factor: int = 0
    pool_collateral: int = 0
    pay_fixed_collateral: int = 0
    receive_fixed_collateral: int = 0


class Entry(NamedTuple):
    notional: int = 0
    updated_at: int = 0
