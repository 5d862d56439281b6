"""The structs that the option formulas share with their exact forms. Each formula's module offers its own too."""

from typing import NamedTuple


class Curve(NamedTuple):
    base_rate: int
    slope1: int
    slope2: int
    kink: int
    min_rate: int
    max_rate: int


class Pool(NamedTuple):
    pool_assets: int
    locked_notional: int
    buffer_fraction: int
    otm_half: int
    lot_size: int
