"""What must hold of the math whatever the other side does. Each runs on the model and on the EVM."""

from contextlib import contextmanager

import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

from evm_parity import Revert
from evm_parity.models.dnmm import fee_pipeline, fee_policy, inventory
from evm_parity.models.options import jump_rate, option_math
from evm_parity.models.options.market_config import CURVE
from evm_parity.models.otc import otc_negotiation, otc_quote
from evm_parity.models.spread import demand_spread
from evm_parity.models.units import BPS, WAD
from evm_parity.testing import inputs, on_evm

pytestmark = pytest.mark.parametrize("side", [lambda model: model, on_evm], ids=["model", "evm"])

more = st.integers(0, 10**22)


@contextmanager
def returning():
    try:
        yield
    except Revert:
        reject()


@given(inputs(fee_pipeline.fee_bps))
def test_the_fee_stays_between_floor_and_cap_and_its_shares_add_up(side, case):
    params, _, market, *_ = case
    with returning():
        fee, shares = side(fee_pipeline.fee_bps)(*case), side(fee_pipeline.breakdown)(*case)
    floor = params.enable_bbo_floor * max(
        params.maker.beta_floor_bps, market.spread_bps * params.maker.alpha_bbo_bps // BPS
    )
    assert min(floor, params.fee.cap_bps) <= fee <= params.fee.cap_bps
    assert sum(shares[:-1]) == shares.total_bps == fee


@given(inputs(fee_policy.size_fee), more)
def test_the_size_fee_never_falls(side, case, extra):
    assume(case[0] + extra < 2**256)
    with returning():
        assert side(fee_policy.size_fee)(*case) <= side(fee_policy.size_fee)(case[0] + extra, *case[1:])


@given(inputs(fee_policy.lvr_fee), st.integers(0, 500), st.integers(0, 5000))
def test_the_lvr_fee_never_falls(side, case, sigma, ttl):
    assume(case[0] + sigma < 2**256 and case[1] + ttl < 2**32)
    with returning():
        assert side(fee_policy.lvr_fee)(*case) <= side(fee_policy.lvr_fee)(case[0] + sigma, case[1] + ttl, *case[2:])


@given(inputs(inventory.fill))
def test_no_fill_crosses_the_floor_or_uses_more_than_it_was_given(side, case):
    book, is_base_in, amount_in, _, _, floor_bps = case
    with returning():
        out, used, is_partial = side(inventory.fill)(*case)
    reserves = book.quote_reserves if is_base_in else book.base_reserves
    assert reserves - out >= min(reserves * floor_bps // BPS, reserves)
    assert used <= amount_in
    assert is_partial or used == amount_in


@given(inputs(jump_rate.rate))
def test_the_rate_stays_within_its_clamps(side, case):
    with returning():
        assert min(case[0].min_rate, case[0].max_rate) <= side(jump_rate.rate)(*case) <= case[0].max_rate


@given(st.integers(0, 60 * WAD), st.integers(0, 20 * WAD), st.integers(0, 10**12), st.integers(0, WAD))
def test_the_solver_equals_brute_force_and_one_more_lot_breaks_a_limit(side, assets, locked, max_spend, delta):
    pool = option_math.Pool(assets, locked, WAD // 10, WAD // 5, WAD)
    spend, available = side(option_math.spend), side(option_math.available)(pool)
    found = side(option_math.max_notional)(CURVE, pool, max_spend, delta)
    assert found == max(size for size in range(0, available + 1, WAD) if spend(CURVE, pool, size, delta) <= max_spend)
    assert found + WAD > available or spend(CURVE, pool, found + WAD, delta) > max_spend


@given(inputs(option_math.payout))
def test_the_payout_is_at_most_the_notional(side, case):
    assert side(option_math.payout)(*case) <= case[0]


@given(st.integers(0, 10**40), st.integers(1, 10**8), more)
def test_the_decay_starts_whole_and_reaches_zero_at_maturity(side, notional, tenor, later):
    decay = side(demand_spread.decay)
    assert (decay(notional, 0, tenor), decay(notional, tenor, tenor), decay(notional, tenor + later, tenor)) == (
        notional,
        0,
        0,
    )


@given(st.booleans(), st.integers(1000, 10**24), st.integers(16, 3000), st.integers(1, 6 * WAD), st.integers(0, 9))
def test_the_taker_beats_the_amm_and_no_concession_passes_its_limits(side, buys, spot, impact, size, round_number):
    sign, config = 1 if buys else -1, otc_quote.OtcConfig()
    request = otc_quote.Request(buys, spot, spot + sign * (spot * impact // BPS), size, WAD, confirmed=True)
    quote = side(otc_quote.quote)(config, request)
    assume(not quote.refusal)
    assert sign * (request.amm_exec_price - quote.price) > 0
    # A counter at spot is never accepted, so the answer shows the maker's offer.
    answer, offer = side(otc_negotiation.respond)(config, otc_negotiation.Terms(), request, round_number, spot)
    assert answer.name == ("COUNTER" if round_number <= 3 else "WALK_AWAY")
    if round_number <= 3:
        premium = otc_quote.impact_bps(buys, spot, offer)
        assert sign * (quote.price - offer) >= 0
        assert premium >= max(15 * WAD, quote.premium_bps - min(round_number * (10 if size < WAD else 25), 60) * WAD)
