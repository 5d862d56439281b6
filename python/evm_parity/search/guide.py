"""Decides which site to aim at next, and from which of the runs that reached it."""

import heapq
from collections import Counter
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.search.goals import crossings, goals_of, neighbours
from evm_parity.search.point import Point
from evm_parity.search.solver import Solver
from evm_parity.search.space import Mood, Space
from evm_parity.trace.blind import TOO_LONG
from evm_parity.trace.tape import BlindSpot, Guard, Kind, Site, Tape
from evm_parity.trace.tracer import Tracer

_WEAR = {Kind.BRANCH: tuning.WEAR_OF_BRANCH, Kind.DIVISION: tuning.WEAR_OF_DIVISION, Kind.LIMIT: tuning.WEAR_OF_LIMIT}
_WEAR[Kind.ROUNDING] = tuning.WEAR_OF_BRANCH

Sighted = dict[tuple[int, Hashable], tuple[Case, BlindSpot]]
"""Each blind spot, by side and key, with an input that meets it."""


class _Run(NamedTuple):
    case: Case
    tape: Tape
    site: Site


@dataclass
class _Aim:
    side: int
    runs: list[_Run] = field(default_factory=list)
    seen: int = 0
    attempts: int = 0
    met: set[int] = field(default_factory=set)
    failures: Counter[int] = field(default_factory=Counter)
    """By goal."""


