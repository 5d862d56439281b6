"""How the pool is driven in lockstep, and what must hold of it all along."""

from fractions import Fraction
from random import Random
from typing import Any

from evm_parity import SENDERS, Call, Step, World, lockstep, mostly, one_of
from evm_parity.models.dnmm.aomq import AomqConfig
from evm_parity.models.dnmm.divergence import DivergenceConfig
from evm_parity.models.dnmm.dnm_pool import DnmPool
from evm_parity.models.dnmm.fee_pipeline import Maker, Params
from evm_parity.models.dnmm.fee_policy import FeeConfig
from evm_parity.models.dnmm.inventory import Book, Tilt
from evm_parity.models.dnmm.pool_pricing import PoolConfig, PreviewConfig, amount_worth
from evm_parity.models.testing.test_oracle import Price, TestOracle
from evm_parity.models.testing.test_token import TestToken, fund, tokens_are_conserved
from evm_parity.models.units import BPS, WAD
from evm_parity.solidity import UINT256_MAX

POOL = "DnmPool"

_MOST, _USUAL_SIZE = 2**128 - 1, 5000 * WAD
_TOKEN_ERRORS = ("ShortDelivery()", "TransferFailed()")


def deploy_pool(world: World, base_decimals: int, quote_decimals: int, senders: tuple[int, ...] = SENDERS) -> None:
    tokens = world.deploy("base", TestToken, base_decimals), world.deploy("quote", TestToken, quote_decimals)
    oracles = world.deploy("primary", TestOracle), world.deploy("fallback", TestOracle)
    pool = world.deploy(POOL, DnmPool, *(twin.address for twin in (*tokens, *oracles)))
    for token in ("base", "quote"):
        fund(world, token, pool.address, 2**127, senders)


def _config(rng: Random) -> PoolConfig:
    def often() -> bool:
        return rng.random() < 0.7

    base_bps, cap_bps = rng.choice(((0, 0), (0, 150), (15, 150), (15, 1000)))
    fee = FeeConfig(base_bps, rng.choice((0, 60)), 100, 10, 100, cap_bps, 12, 6, 80, rng.choice((0, 8000)))
    tilt = Tilt(rng.choice((1, 20)), rng.choice((10, 200)), 5000, 5000, often())
    maker = Maker(_USUAL_SIZE, 300, rng.choice((0, 5000)), rng.choice((0, 0, 20)))
    return PoolConfig(
        Params(fee, tilt, maker, rng.choice((0, 10**9)), often(), often(), often(), often()),
        AomqConfig(often(), rng.choice((0, 100 * WAD)), rng.choice((0, 120)), rng.choice((0, 100, 5000))),
        preview=PreviewConfig(rng.choice((0, 12, 30)), rng.choice((0, 12)), often(), not often()),
        floor_bps=rng.choice((0, 300, 5000)),
    )


