"""Inputs near a given one at which an error may be worse: beside each branch, and where remainders are extreme."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, permutations
from random import Random

from evm_parity import tuning
from evm_parity.search.goals import goals_of, neighbours
from evm_parity.search.point import Point, TooCostly
from evm_parity.search.solver import Solver
from evm_parity.trace.ratios import SCALE, scaled
from evm_parity.trace.tape import UNBOUNDED, Guard, Kind, Site, Tape

_STRIDE = 1 << 32
"""Far enough to see the slope of a quotient through the steps of the divisions before it."""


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


def inputs_along_boundary(tape: Tape, rng: Random) -> Iterator[list[int]]:
    """Inputs just short of one branch's boundary, at which two remainders are extreme as well."""
    branches = [site.guard for site in tape.sites if site.guard and UNBOUNDED in (site.guard.high, -site.guard.low)]
    divisions = [site for site in tape.sites if site.kind is Kind.DIVISION]
    if not branches or not divisions:
        return
    guard = rng.choice(branches)
    own = tape.inputs_of(guard.node)
    rng.shuffle(own)
    for mover, keeper in islice(permutations(own[: tuning.MOST_PAIRED_NUMBERS], 2), tuning.BOUNDARY_WALKS):
        with suppress(TooCostly, _OffBoundary):
            yield from _Walk(tape, guard, mover, keeper).extremes(divisions, rng)


class _OffBoundary(Exception):
    pass


class _Walk:
    """Moves one input, while another keeps the point on a boundary."""

    def __init__(self, tape: Tape, guard: Guard, mover: int, keeper: int) -> None:
        self._point, self._guard, self._mover, self._keeper = Point(tape, len(tape.values)), guard, mover, keeper

    def extremes(self, divisions: Sequence[Site], rng: Random) -> Iterator[list[int]]:
        """A quotient that grows slowly is brought to its extreme first, and stays near it while a faster one is."""
        point = self._point
        self._move(0)
        start, before = point.inputs, list(map(self._quotient, divisions))
        yield start
        self._move(_STRIDE)
        slopes = [(self._quotient(site) - old) // _STRIDE for site, old in zip(divisions, before, strict=True)]
        slow = sorted(
            (pair for pair in zip(slopes, divisions, strict=True) if 0 < abs(pair[0]) < SCALE // 8),
            key=lambda pair: abs(pair[0]),
        )
        pairs = [(first, second) for first, second in combinations(slow, 2) if 8 * abs(first[0]) < abs(second[0])]
        for (slope, site), (faster, other) in rng.sample(pairs, min(len(pairs), tuning.PAIRS_PER_WALK)):
            for sign in (1, -1):
                point.move_to(start)
                self._land(site, slope, sign * abs(2 * slope * SCALE // faster))
                between = point.inputs
                for other_sign in (1, -1):
                    point.move_to(between)
                    self._land(other, faster, other_sign * abs(faster) // 2)
                    yield point.inputs

    def _quotient(self, site: Site) -> int:
        return scaled(self._point.values[site.node], self._point.values[site.other])

    def _land(self, site: Site, slope: int, fraction: int) -> None:
        shortfall = (fraction - self._quotient(site)) * (1 if slope > 0 else -1) % SCALE
        self._move((shortfall + abs(slope) // 2) // abs(slope))

    def _move(self, distance: int) -> None:
        point, guard = self._point, self._guard
        if distance > point.room({self._mover: 1})[1]:
            raise _OffBoundary
        point.move({self._mover: 1}, distance)
        point.most_cost = point.cost + tuning.COST_PER_STEP_OF_WALK
        edge = guard.low if guard.high == UNBOUNDED else guard.high
        root = point.solve(guard.node, edge, edge, {self._keeper: 1})
        if not root.is_exact:
            raise _OffBoundary
        point.move({self._keeper: 1}, root.at)
