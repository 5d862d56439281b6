"""Worked examples, and inputs on which the two sides once differed."""

import pytest

from evm_parity import Panic, Revert
from evm_parity.models.dnmm.aomq import AomqConfig, Trigger, decide
from evm_parity.models.dnmm.inventory import Book, deviation_bps, fill
from evm_parity.models.math.fixed_point_math import mul_div_up
from evm_parity.models.otc.otc_negotiation import Answer, Terms, respond
from evm_parity.models.otc.otc_quote import OtcConfig, Refusal, Request, Stance, quote
from evm_parity.models.units import WAD, parse_wad
from evm_parity.testing import on_evm

pytestmark = pytest.mark.parametrize("side", [lambda model: model, on_evm], ids=["model", "evm"])


def buying(amm, ratio, **options):
    return Request(True, 100 * WAD, parse_wad(amm), 1000 * parse_wad(ratio), 1000 * WAD, **options)


def test_otc_examples(side):
    request = buying("102", "1.5")
    assert side(quote)(OtcConfig(), request) == (
        Refusal.NONE,
        parse_wad("101.10"),
        110 * WAD,
        110 * WAD,
        90 * WAD,
        2,
        Stance.CAPTURE_EDGE,
    )
    offers = [side(respond)(OtcConfig(), Terms(), request, turn, 100 * WAD) for turn in (1, 2, 3, 4)]
    assert offers == [
        *((Answer.COUNTER, parse_wad(price)) for price in ("100.85", "100.6", "100.5")),
        (Answer.WALK_AWAY, 0),
    ]
    assert side(respond)(OtcConfig(), Terms(), request, 1, 105 * WAD) == (Answer.ACCEPT, parse_wad("101.10"))
    assert side(quote)(OtcConfig(), buying("110", "3")).premium_bps == 300 * WAD
    assert side(quote)(OtcConfig(), buying("110", "4")).band == 3


@pytest.mark.parametrize(
    ("request_", "refusal"),
    [
        (buying("100.10", "0.1"), Refusal.EDGE_TOO_THIN),
        (buying("102", "1", gas_usd=parse_wad("3.5") + 1), Refusal.GAS_TOO_HIGH),
        (buying("102", "1", gas_usd=parse_wad("3.5")), Refusal.NONE),
        (buying("102", "1", expiry_sec=1799), Refusal.EXPIRY_OUT_OF_RANGE),
        (buying("102", "1", expiry_sec=86_401), Refusal.EXPIRY_OUT_OF_RANGE),
        (buying("110", "4.1"), Refusal.CONFIRMATION_MISSING),
        (buying("110", "4.1", confirmed=True), Refusal.NONE),
        (buying("99", "1"), Refusal.CANNOT_BEAT_AMM),
    ],
)
def test_each_refusal(side, request_, refusal):
    assert side(quote)(OtcConfig(), request_).refusal == refusal


@pytest.mark.parametrize(("is_base_in", "bought"), [(True, 100 * 10**6), (False, 4 * 10**6)])
def test_aomq_cuts_to_what_buys_the_notional(side, is_base_in, bought):
    book, mid = Book(10**12, 10**12, 8, 6), 2500 * WAD
    cut = side(decide)(AomqConfig(True, 100 * WAD, 120), book, Trigger.FALLBACK_PRICE, is_base_in, 10**11, mid, 15, 150)
    assert (cut.fee_bps, cut.is_cut) == (120, True)
    outputs = [fill(book, is_base_in, amount, mid, 120, 0).amount_out for amount in (cut.amount_in - 1, cut.amount_in)]
    assert outputs[0] < bought <= outputs[1]


def test_rounding_up_alone_can_overflow(side):
    with pytest.raises(Revert) as caught:
        side(mul_div_up)(2**256 - 2, 2**256 - 2, 2**256 - 3)
    assert caught.value.data == Revert("MathOverflow()").data


def test_where_both_terms_of_the_books_value_revert_the_first_wins(side):
    with pytest.raises(Panic):
        side(deviation_bps)(Book(10**21, 0, 0, 100), 0, 10**57)
