"""A fault that needs a tie is lost with any step or number that led to it, unless the rest is solved for again."""

from collections.abc import Iterator
from random import Random

from evm_parity import tuning
from evm_parity.search.point import Point
from evm_parity.search.solver import Solver
from evm_parity.sequences.inputs import MoveInputs
from evm_parity.stateful.moves import Moves
from evm_parity.trace.tape import LOWEST, Guard, Kind, Site, Tape
from evm_parity.trace.tracer import Tracer


def way_of(guard: Guard) -> bool:
    """Which of its two ways a branch went, whatever it compared with."""
    return guard.inside and (guard.low == guard.high or guard.low == LOWEST)


class Ties:
    """Those of some moves, on one side."""

    def __init__(self, tracer: Tracer, inputs: MoveInputs, moves: Moves) -> None:
        self._tracer, self._inputs, self._moves = tracer, inputs, moves
        tape = self._tape = tracer.trace(moves, inputs)
        self._ways = {(site.instruction, way_of(site.guard)) for site in tape.sites if site.guard}
        edges = [site for site in tape.sites if site.kind is Kind.BRANCH and abs(self._gap(site)) <= 1]
        self._ties = edges[: -tuning.TIES_KEPT - 1 : -1]

    def _gap(self, site: Site) -> int:
        return self._tape.values[site.node] - site.other

    def restored(self, fewer: Moves) -> Iterator[Moves]:
        """Other moves, brought back to the branches that these took, and then to each tie."""
        for _ in range(tuning.REPAIRS):
            tape = self._tracer.trace(fewer, self._inputs)
            for tie in self._ties:
                for site in [one for one in tape.sites if one.guard and one.instruction == tie.instruction][-1:]:
                    wanted = site.other + self._gap(tie)
                    yield from self._solved(fewer, tape, site, Guard(site.node, wanted, wanted))
            strays = (one for one in tape.sites if one.guard and (one.instruction, way_of(one.guard)) not in self._ways)
            stray = next(strays, None)
            turned = list(self._solved(fewer, tape, stray, stray.guard.opposite())) if stray and stray.guard else []
            if not turned:
                return
            yield (fewer := turned[0])

    def _solved(self, moves: Moves, tape: Tape, site: Site, goal: Guard) -> Iterator[Moves]:
        point = Point(tape, len(tape.values))
        if Solver(point, tape.guards[: site.guards_before], Random(0)).reach(goal):
            yield self._inputs.with_numbers(moves, point.inputs)

    def lowered(self) -> Iterator[Moves]:
        """With one number as low as the path lets it be, and the others moved to keep a tie."""
        tape = self._tape
        given = tape.values[: len(tape.bounds)]
        for tie in self._ties:
            for index in tape.inputs_of(tie.node)[: tuning.MOST_PAIRED_NUMBERS]:
                refused, least = max(tape.bounds[index][0], 0) - 1, given[index]
                while least - refused > 1:
                    # The order of size first, which takes far fewer tries.
                    bits = (max(refused, 0).bit_length() + least.bit_length()) // 2
                    middle = 1 << bits if refused < 1 << bits < least else (least + refused) // 2
                    refused, least = (refused, middle) if self._with(tie, index, middle) else (middle, least)
                tens = [10**power for power in range(len(str(least)), len(str(given[index])), 3)]
                for number in (*range(least, least + tuning.NEAREST_VALUES), *tens, *(ten + 1 for ten in tens)):
                    inputs = self._with(tie, index, number) if number < given[index] else None
                    if inputs and sum(map(abs, inputs)) < sum(map(abs, given)):
                        yield self._inputs.with_numbers(self._moves, inputs)

    def _with(self, tie: Site, index: int, number: int) -> list[int] | None:
        tape, point = self._tape, Point(self._tape, len(self._tape.values))
        point.move({index: 1}, number - point.values[index])
        bounds, tape.bounds = tape.bounds, [*tape.bounds[:index], (number, number), *tape.bounds[index + 1 :]]
        is_met = Solver(point, tape.guards, Random(0)).reach(
            Guard(tie.node, tape.values[tie.node], tape.values[tie.node])
        )
        tape.bounds = bounds
        return point.inputs if is_met else None