class Search:
    def __init__(
        self,
        space: Space,
        rng: Random,
        tracers: Sequence[Tracer],
        allowed: Callable[[Sequence[Case]], Sequence[Case]],
        effort: int,
        seeks_returns: bool,
    ) -> None:
        """With `seeks_returns`, the other sides are traced only where the first returns."""
        self._seeks_returns = seeks_returns
        self._space, self._rng, self._tracers, self._allowed, self.effort = space, rng, tracers, allowed, effort
        self.corpus: list[Case] = []
        """Inputs that made a new jump in the bytecode."""
        self.kept: list[Case] = []
        """Inputs that went a new way on either side, or met a new goal."""
        self.blind: Sighted = {}
        self._spent = self._spent_drawing = 0
        self._aims: dict[Hashable, _Aim] = {}
        self._queue: list[tuple[int, float, _Aim]] = []
        self._unturned: list[tuple[int, _Run]] = []
        """Branch instructions seen to go one way only. They come first, since they lead to new code."""
        self._alike: Counter[Hashable] = Counter()
        """How many sites each place has."""
        self._turns_tried: Counter[Hashable] = Counter()
        self._jumps: set[Hashable] = set()
        self._edges: list[set[Hashable]] = [set() for _ in tracers]
        self._proposed: set[Case] = set()

    def proposals(self) -> Iterator[Case]:
        draws = 0
        yield from self._landmarks()
        while self._tracers and self._spent < self.effort:
            if draws < tuning.FIRST_DRAWS or (self._queue and self._spent_drawing < tuning.DRAWING_SHARE * self._spent):
                draws += 1
                yield from self._draw()
            elif self._unturned:
                yield from self._turn(self._unturned.pop())
            elif self._queue:
                wear, _, aim = heapq.heappop(self._queue)
                wear += yield from self._attempt(aim)
                if wear < tuning.GIVE_UP_AT:
                    heapq.heappush(self._queue, (wear, self._rng.random(), aim))
            elif draws < tuning.MOST_IDLE_DRAWS:
                draws += 1
                yield from self._draw()
            else:
                return

    def _landmarks(self) -> Iterator[Case]:
        if not self._tracers or not self.effort:
            return
        (start,) = self._space.draw(Random(0), 1, Mood.USUAL)
        for case in self._space.landmarks(start)[: tuning.MOST_LANDMARKS]:
            for proposed in self._propose(case):
                yield proposed
                if self._spent < tuning.DRAWING_SHARE * self.effort:
                    self._trace_sides(proposed)

    def _draw(self) -> Iterator[Case]:
        rng, before = self._rng, self._spent
        if self.kept and rng.random() < tuning.VARIED_DRAW_SHARE:
            cases = self._space.vary(
                rng, rng.choices(rng.choice((self.corpus, self.kept)) or self.kept, k=tuning.CANDIDATES_PER_DRAW)
            )
        else:
            cases = self._space.draw(
                rng, tuning.CANDIDATES_PER_DRAW, rng.choice((Mood.USUAL, Mood.USUAL, Mood.MIXED, Mood.WILD))
            )
        self._spent += tuning.COST_OF_DRAW
        for case in self._allowed(cases)[:1]:
            yield from self._propose(case)
            self._trace_sides(case)
        self._spent_drawing += self._spent - before

    def _propose(self, case: Case) -> Iterator[Case]:
        if case not in self._proposed and self._allowed([case]):
            self._proposed.add(case)
            yield case

    def _trace(self, side: int, case: Case) -> bool:
        """Whether the run returned."""
        tape = self._tracers[side].trace(case, self._space)
        self._spent += tuning.COST_OF_TRACE + tape.cost + 2 * len(tape.values) + 2 * len(tape.sites)
        if has_new_jump := not self._jumps.issuperset(tape.jumps):
            self._jumps |= tape.jumps
            self.corpus.append(case)
        if has_new_jump or not self._edges[side].issuperset(tape.edges):
            self._edges[side] |= tape.edges
            self._keep(case)
        for key in tape.blind_spots if tape.returned or TOO_LONG in tape.blind_spots else ():
            self.blind.setdefault((side, key), (case, tape.blind_spots[key]))
        for site in tape.sites:
            aim = self._aims.get((side, site.key))
            if not aim:
                aim = self._aims[side, site.key] = _Aim(side)
                # A loop's later turns, and a helper's many uses, wait behind places that have had no attempt.
                wear = self._alike[side, site.key[0]].bit_length() - (site.kind is Kind.BRANCH)
                self._alike[side, site.key[0]] += 1
                heapq.heappush(self._queue, (wear, self._rng.random(), aim))
                if site.kind is Kind.BRANCH and self._is_one_way(side, site.instruction):
                    self._unturned.append((side, _Run(case, tape, site)))
            # A fair sample of the runs that returned: a revert further on would hide what happens here.
            aim.seen += tape.returned
            if len(aim.runs) < (tuning.RUNS_PER_SITE if tape.returned else tuning.REVERTING_RUNS_PER_SITE):
                aim.runs.append(_Run(case, tape, site))
            elif tape.returned and self._rng.random() * aim.seen < tuning.RUNS_PER_SITE:
                aim.runs[self._rng.randrange(tuning.RUNS_PER_SITE)] = _Run(case, tape, site)
        return tape.returned

    def _is_one_way(self, side: int, branch: Hashable) -> bool:
        return not self._edges[side].issuperset([(branch, True), (branch, False)])

    def _turn(self, entry: tuple[int, _Run]) -> Iterator[Case]:
        side, (case, tape, site) = entry
        branch = side, site.instruction
        self._turns_tried[branch] += 1
        if self._turns_tried[branch] > tuning.TURNS_PER_BRANCH or not self._is_one_way(*branch):
            return
        assert site.guard
        point = Point(tape, site.last_node)
        is_turned = Solver(point, tape.guards[: site.guards_before], self._rng).reach(site.guard.opposite())
        self._spent += tuning.COST_OF_TURN + point.cost
        for turned in self._propose(self._space.with_numbers(case, point.inputs)):
            yield turned
            if is_turned:
                self._trace_sides(turned)

    def _trace_sides(self, case: Case) -> None:
        for side in range(len(self._tracers)):
            if not self._trace(side, case) and self._seeks_returns:
                return

    def _keep(self, case: Case) -> None:
        if len(self.kept) < tuning.MOST_KEPT:
            self.kept.append(case)

    def _attempt(self, aim: _Aim) -> Generator[Case, None, int]:
        """Tries the goals of a site, and returns how much that wears the site."""
        rng = self._rng
        run = max(rng.choices(aim.runs, k=2), key=lambda run: run.tape.returned)
        tape, site = run.tape, run.site
        goals = goals_of(tape, site)
        guards, is_rounding = tape.guards[: site.guards_before], site.kind is Kind.ROUNDING
        point = Point(tape, len(tape.values) if is_rounding else site.last_node, [goal.node for goal in goals])
        aim.attempts += 1
        solver = Solver(point, guards, rng, 1 if is_rounding else min(tuning.FIRST_PATIENCE * aim.attempts, 1))
        if is_rounding and rng.random() < tuning.ENLARGING_SHARE:
            solver.enlarge(site.node)
        elif aim.attempts > 1 and rng.random() < tuning.SHAKE_SHARE:
            solver.shake(goals[0].node if goals else site.node)
        goals += crossings(point, site) if is_rounding else []
        keeps_path, failures = tape.returned and rng.random() < tuning.PATH_KEEPING_SHARE, 0
        # An exact goal that has often failed must not always stand in the way of the others.
        for number, goal in sorted(enumerate(goals), key=lambda one: (not one[1].is_exact, aim.failures[one[0]])):
            if failures and not _is_still_worth(goal, aim, site, solver, failures):
                continue
            start = point.inputs
            is_met = solver.reach(goal)
            case = self._space.with_numbers(run.case, point.inputs)
            yield from self._propose(case)
            if is_met and self._allowed([case]):
                if number not in aim.met:
                    aim.met.add(number)
                    self._keep(case)
                if self._may_lead_on(aim, site, point, number):
                    self._trace(aim.side, case)
                if keeps_path and (goal.is_exact or is_rounding):
                    yield from self._on_whole_path(run, point.inputs, goal, solver.patience)
            elif not is_met:
                failures += 1
                aim.failures[number] += 1
            if number == 0 or not is_met or is_rounding:
                yield from self._neighbours(run.case, point, solver)
            if not is_met and not all(guard.holds(point.values[guard.node]) for guard in guards):
                point.move_to(start)
        self._spent += point.cost + (tuning.COST_OF_GOAL + len(tape.bounds)) * 2 * len(goals)
        # A float goes wrong at only some of the inputs that meet a goal.
        return tuning.WEAR_WHEN_MET if len(aim.met) == len(goals) and not tape.has_reals else _WEAR[site.kind]

    def _on_whole_path(self, run: _Run, inputs: list[int], goal: Guard, patience: float) -> Iterator[Case]:
        """The goal again, with the run going on as it did, so that no clamp further on hides a difference."""
        case, tape, site = run
        later = [guard for guard in tape.guards[site.guards_before :] if guard.node != goal.node]
        if later := later[: tuning.MOST_LATER_GUARDS]:
            point = Point(tape, site.last_node, [guard.node for guard in (goal, *later)])
            point.move_to(inputs)
            Solver(point, tape.guards[: site.guards_before] + later, self._rng, patience).reach(goal)
            self._spent += point.cost
            yield from self._propose(self._space.with_numbers(case, point.inputs))

    def _may_lead_on(self, aim: _Aim, site: Site, point: Point, number: int) -> bool:
        """Whether to trace a solution: always for a way that no run has gone, and now and then for another path."""
        if not site.guard or site.guard.holds(point.values[site.node]):
            return False
        return self._is_one_way(aim.side, site.key) or (number == 0 and self._rng.random() < tuning.RETRACE_SHARE)

    def _neighbours(self, case: Case, point: Point, solver: Solver) -> Iterator[Case]:
        for inputs in neighbours(point, solver.last_line):
            yield from self._propose(self._space.with_numbers(case, inputs))


def _is_still_worth(goal: Guard, aim: _Aim, site: Site, solver: Solver, failures: int) -> bool:
    """A goal that fails costs ten times as much as one that is met, and its neighbours mostly fail with it."""
    if site.kind is Kind.ROUNDING:
        return True
    if site.kind is Kind.DIVISION:
        return failures < tuning.MOST_FAILED_GOALS
    is_in_reach = solver.has_crossed or goal.holds(solver.point.values[goal.node])
    return not goal.is_exact and (is_in_reach or aim.attempts % tuning.HOPELESS_FLIP_EVERY == 0)
