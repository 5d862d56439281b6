"""An option market's settings. The defaults are an example, not any protocol's."""

from typing import NamedTuple

from evm_parity.models.options.jump_rate import Curve
from evm_parity.models.units import WAD, parse_wad, parse_yearly_rate

CURVE = Curve(
    base_rate=parse_yearly_rate("5%"),
    slope1=parse_yearly_rate("30%"),
    slope2=parse_yearly_rate("600%"),
    kink=parse_wad("80%"),
    min_rate=parse_yearly_rate("8%"),
    max_rate=parse_yearly_rate("125%"),
)


class MarketConfig(NamedTuple):
    curve: Curve = CURVE
    buffer_fraction: int = WAD // 10
    otm_half: int = WAD // 5
    lot_size: int = WAD // 100
    max_age_sec: int = 86_400
