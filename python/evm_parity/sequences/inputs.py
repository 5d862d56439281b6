"""The numbers of some moves that are free to change: waits, arguments and ether."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

from evm_parity import tuning
from evm_parity.declare.calls import SENDERS
from evm_parity.search.space import Shrinkable
from evm_parity.stateful.moves import Move, Moves
from evm_parity.stateful.repertoire import Repertoire
from evm_parity.trace.tracer import NumberMap


@dataclass(frozen=True)
class MoveInputs(Shrinkable):
    repertoire: Repertoire

    def map_numbers(self, value: Moves, change: NumberMap) -> Moves:
        def within(number: int, low: int, high: int) -> int:
            return change(number, min(low, number), max(high, number))  # an action may go beyond the domain

        return tuple([self._mapped(move, within) for move in value])

    def _mapped(self, move: Move, change: NumberMap) -> Move:
        blocks, seconds = move[:2]
        if self.repertoire.rules.has_free_waits:
            seconds = change(seconds, 0, tuning.LONGEST_WAIT)
            if self.repertoire.counts_blocks:
                blocks = change(blocks, 0, tuning.LONGEST_WAIT)
            if type(blocks) is type(seconds) is int and (seconds or not self.repertoire.counts_blocks):
                blocks = max(blocks, 1) if seconds else 0
        if move.action:
            return move.waiting(blocks, seconds)
        space = self.repertoire.offers[move.contract, move.function].space
        return _with_case(move.waiting(blocks, seconds), space.map_numbers(_case(move), change))

    def roles(self, moves: Moves) -> list[Hashable]:
        """For each number, what it is in any sequence: a wait, or one of a function's inputs."""
        waits = self.repertoire.rules.has_free_waits * (1 + self.repertoire.counts_blocks)
        return [
            index if index < waits else (move.contract, move.function, min(index, tuning.MOST_ROLES))
            for move in moves
            for index in range(len(self.numbers((move,))))
        ]

    def simpler_throughout(self, value: Moves) -> list[Moves]:
        """A long sequence has no time for each step alone."""
        last = {move[2:4]: move for move in value}
        found = [
            tuple(move.waiting(0, 0) for move in value),
            tuple(move.waiting(min(move.blocks, 1), move.seconds) for move in value),
            *(_with_sender(value, sender, SENDERS[0]) for sender in dict.fromkeys(move.sender for move in value)),
            *(self.map_numbers(value, partial(_at_most, cap)) for cap in (0, 1)),
        ]
        if len(value) > tuning.LONG_SEQUENCE:
            found += [tuple(last[move[2:4]].waiting(*move[:2]) for move in value)]
            if quickest := min((move for move in value if move.seconds), key=lambda move: move.seconds, default=None):
                found += [tuple(move.waiting(*quickest[:2]) if move.seconds else move for move in value)]
        return found

    def simpler(self, value: Moves) -> list[Moves]:
        found = self.simpler_throughout(value)
        for at, move in enumerate(value):
            space = self.repertoire.offers[move.contract, move.function].space
            options = [_with_case(move, case) for case in space.simpler(_case(move))]
            waits = [wait for wait in (0, *self.repertoire.rules.usual_waits) if wait < move.seconds]
            options += [move.waiting(int(wait > 0), wait) for wait in sorted(waits)]
            options += [move._replace(blocks=1)] * (move.blocks > 1)
            found += [(*value[:at], option, *value[at + 1 :]) for option in options]
        return found


@dataclass(frozen=True)
class RepeatedInputs(Shrinkable):
    """Those of steps that are equal count once, and so change together."""

    each: MoveInputs

    def map_numbers(self, value: Moves, change: NumberMap) -> Moves:
        distinct = tuple(dict.fromkeys(value))
        changed = dict(zip(distinct, self.each.map_numbers(distinct, change), strict=True))
        return tuple(map(changed.__getitem__, value))

    def simpler(self, value: Moves) -> list[Moves]:
        return self.each.simpler_throughout(value)


def _case(move: Move) -> tuple[Any, ...]:
    return *move.args, move.sender, move.value


def _with_case(move: Move, case: tuple[Any, ...]) -> Move:
    return move._replace(args=case[:-2], sender=case[-2], value=case[-1])


def _with_sender(moves: Moves, old: int, new: int) -> Moves:
    """Where it is an argument too."""
    return tuple(_with_case(move, tuple(new if part == old else part for part in _case(move))) for move in moves)


def _at_most(cap: int, number: int, low: int, high: int) -> int:
    return max(min(number, cap), low)
