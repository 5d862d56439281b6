"""The values that are worth aiming at, for each kind of site."""

import operator
from collections.abc import Iterator

from evm_parity.search.point import Line, Point
from evm_parity.trace.ratios import SCALE, scaled
from evm_parity.trace.tape import LOWEST, UNBOUNDED, Guard, Kind, Site, Tape, floor_div, modulo


def goals_of(tape: Tape, site: Site) -> list[Guard]:
    """This adds nodes to the tape, so it comes before a point is made."""
    if site.kind in (Kind.BRANCH, Kind.LIMIT):
        node, centre = site.node, site.other
        exact = [Guard(node, centre + step, centre + step) for step in (0, -1, 1)]
        return [*exact, Guard(node, centre + 1, UNBOUNDED), Guard(node, LOWEST, centre - 1)]
    if site.kind is Kind.ROUNDING:
        tape.step(scaled, site.node, site.other)
        if tape.values[site.other] >= SCALE:
            return []  # the remainder of a root or a logarithm means nothing
    remainder = tape.step(modulo, site.node, site.other)
    past_half = tape.step(operator.sub, remainder, tape.step(floor_div, site.other, tape.constant(2)))
    short = tape.step(operator.sub, remainder, site.other)
    targets = [(remainder, 0), (past_half, 0), (past_half, 1), (past_half, -1), (remainder, 1), (short, -1)]
    return [Guard(node, value, value) for node, value in targets]


def crossings(point: Point, site: Site) -> list[Guard]:
    """Where a real number passes the whole number and the half that are next below it. They are seldom met exactly."""
    node = point.tape.step(scaled, site.node, site.other)
    whole = point.values[node] // SCALE * SCALE
    return [Guard(node, value, value) for value in (whole, whole - SCALE // 2)]


def neighbours(point: Point, line: Line) -> Iterator[list[int]]:
    for distance in (-1, 1):
        if line and point.room(line)[0] <= distance <= point.room(line)[1]:
            yield point.inputs_at(line, distance)
