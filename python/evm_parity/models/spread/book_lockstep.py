"""How the spread book is driven in lockstep, and what must hold of it all along."""

from random import Random
from typing import Any

from evm_parity import SENDERS, Call, Revert, Step, World, lockstep, mostly, one_of
from evm_parity.models.spread.book_types import TENORS, AssetMarket, Leg
from evm_parity.models.spread.demand_curves import CURVES
from evm_parity.models.spread.spread_book import SpreadBook
from evm_parity.models.units import DAY, WAD
from evm_parity.solidity import UINT256_MAX

BOOK = "SpreadBook"
ASSETS = (0xA5 << 152 | 1, 0xA5 << 152 | 2)


def _asset(rng: Random) -> int:
    return ASSETS[rng.random() < 0.15]


def _market(rng: Random) -> AssetMarket:
    return AssetMarket(rng.choice((10, 500)) * WAD, WAD // 2, rng.randrange(10**23, 10**25))


def setup(world: World, rng: Random) -> None:
    world.deploy(BOOK, SpreadBook, TENORS)
    world.must(BOOK, "configure", ASSETS[0], _market(rng), rng.choice(list(CURVES.values())))


def setup_with_any_tenors(world: World, rng: Random) -> None:
    """Most are refused, which both sides must do alike."""
    try:
        world.deploy(BOOK, SpreadBook, rng.choices((0, 1, 2, DAY), k=rng.randrange(4)))
    except Revert:
        world.deploy(BOOK, SpreadBook, (1, DAY))


def configure(world: World, rng: Random) -> Call:
    curve = rng.choice([*CURVES.values(), ()])
    market = _market(rng)
    if rng.random() < 0.1:
        market = market._replace(pay_fixed_collateral=UINT256_MAX, receive_fixed_collateral=UINT256_MAX)
    return Call(BOOK, "configure", (_asset(rng), market, curve), rng.choice((SENDERS[0],) * 3 + SENDERS))


def open_swap(world: World, rng: Random) -> Call:
    tenor, notional = rng.choice(TENORS * 6 + (DAY,)), rng.randrange(10 ** rng.choice((1, 22, 25, 26, 27)))
    return Call(
        BOOK, "openSwap", (_asset(rng), rng.choice(list(Leg)), tenor, notional, notional // 500), rng.choice(SENDERS)
    )


def quote(world: World, rng: Random) -> Call:
    return Call(BOOK, "spread", (_asset(rng), rng.choice(list(Leg)), rng.randrange(10**26)))


def demand(world: World) -> list[Call]:
    legs = [(asset, leg) for asset in ASSETS for leg in Leg]
    calls = [Call(BOOK, function, (asset,)) for asset in ASSETS for function in ("markets", "curveOf")]
    calls += [Call(BOOK, "legNotional", key) for key in legs]
    return calls + [Call(BOOK, "entries", (*key, tenor)) for key in legs for tenor in TENORS]


def swap_follows_its_quote(world: World, step: Step) -> None:
    if step.call.function == "spread" and not step.revert:
        asset, leg, notional = step.call.args
        with world.trial():
            before = world.must(BOOK, "legNotional", asset, leg)
            assert world.must(BOOK, "openSwap", asset, leg, TENORS[notional % 3], notional, 0) == step.result
            assert world.must(BOOK, "legNotional", asset, leg) == before + notional


OPTIONS: dict[str, Any] = {
    "setup": setup,
    "actions": [open_swap, open_swap, open_swap, quote, configure],
    "any_call": True,
    "waits": mostly(one_of(1, 3600, DAY, 28 * DAY - 1, 28 * DAY, 32 * DAY, 90 * DAY)),
    "views": demand,
    "invariants": [swap_follows_its_quote],
}

lockstep(SpreadBook.source[0], **OPTIONS)(SpreadBook)
lockstep(SpreadBook.source[0], setup=setup_with_any_tenors, name="SpreadBook.anyTenors")(SpreadBook)
