"""The demand-spread formulas with no rounding, and how far from them each function may lie."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor

from evm_parity import Exact, Rational
from evm_parity.models.math.exact import ratio
from evm_parity.models.spread.structs import Segment
from evm_parity.models.units import WAD


def curve_spread(curve: Sequence[Segment], at: Rational) -> Fraction:
    segment = next((segment for segment in curve if at < segment.upper_ratio), curve[-1])
    return Fraction(segment.slope * min(at, segment.upper_ratio), WAD) + segment.base


def _ratios(depth: int, leg: int, other_leg: int, swap: int) -> list[Fraction]:
    return [Fraction(over * WAD, depth) for over in (leg - other_leg, leg + swap - other_leg) if over > 0]


def spread(curve: Sequence[Segment], *notionals: int) -> Fraction:
    return Fraction(sum(curve_spread(curve, at) for at in _ratios(*notionals)), 2)


def spread_error(curve: Sequence[Segment], *notionals: int) -> Fraction:
    """A ratio is rounded before the look-up, and so may land across one of the curve's jumps."""
    moves = (
        max(abs(curve_spread(curve, rounded(at)) - curve_spread(curve, at)) for rounded in (floor, ceil))
        for at in _ratios(*notionals)
    )
    return 1 + Fraction(sum(moves), 2)


NOTIONAL_DEPTH = Exact(lambda depth, leverage, factor: Fraction(depth * leverage * factor, WAD * WAD), "nearest")
DECAY = Exact(lambda notional, elapsed, tenor: ratio(notional * max(tenor - elapsed, 0), tenor), "down")
CURVE_SPREAD = Exact(curve_spread, "nearest")
SPREAD = Exact(spread, "within", spread_error)
