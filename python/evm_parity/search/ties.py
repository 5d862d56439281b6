"""Solves for smaller inputs that keep a case's tie, or that lie on a boundary which it has passed."""

from collections.abc import Iterator
from random import Random

from evm_parity import tuning
from evm_parity.search.goals import goals_of, neighbours
from evm_parity.search.point import Point
from evm_parity.search.solver import Solver
from evm_parity.trace.tape import Guard, Kind, Site, Tape


def smaller_inputs(tape: Tape) -> Iterator[list[int]]:
    """Each goal is solved for from the least values, since the solver takes the solution that is nearest."""
    given = tape.values[: len(tape.bounds)]
    least = [min(max(0, low), high) for low, high in tape.bounds]
    aims = [(site, goal) for site in tape.sites for goal in _kept_goals(tape, site)]
    aims.sort(key=lambda aim: not aim[1].holds(tape.values[aim[1].node]))
    for site, goal in aims[: tuning.SOLVED_SITES]:
        own = [index for index in tape.inputs_of(goal.node) if index not in tape.byte_inputs]
        for reset in dict.fromkeys([tuple(own), *((index,) for index in own[: tuning.MOST_LINES])]) if own else ():
            point = Point(tape, len(tape.values))
            point.move_to([least[index] if index in reset else value for index, value in enumerate(given)])
            solver = Solver(point, tape.guards[: site.guards_before], Random(0))
            solver.reach(goal)
            if goal.holds(point.values[goal.node]):
                yield point.inputs
            elif site.kind is Kind.BRANCH:  # one step of an input may pass over the boundary
                yield from (point.inputs, *neighbours(point, solver.last_line))


def _kept_goals(tape: Tape, site: Site) -> list[Guard]:
    exact = [goal for goal in goals_of(tape, site) if goal.low == goal.high]
    met = [goal for goal in exact if goal.holds(tape.values[goal.node])]
    if met or site.kind is not Kind.BRANCH:
        return met[:1]
    return [goal for goal in exact if site.guard and site.guard.holds(goal.low)]
