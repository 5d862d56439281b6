"""The curves that `plot` draws: each series from the model, and some of its points from the EVM."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from evm_parity.abi.values import plain
from evm_parity.models.dnmm.fee_policy import lvr_fee, size_fee
from evm_parity.models.dnmm.inventory import Book, Tilt, tilt_bps
from evm_parity.models.options.jump_rate import rate
from evm_parity.models.options.market_config import CURVE
from evm_parity.models.options.option_math import multiplier, payout
from evm_parity.models.otc.otc_quote import OtcConfig, Request, quote
from evm_parity.models.spread.demand_curves import CURVES
from evm_parity.models.spread.demand_spread import curve_spread
from evm_parity.models.units import WAD, YEAR
from evm_parity.simulate.both_sides import checks_of

_MODEL_POINTS, _EVM_EVERY = 400, 10


class Curve(NamedTuple):
    title: str
    x_label: str
    y_label: str
    model: Callable[..., Any]
    x_range: tuple[int, int]
    """In WAD."""
    series: dict[str, Callable[[int], tuple[Any, ...]]]
    """The model's arguments at an x."""
    y: Callable[[Any], float] = float


class Series(NamedTuple):
    label: str
    line: Sequence[tuple[float, float]]
    dots: Sequence[tuple[float, float]]
    agrees: bool


def _percent(value: int) -> float:
    return 100 * value / WAD


def _tilted(sums: bool, share: int) -> tuple[Any, ...]:
    return Book(1000 * share, 1000 * (WAD - share)), Tilt(2, 200, 10_000, 10_000, sums), True, WAD, 4000, 4000


def _request(impact_bps: int, ratio: int) -> tuple[Any, ...]:
    return OtcConfig(), Request(True, WAD, WAD + ratio * impact_bps // 10_000, ratio, WAD, confirmed=True)


def _with(*others: Any, x_at: int, scale: int = WAD) -> Callable[[int], tuple[Any, ...]]:
    return lambda x: (*others[:x_at], x * scale // WAD, *others[x_at:])


CURVES_BY_NAME = {
    "size-fee": Curve(
        "Size fee",
        "trade size over the base size",
        "bps",
        size_fee,
        (0, 5 * WAD),
        {f"linear 12, quadratic {quadratic}": _with(WAD, 12, quadratic, 120, x_at=0) for quadratic in (0, 6)},
    ),
    "lvr-fee": Curve(
        "LVR fee",
        "sigma, bps",
        "bps",
        lvr_fee,
        (0, 100 * WAD),
        {f"TTL {ttl} ms": _with(ttl, 8000, 0, 150, x_at=0, scale=1) for ttl in (300, 2000, 12_000)},
    ),
    "tilt": Curve(
        "Tilt for base in",
        "base's share of the book's value",
        "bps",
        tilt_bps,
        (0, WAD),
        {
            "weights multiplied (published)": partial(_tilted, False),
            "weights summed (contract)": partial(_tilted, True),
        },
    ),
    "jump-rate": Curve(
        "Jump rate",
        "utilization",
        "% a year",
        rate,
        (0, WAD),
        {"the example curve": _with(CURVE, x_at=1)},
        lambda value: _percent(value * YEAR),
    ),
    "otm-multiplier": Curve(
        "OTM multiplier",
        "delta",
        "%",
        multiplier,
        (0, WAD),
        {f"half at {half}%": _with(half * WAD // 100, x_at=1) for half in (5, 20)},
        _percent,
    ),
    "payout": Curve(
        "Payout",
        "close over strike",
        "% of the notional",
        payout,
        (0, 5 * WAD),
        {"a call": _with(WAD, WAD, x_at=2)},
        _percent,
    ),
    "demand-curves": Curve(
        "Demand spread: the published table against the contracts' curves",
        "overweight over depth",
        "spread, %",
        curve_spread,
        (0, 11 * WAD // 10),
        {name: _with(curve, x_at=1) for name, curve in CURVES.items()},
        _percent,
    ),
    "otc-ladder": Curve(
        "OTC ladder",
        "size over depth",
        "premium, bps (0: no quote)",
        quote,
        (WAD // 100, 5 * WAD),
        {f"impact {bps} bps per depth": partial(_request, bps) for bps in (100, 300)},
        lambda offer: offer.premium_bps / WAD,
    ),
}


def trace_curves(curves: Sequence[Curve], engine: str | None) -> list[list[Series]]:
    traced = []
    for curve, check in zip(curves, checks_of([curve.model for curve in curves]), strict=True):
        contract = check.deployed(engine)
        low, high = curve.x_range
        xs = [low + (high - low) * index // _MODEL_POINTS for index in range(_MODEL_POINTS + 1)]
        found = []
        for label, arguments in curve.series.items():
            cases = [plain(check.target.parameters, arguments(x)) for x in xs[::_EVM_EVERY]]
            outcomes = contract.outcomes(cases)
            results = [check.model.read_result(outcome.data) for outcome in outcomes]
            line = [(x / WAD, curve.y(curve.model(*arguments(x)))) for x in xs]
            dots = [(x / WAD, curve.y(result)) for x, result in zip(xs[::_EVM_EVERY], results, strict=True)]
            found.append(Series(label, line, dots, outcomes == check.model.outcomes(cases)))
        traced.append(found)
    return traced
