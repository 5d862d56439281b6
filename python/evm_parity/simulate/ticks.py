"""A scenario's steps, one at a time, from its list, its CSV file or its seeded market."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

from evm_parity.models.units import BPS, WAD
from evm_parity.names import fold_name
from evm_parity.simulate.scenario import Market, Scenario, Tick
from evm_parity.tables import read_table
from evm_parity.text_files import open_text, read_lines
from evm_parity.validation import BadKey, keys_of, validated

_HIGHEST_PRICE = 10**15 * WAD


def ticks_of(scenario: Scenario, file: Path, sides: Sequence[str]) -> Iterator[Tick]:
    if scenario.market:
        return _market(scenario.market, sides)
    if scenario.csv:
        return _recorded(file.parent / scenario.csv, sides)
    return iter([_tick(step, sides, f"steps[{at}].") for at, step in enumerate(scenario.steps)])


def _tick(step: Tick, sides: Sequence[str], path: str = "") -> Tick:
    side = step.side.strip().lower()
    if side and side not in sides:
        raise BadKey(f"{path}side", f"{step.side!r} is not one of: {', '.join(sides)}")
    if step.spread > BPS:
        raise BadKey(f"{path}spread", "it is over 100%")
    return step._replace(side=side)


def _recorded(file: Path, sides: Sequence[str]) -> Iterator[Tick]:
    fields = {fold_name(name): name for name in Tick._fields}
    with open_text(file) as stream:
        header, rows = read_table(
            file, read_lines(file, stream), lambda keys: bool({"price", "side"} & set(keys)), "a price or side column"
        )
        names = [fields.get(fold_name(column)) for column in header]
        for row in rows:
            cells = {name: cell.strip() for name, cell in zip(names, row.cells, strict=False) if name and cell.strip()}
            with keys_of(f"{file}:{row.line}"):
                if row.problem:
                    raise BadKey("", row.problem)
                yield _tick(validated(Tick, cells), sides)


def _market(market: Market, sides: Sequence[str]) -> Iterator[Tick]:
    """A random walk in integers, so that a seed gives the same path on every machine."""
    bits, price = Random(market.seed).getrandbits, market.price
    wait, volatility, spread, size, first_share = (
        market.wait,
        market.volatility,
        market.spread,
        market.size,
        market.first_side_share,
    )
    for step in range(1, market.steps + 1):
        # The difference of two even draws is bell-shaped enough, and at most `volatility` in size.
        price = min(max(price + price * volatility * (bits(20) - bits(20)) // (BPS << 20), 1), _HIGHEST_PRICE)
        prices: dict[str, int | None] = {"primary": price, "fallback": price}
        for outage in market.outages:
            if outage.first <= step <= outage.last:
                prices[outage.oracle] = None if outage.drift is None else price * (BPS + outage.drift) // BPS
        side = sides[bits(20) * WAD >> 20 >= first_share]
        yield Tick(wait, prices["primary"], prices["fallback"], spread, side, size * bits(20) * bits(20) >> 38)
