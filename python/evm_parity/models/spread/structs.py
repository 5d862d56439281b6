"""The struct that the spread's formulas share with their exact forms. `demand_spread` offers it too."""

from typing import NamedTuple


class Segment(NamedTuple):
    upper_ratio: int
    slope: int
    base: int
