"""How the option market is driven in lockstep, and what must hold of it all along."""

from random import Random
from typing import Any

from evm_parity import SENDERS, Call, Step, World, lockstep, mostly, one_of
from evm_parity.models.options.market_config import MarketConfig
from evm_parity.models.options.option_market import OptionMarket
from evm_parity.models.testing.test_oracle import Price, TestOracle
from evm_parity.models.testing.test_token import TestToken, fund, tokens_are_conserved
from evm_parity.models.units import DAY, WAD

MARKET = "OptionMarket"


def deploy_market(world: World, config: MarketConfig, senders: tuple[int, ...] = SENDERS) -> None:
    token, oracle = world.deploy("token", TestToken, 18), world.deploy("oracle", TestOracle)
    market = world.deploy(MARKET, OptionMarket, token.address, oracle.address, config)
    fund(world, "token", market.address, 2**127, senders)


def setup(world: World, rng: Random) -> None:
    lot, buffer = rng.choice((10**12, WAD // 100, WAD, WAD, WAD, 0)), rng.choice((0, WAD // 10))
    deploy_market(
        world, MarketConfig(buffer_fraction=buffer, lot_size=lot, max_age_sec=rng.choice((DAY, 900 * DAY, 900 * DAY)))
    )
    world.must("oracle", "set", Price(2000 * WAD))
    world.must(MARKET, "deposit", rng.randrange(WAD, 5000 * WAD))


def provide(world: World, rng: Random) -> Call:
    amount = rng.randrange(10 ** rng.choice((1, 18, 20, 21, 22)))
    return Call(MARKET, rng.choice(("deposit", "withdraw")), (amount,), rng.choice(SENDERS))


def open_position(world: World, rng: Random) -> Call:
    max_spend, delta = (
        rng.randrange(10 ** rng.choice((3, 11, 12, 12, 13, 14))),
        rng.choice((0, rng.randrange(WAD // 2))),
    )
    return Call(MARKET, "open", (max_spend, delta), rng.choice(SENDERS))


def close_position(world: World, rng: Random) -> Call:
    positions = world[MARKET].open_positions
    if positions and rng.random() < 0.9:
        id_ = rng.choice(list(positions))
        return Call(MARKET, "close", (id_,), positions[id_].trader)
    return Call(MARKET, "close", (rng.randrange(4),), rng.choice(SENDERS))


def set_spot(world: World, rng: Random) -> Call:
    return Call("oracle", "set", (Price(rng.randrange(1000 * WAD, 5000 * WAD) if rng.random() < 0.97 else 0),))


def positions(world: World) -> list[Call]:
    return [Call(MARKET, "positions", (id_,)) for id_ in range(1, world[MARKET].state.last_position_id + 1)]


def books_add_up(world: World, step: Step) -> None:
    market = world[MARKET]
    state, held = market.state, market.open_positions.values()
    assert state.locked_notional == sum(position.notional for position in held)
    assert state.premium_owed == sum(position.spend * (state.accrued_at - position.opened_at) for position in held)
    assert state.total_shares == sum(market.shares_of.values())
    assert world["token"].balance_of[market.address] == state.pool_assets - state.premium_owed >= state.locked_notional


def round_trips_gain_nothing(world: World, step: Step) -> None:
    call = step.call
    if call.function == "open" and not step.revert:
        with world.trial():
            assert world.must(MARKET, "close", step.result, sender=call.sender) == (0, 0)
    if call.function == "deposit" and not step.revert:
        with world.trial():
            back = world.send(call._replace(function="withdraw"))
            assert back.revert or back.result >= step.result


OPTIONS: dict[str, Any] = {
    "setup": setup,
    "uses": [TestToken, TestOracle],
    "actions": [open_position, open_position, close_position, provide, set_spot],
    "any_call": True,
    # `books_add_up` counts on the market's balance moving only by its own transfers, and by their whole amounts.
    "leave_out": ["token.mint", "token.transfer*", "token.setBurnBps"],
    "waits": mostly(one_of(1, 12, 3600, DAY, DAY + 1, 60 * DAY)),
    "views": positions,
    "invariants": [tokens_are_conserved, books_add_up, round_trips_gain_nothing],
}

lockstep(OptionMarket.source[0], **OPTIONS)(OptionMarket)
