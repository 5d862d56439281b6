"""Inputs near a given one at which an error may be worse: beside each branch, and where remainders are extreme."""

from collections.abc import Iterator
from random import Random

from evm_parity import tuning
from evm_parity.search.goals import goals_of, neighbours
from evm_parity.search.point import Point
from evm_parity.search.solver import Solver
from evm_parity.trace.tape import Kind, Tape


def inputs_around(tape: Tape, rng: Random) -> Iterator[list[int]]:
    """Errors add up, so the divisions are taken in turn to one and the same extreme, each from the last."""
    sites = [site for site in tape.sites if site.kind in (Kind.BRANCH, Kind.DIVISION)]
    chosen = sorted(rng.sample(range(len(sites)), min(len(sites), tuning.CLIMBED_SITES)))
    aims = [(sites[at], goals_of(tape, sites[at])) for at in chosen]
    point, extreme = Point(tape, len(tape.values)), rng.choice((-1, -1, -2, 0, 1))
    for site, goals in aims:
        start, solver = point.inputs, Solver(point, tape.guards[: site.guards_before], rng)
        is_met = solver.reach(goals[0 if site.kind is Kind.BRANCH else extreme])
        yield point.inputs
        if site.kind is Kind.BRANCH:
            yield from neighbours(point, solver.last_line)
        if site.kind is Kind.BRANCH or not is_met:
            point.move_to(start)
