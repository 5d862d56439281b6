"""The demand curves that ship by name."""

from enum import IntEnum

from evm_parity import mirrors
from evm_parity.models.spread.demand_spread import Segment
from evm_parity.models.units import parse_wad


class CurveName(IntEnum):
    PUBLISHED = 0
    SEVEN_STEP = 1
    THREE_STEP = 2


def _curve(*rows: str) -> tuple[Segment, ...]:
    return tuple(Segment(*map(parse_wad, row.split())) for row in rows)


PUBLISHED = _curve(
    "0.1 0.005 0",
    "0.2 0.01 0.005",
    "0.3 0.015 0.005",
    "0.4 0.02 0.015",
    "0.5 0.05 0.03",
    "0.8 0.333333333333333333 0.15",
    "1 0.5 0.2",
)
SEVEN_STEP = _curve(
    "0.1 0.05 0",
    "0.2 0.1 -0.005",
    "0.3 0.15 -0.015",
    "0.4 0.2 -0.03",
    "0.5 0.5 -0.15",
    "0.8 0.333333333333333333 -0.066666666666666666",
    "1 0.5 -0.2",
)
THREE_STEP = _curve("0.2 0.05 0", "0.5 0.133333333333333333 -0.016666666666666667", "1 0.5 -0.2")

CURVES = {"published": PUBLISHED, "seven-step": SEVEN_STEP, "three-step": THREE_STEP}


@mirrors("contracts/spread/DemandCurves.sol:DemandCurves.named")
def named(name: CurveName) -> tuple[Segment, ...]:
    return (PUBLISHED, SEVEN_STEP, THREE_STEP)[name]