def setup(world: World, rng: Random) -> None:
    decimals, mid = [rng.choice((6, 8, 18, 24)) for _ in range(2)], rng.choice((WAD // 20, WAD, 2500 * WAD + 7))
    deploy_pool(world, decimals[0], decimals[1])
    world.must(POOL, "configure", _config(rng))
    world.must(POOL, "deposit", True, rng.randrange(10**4, 10**6) * WAD * 10 ** decimals[0] // mid)
    world.must(POOL, "deposit", False, rng.randrange(10**4, 10**6) * 10 ** decimals[1])
    for oracle in ("primary", "fallback"):
        world.must(oracle, "set", Price.around(mid, 4, 10))


def _amount(world: World, rng: Random, is_base: bool) -> int:
    reserves = world[POOL].state.book[not is_base]
    amount = rng.choice((rng.randrange(3), rng.randrange(10**4), 3 * reserves, *[rng.randint(0, reserves >> 3)] * 5))
    return int(min(amount, _MOST))


def _sizes(rng: Random) -> tuple[int, ...]:
    """Some lie a wei under a step of the size fee, where it shows which way a token amount was rounded."""
    return tuple(
        rng.choice((rng.randrange(10 ** rng.choice((2, 20, 23, 25))), rng.randint(1, 2) * _USUAL_SIZE - 1))
        for _ in range(rng.randrange(4))
    )


def swap(world: World, rng: Random) -> Call:
    is_base_in, least_out = rng.random() < 0.5, rng.choice((0,) * 9 + (2**100,))
    deadline = world.timestamp + rng.choice((0, 60) * 9 + (-1,))
    return Call(POOL, "swap", (is_base_in, _amount(world, rng, is_base_in), least_out, deadline), rng.choice(SENDERS))


def quote(world: World, rng: Random) -> Call:
    is_base_in = rng.random() < 0.5
    return Call(POOL, "quote", (is_base_in, _amount(world, rng, is_base_in)), rng.choice(SENDERS))


def refresh(world: World, rng: Random) -> Call:
    return Call(POOL, "refreshSnapshot", (), rng.choice(SENDERS))


def preview(world: World, rng: Random) -> Call:
    function = rng.choice(("previewFees", "previewFeesFresh", "previewLadder"))
    return Call(POOL, function, () if function == "previewLadder" else (_sizes(rng),))


def set_price(world: World, rng: Random) -> Call:
    oracle, other = rng.sample(("primary", "fallback"), 2)
    anchor = min(world[other].price.mid or world[oracle].price.mid or WAD, _MOST // 2)
    offset_bps = rng.choice((0, 5, -5, 20, -20, 30, 31, -31, 50, 60, 75, -76, 200))
    price = Price.around(
        anchor * (BPS + offset_bps) // BPS, rng.choice((0, 1, 4, 4, 4, 30, 30, 150)), rng.randrange(150)
    )
    return Call(oracle, "set", (price if rng.random() < 0.95 else Price(),))


def administer(world: World, rng: Random) -> Call:
    sender, is_base = rng.choice((SENDERS[0],) * 5 + SENDERS[1:]), rng.random() < 0.5
    function = rng.choice(("deposit", "withdraw", "configure", "setBurnBps"))
    if function == "setBurnBps":
        return Call("base" if is_base else "quote", function, (rng.choice((0, 0, 0, 30)),))
    if function == "configure":
        edge = rng.choice((BPS - 1, BPS))
        on_edge = PoolConfig(floor_bps=edge), PoolConfig(divergence=DivergenceConfig(haircut_min_bps=edge - 20))
        return Call(POOL, function, (rng.choice((_config(rng), rng.choice(on_edge))),), sender)
    return Call(POOL, function, (is_base, _amount(world, rng, is_base)), sender)


def value_of(book: Book, mid: int) -> Fraction:
    """In whole quote tokens, with no rounding."""
    return Fraction(book.base_reserves * mid, WAD * 10**book.base_decimals) + Fraction(
        book.quote_reserves, 10**book.quote_decimals
    )


def reserves_are_held(world: World, step: Step) -> None:
    pool = world[POOL]
    assert tuple(world[token].balance_of.get(pool.address, 0) for token in ("base", "quote")) == pool.state.book[:2]


def swap_keeps_the_floor_and_the_value(world: World, step: Step) -> None:
    """No swap lowers the book's exact value at its price, so no series of swaps at one price can."""
    if step.call.function == "swap" and not step.revert:
        pool, is_base_in, (paid, taken, *_) = world[POOL], step.call.args[0], step.result
        book = pool.state.book
        assert book[is_base_in] >= (book[is_base_in] + paid) * pool.config.floor_bps // BPS
        assert taken <= step.call.args[1]
        flows = (taken, -paid) if is_base_in else (-paid, taken)
        assert value_of(Book(*flows, *book[2:]), pool.state.snapshot.mid) >= 0


def swap_follows_its_quote_and_preview(world: World, step: Step) -> None:
    if step.call.function != "quote" or step.revert:
        return
    is_base_in, amount = step.call.args
    with world.trial():
        swapped = world.send(Call(POOL, "swap", (is_base_in, amount, 0, UINT256_MAX)))
        if swapped.revert:
            overfills = world[POOL].state.book[not is_base_in] + step.result.amount_used > _MOST
            assert overfills or swapped.revert.args[0] in _TOKEN_ERRORS
        else:
            assert swapped.result == step.result
            back = world.send(Call(POOL, "swap", (not is_base_in, swapped.result.amount_out, 0, UINT256_MAX)))
            assert back.revert or back.result.amount_out <= swapped.result.amount_used
    size = amount % (20_000 * WAD)
    with world.trial():
        (fee_bps,) = world.must(POOL, "previewFees", (size,))[not is_base_in]
        if (worth := amount_worth(world[POOL].state, is_base_in, size)) <= _MOST:  # else no swap is that large
            swapped = world.send(Call(POOL, "swap", (is_base_in, worth, 0, UINT256_MAX)))
            assert swapped.revert or swapped.result.fee_bps == fee_bps


OPTIONS: dict[str, Any] = {
    "setup": setup,
    "uses": [TestToken, TestOracle],
    "actions": [swap, swap, quote, refresh, preview, set_price, set_price, set_price, administer],
    "any_call": True,
    # A gift of tokens is no concern of the pool's, and would only blunt `reserves_are_held`.
    "leave_out": [f"{token}.{function}" for token in ("base", "quote") for function in ("mint", "transfer*")],
    "waits": mostly(one_of(1, 1, 11, 12, 13, 30, 31, 48, 49)),
    "invariants": [
        tokens_are_conserved,
        reserves_are_held,
        swap_keeps_the_floor_and_the_value,
        swap_follows_its_quote_and_preview,
    ],
}

lockstep(DnmPool.source[0], **OPTIONS)(DnmPool)
