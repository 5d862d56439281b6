"""What the pool holds, how far that is from balance, and how much of a trade it can fill."""

from typing import NamedTuple

from evm_parity import Revert, mirrors
from evm_parity.models.dnmm import exact, usual
from evm_parity.models.dnmm.structs import Book as Book
from evm_parity.models.dnmm.structs import Tilt as Tilt
from evm_parity.models.math.fixed_point_math import mul_div_down, mul_div_up, to_bps
from evm_parity.models.units import BPS, WAD
from evm_parity.solidity import checked

LIBRARY = "contracts/dnmm/Inventory.sol:Inventory"


class Fill(NamedTuple):
    amount_out: int
    amount_used: int
    is_partial: bool


@mirrors(
    f"{LIBRARY}.deviationBps",
    domain={"book": usual.BOOK, "targetBase": usual.AMOUNT, "mid": usual.MID},
    exact=exact.DEVIATION_BPS,
)
def deviation_bps(book: Book, target_base: int, mid: int) -> int:
    base_wad = _to_wad(book.base_reserves, book.base_decimals)
    return to_bps(abs(base_wad - _to_wad(target_base, book.base_decimals)), _book_value(book, base_wad, mid))


@mirrors(
    f"{LIBRARY}.tiltBps",
    domain={
        "book": usual.BOOK,
        "tilt": usual.TILT,
        "mid": usual.MID,
        "spreadBps": usual.SMALL_BPS,
        "confBps": usual.SMALL_BPS,
    },
    exact=exact.TILT_BPS,
)
def tilt_bps(book: Book, tilt: Tilt, is_base_in: bool, mid: int, spread_bps: int, conf_bps: int) -> int:
    if not mid:
        return 0
    base_wad = _to_wad(book.base_reserves, book.base_decimals)
    balanced = mul_div_down(_book_value(book, base_wad, mid), WAD, checked(2 * mid))
    if not balanced:
        return 0
    raw = mul_div_down(to_bps(abs(base_wad - balanced), balanced), tilt.bps_per_1pct, 100)
    size = min(_weighted(raw, tilt, spread_bps, conf_bps), tilt.max_bps)
    return size if (base_wad >= balanced) == is_base_in else -size


@mirrors(
    f"{LIBRARY}.fill",
    domain={
        "book": usual.BOOK,
        "amountIn": usual.AMOUNT,
        "mid": usual.MID,
        "feeBps": usual.SMALL_BPS,
        "floorBps": usual.SHARE_BPS,
    },
    exact=exact.FILL,
)
def fill(book: Book, is_base_in: bool, amount_in: int, mid: int, fee_bps: int, floor_bps: int) -> Fill:
    if fee_bps >= BPS:
        raise Revert("FeeCapExceeded()")
    if not _paying_reserves(book, is_base_in):
        raise Revert("FloorBreach()")
    limit = available(book, is_base_in, floor_bps)
    amount_out = _output_for(book, is_base_in, amount_in, mid, fee_bps)
    if amount_out <= limit:
        return Fill(amount_out, amount_in, False)
    if not limit:
        raise Revert("FloorBreach()")
    needed = input_for(book, is_base_in, _to_wad(limit, _decimals_of(book, not is_base_in)), mid, fee_bps)
    amount_used = min(needed, amount_in)
    return Fill(min(_output_for(book, is_base_in, amount_used, mid, fee_bps), limit), amount_used, True)


def available(book: Book, is_base_in: bool, floor_bps: int) -> int:
    """What the paying side holds above its floor, in token units."""
    reserves = _paying_reserves(book, is_base_in)
    return max(reserves - mul_div_down(reserves, floor_bps, BPS), 0)


def input_for(book: Book, is_base_in: bool, net_wad: int, mid: int, fee_bps: int) -> int:
    """The input, in token units and rounded up, that buys `net_wad` of the other token after the fee."""
    gross = mul_div_up(net_wad, BPS, checked(BPS - fee_bps))
    input_wad = mul_div_up(gross, WAD, mid) if is_base_in else mul_div_up(gross, mid, WAD)
    return mul_div_up(input_wad, _unit(_decimals_of(book, is_base_in)), WAD)


def quote_value(book: Book, is_base: bool, amount: int, mid: int) -> int:
    """An amount of either token as quote value in WAD."""
    if is_base:
        return mul_div_down(_to_wad(amount, book.base_decimals), mid, WAD)
    return _to_wad(amount, book.quote_decimals)


def _output_for(book: Book, is_base_in: bool, amount_in: int, mid: int, fee_bps: int) -> int:
    input_wad = _to_wad(amount_in, _decimals_of(book, is_base_in))
    gross = mul_div_down(input_wad, mid, WAD) if is_base_in else mul_div_down(input_wad, WAD, mid)
    net = gross - mul_div_down(gross, fee_bps, BPS)
    return mul_div_down(net, _unit(_decimals_of(book, not is_base_in)), WAD)


def _weighted(raw: int, tilt: Tilt, spread_bps: int, conf_bps: int) -> int:
    conf = mul_div_down(conf_bps, tilt.conf_weight_bps, BPS)
    spread = mul_div_down(spread_bps, tilt.spread_weight_bps, BPS)
    if tilt.sum_weights:
        return mul_div_down(raw, checked(BPS + conf + spread), BPS)
    return mul_div_down(raw, checked((BPS + spread) * (BPS + conf)), BPS * BPS)


def _book_value(book: Book, base_wad: int, mid: int) -> int:
    return checked(_to_wad(book.quote_reserves, book.quote_decimals) + mul_div_down(base_wad, mid, WAD))


def _paying_reserves(book: Book, is_base_in: bool) -> int:
    return book.quote_reserves if is_base_in else book.base_reserves


def _decimals_of(book: Book, is_base: bool) -> int:
    return book.base_decimals if is_base else book.quote_decimals


def _to_wad(amount: int, decimals: int) -> int:
    return amount if decimals == 18 else mul_div_down(amount, WAD, _unit(decimals))


def _unit(decimals: int) -> int:
    return checked(10**decimals)
