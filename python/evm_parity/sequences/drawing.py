"""Draws the next step of a run."""

from collections.abc import Sequence
from functools import partial
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Case, Scalar, Type
from evm_parity.errors import BadInput
from evm_parity.search.numbers import any_of
from evm_parity.search.space import Mood, Numbers
from evm_parity.sequences.seen import near_seen, told_by
from evm_parity.sequences.waits import Wait, blocks_in, draw_tempo
from evm_parity.stateful.moves import Move
from evm_parity.stateful.repertoire import Offer, Repertoire
from evm_parity.stateful.run import Run
from evm_parity.tuples import made

Pick = Offer | int
"""A function, or the index of a user's action."""

_MOODS = (Mood.USUAL, Mood.USUAL, Mood.USUAL, Mood.MIXED, Mood.MIXED, Mood.WILD)
_ADDRESS = Scalar("address")


class Drawer:
    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._stock: dict[Offer, list[Case]] = {}
        """Drawn ahead, since many at once cost far less."""

    def picks(self, repertoire: Repertoire, count: int) -> list[Pick]:
        """Most sequences leave some functions out, since a reset or a withdrawal undoes what the others build up."""
        rng, actions = self._rng, repertoire.rules.actions
        weights: dict[Pick, float] = dict(repertoire.weights.items())
        share = max(sum(weights.values()), 1) * tuning.WEIGHT_OF_ACTIONS / (actions or 1)
        weights |= dict.fromkeys(range(actions), share)
        if not weights:
            if any(not offer.entry.is_view for offer in repertoire.offers.values()):
                return []  # the report names what the twin lacks
            raise BadInput("the contract has no function to call")
        options = list(weights)
        if (kept := rng.choice(tuning.SHARES_OF_FUNCTIONS)) < 1:
            options = [one for one in options if rng.random() < kept] or rng.choices(options, [*weights.values()])
        return rng.choices(options, [weights[one] for one in options], k=count)

    def move(self, run: Run, pick: Pick, tempo: Sequence[Wait]) -> Move:
        rng = self._rng
        seconds = any_of(tempo, rng)(run, rng)
        blocks, seconds = (blocks_in(seconds, run, rng), seconds) if seconds > 0 else (0, 0)
        if isinstance(pick, int):
            return Move(blocks, seconds, "", "", action=(pick, rng.getrandbits(32)))
        case, chance = (self._stock.get(pick) or self._restocked(pick)).pop(), rng.random()
        if run.stage.examples and rng.random() < tuning.EXAMPLE_SHARE:
            examples = run.stage.examples.get((pick.to.name, pick.entry.label))
            case = (*(one := any_of(examples, rng)).args, one.sender, one.value) if examples else case
        elif chance < tuning.SEEN_SHARE:
            case = self._with_seen(run, pick, case)
        elif chance < tuning.SEEN_SHARE + tuning.ECHO_SHARE and run.moves:
            case = self._echo(run, pick, case)
        return made(Move, (blocks, seconds, pick.to.name, pick.entry.label, case[:-2], case[-2], case[-1], None))

    def varied(self, run: Run, move: Move) -> Move:
        """With its wait, its sender or one argument drawn again."""
        rng, offer = self._rng, run.repertoire.offers[move.contract, move.function]
        is_free = not move.action and offer in run.repertoire.weights
        other = self.move(run, offer if is_free else move.action[0] if move.action else 0, draw_tempo(run, rng))
        at = rng.randrange(-1, len(move.args) + 1 + offer.entry.is_payable)
        if at < 0 or not (is_free or move.action):
            return move.waiting(*other[:2])
        if not is_free:
            return move._replace(action=other.action)
        case = [*move.args, move.sender, move.value]
        case[at] = (*other.args, other.sender, other.value)[at]
        return move._replace(args=tuple(case[:-2]), sender=case[-2], value=case[-1])

    def _restocked(self, offer: Offer) -> list[Case]:
        if len(self._stock) > tuning.MOST_VIEWS_KEPT:
            self._stock.clear()
        rng = self._rng
        stock = self._stock[offer] = [case for mood in _MOODS for case in offer.space.draw(rng, tuning.STOCK, mood)]
        if len(offer.space.numbers(stock[0])) > tuning.MOST_PAIRED_NUMBERS and offer.numbers:
            # Wide settings have many rules, and zeros keep most of them.
            stock += [offer.space.map_numbers(case, partial(_often_least, rng, rng.random())) for case in stock[::3]]
        rng.shuffle(stock)
        return stock

    def _with_seen(self, run: Run, offer: Offer, case: Case) -> Case:
        rng, values = self._rng, list(case)

        def change(number: int, low: int, high: int) -> int:
            if is_only or rng.getrandbits(1):
                seen = near_seen(run, rng)
                return seen if low <= seen <= high else number
            return number

        for at, space in offer.numbers:
            is_only = len(offer.numbers) == 1 and type(space) is Numbers
            values[at] = space.map_numbers(values[at], change)
        return tuple(values)

    def _echo(self, run: Run, offer: Offer, case: Case) -> Case:
        """Takes up an earlier step: its arguments, those who had a part in it, and the id that it gave."""
        rng = self._rng
        first, second = any_of(steps := range(len(run.moves)), rng), any_of(steps, rng)
        index = second if run.replies[first].outcome.status and not run.replies[second].outcome.status else first
        move, reply = run.moves[index], run.replies[index]
        earlier = run.repertoire.offers[move.contract, move.function].entry.parameters
        given = [*zip(earlier.names, earlier.types, move.args, strict=True), ("", _ADDRESS, move.sender)]
        if move.contract != offer.to.name:
            given.append(("", _ADDRESS, run.pair.contracts[move.contract].address))

        def taken(name: str, kind: Type, drawn: Any) -> Any:
            same = [value for other, other_kind, value in given if (other, other_kind) == (name, kind)]
            if same and rng.random() < tuning.SAME_NAME_SHARE:
                return same[0]
            alike = [value for _, other, value in given if other.abi == kind.abi]
            if isinstance(kind, Scalar) and kind.kind in ("uint", "int", "bytes"):
                alike += filter(None, [told_by(reply, rng), told_by(reply, rng)])
                alike = [number for number in alike if kind.low <= number <= kind.high]
            return rng.choice([*alike, *alike, drawn])

        parameters = offer.entry.drawn or offer.entry.parameters
        args = tuple(map(taken, parameters.names, parameters.types, case))
        sender = rng.choice((move.sender, taken("", _ADDRESS, case[-2])))
        return *(args if offer.allows(args) else case[:-2]), sender if offer.may_send(sender) else case[-2], case[-1]


def _often_least(rng: Random, share: float, number: int, low: int, high: int) -> int:
    return min(max(low, 0), high) if rng.random() < share else number
