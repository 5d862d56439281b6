"""OTC quotes and negotiations through time. The contracts are pure, so the rounds are counted here."""

from collections.abc import Callable, Sequence
from typing import Any

from evm_parity.declare.world import World
from evm_parity.models.otc.otc_negotiation import Answer, Terms, respond
from evm_parity.models.otc.otc_quote import OtcConfig, Request, impact_bps, quote
from evm_parity.models.units import WAD
from evm_parity.simulate.both_sides import both_sides
from evm_parity.simulate.family import LAST, MEAN, Cell, Chart, Family, error_name
from evm_parity.simulate.quantities import configured, wad_bps, without
from evm_parity.simulate.scenario import Tick
from evm_parity.simulate.world import BuildWorld, SimulatedWorld
from evm_parity.solidity import Revert

_DEPTH = 1_000_000 * WAD


class OtcFamily(Family):
    """A step with a side asks for a quote, and one with a counter price answers it. Profit is the premium, in USD."""

    sides = ("buy", "sell")
    columns = dict.fromkeys(["profit", "spot", "amm_price", "maker_price", "taker_price", "premium_bps"], 18)
    charts = (
        Chart("Prices", ["spot", "amm_price", "maker_price", "taker_price"], "dots"),
        Chart("Premium over spot, bps", ["premium_bps"], "dots"),
        Chart("Profit, USD", ["profit"]),
    )
    functions = (quote, respond)
    contrasts = dict.fromkeys(["maker_price", "premium_bps"], MEAN) | {"profit": LAST}
    accepted = ("quoted", "accept", "counter")

    def __init__(self, config: dict[str, Any]) -> None:
        units = {"_bps$": wad_bps}
        self._terms = configured(Terms(), config.get("terms", {}), "config.terms", units)
        self._config = configured(OtcConfig(), without(config, "terms"), "config", units)
        self._request: Request | None = None
        self._spot = self._round = self._profit = 0

    def start(self, world: World) -> None:
        functions: Sequence[Callable[..., Any]] = self.functions
        if isinstance(world, SimulatedWorld):
            functions = both_sides(functions, world.engine.name)
        elif isinstance(world, BuildWorld):
            functions = list(map(world.in_place_of, functions))
        self._quote, self._respond = functions

    def step(self, tick: Tick) -> tuple[str, Sequence[Cell]]:
        self._spot = tick.price or self._spot
        try:
            outcome, request, price = self._open(tick) if tick.side else self._answer(tick)
        except Revert as revert:
            outcome, request, price, self._request = error_name(revert), None, 0, None
        if not request:
            return outcome, (self._profit, self._spot)
        premium = impact_bps(request.taker_buys, request.spot_price, price) if price else None
        return outcome, (
            self._profit,
            request.spot_price,
            request.amm_exec_price,
            price or None,
            tick.counter_price,
            premium,
        )

    def _open(self, tick: Tick) -> tuple[str, Request, int]:
        buys, depth = tick.side == "buy", tick.depth or _DEPTH
        # With no AMM price given, the depth is the size that moves the price by 2%.
        move = min(self._spot * tick.size // (50 * depth), self._spot)
        amm_price = tick.amm_price or self._spot + (move if buys else -move)
        request = Request(
            buys, self._spot, amm_price, tick.size, depth, tick.gas, tick.haircut, confirmed=tick.confirmed
        )
        offer = self._quote(self._config, request)
        self._request, self._round = None if offer.refusal else request, 0
        return offer.refusal.name.lower().replace("_", " ") if offer.refusal else "quoted", request, offer.price

    def _answer(self, tick: Tick) -> tuple[str, Request | None, int]:
        request = self._request
        if tick.counter_price is None or not request:
            return "" if tick.counter_price is None else "no open quote", None, 0
        self._round = min(self._round + 1, 255)
        answer, price = self._respond(self._config, self._terms, request, self._round, tick.counter_price)
        self._request = request if answer is Answer.COUNTER else None
        if answer is Answer.ACCEPT:
            self._profit += request.size_usd * abs(price - request.spot_price) // request.spot_price
        return answer.name.lower().replace("_", " "), request, price
