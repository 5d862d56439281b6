"""Proposes inputs: traces drawn ones, and solves for the sites that they pass."""

from collections import Counter
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from random import Random

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.search.aims import Aim, Aims, Run
from evm_parity.search.goals import crossings, goals_of, neighbours
from evm_parity.search.point import Point
from evm_parity.search.solver import Solver
from evm_parity.search.space import Mood, Space
from evm_parity.trace.blind import TOO_LONG
from evm_parity.trace.tape import BlindSpot, Guard, Kind, Site
from evm_parity.trace.tracer import Tracer

_WEAR = {Kind.BRANCH: tuning.WEAR_OF_BRANCH, Kind.DIVISION: tuning.WEAR_OF_DIVISION, Kind.LIMIT: tuning.WEAR_OF_LIMIT}
_WEAR[Kind.ROUNDING] = tuning.WEAR_OF_BRANCH

Sighted = dict[tuple[int, Hashable], tuple[Case, BlindSpot]]
"""Each blind spot, by side and key, with an input that meets it."""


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
        self._aims = Aims(len(tracers), rng)
        self._turns_tried: Counter[Hashable] = Counter()
        self._jumps: set[Hashable] = set()
        self._proposed: set[Case] = set()

    def proposals(self) -> Iterator[Case]:
        draws, aims = 0, self._aims
        yield from self._landmarks()
        while self._tracers and self._spent < self.effort:
            is_due = aims.are_left and self._spent_drawing < tuning.DRAWING_SHARE * self._spent
            if draws < tuning.FIRST_DRAWS or is_due:
                draws += 1
                yield from self._draw()
            elif aims.unturned:
                yield from self._turn(aims.unturned.pop())
            elif aims.are_left:
                wear, aim = aims.least_worn()
                aims.put(wear + (yield from self._attempt(aim)), aim)
            elif draws < tuning.MOST_IDLE_DRAWS:
                draws += 1
                yield from self._draw()
            else:
                return

    def start_from(self, cases: Sequence[Case]) -> None:
        """Traces inputs that were not solved for, within the share of the effort that drawing has."""
        for case in cases:
            if self._spent < tuning.DRAWING_SHARE * self.effort:
                self._trace_sides(case)

    def _landmarks(self) -> Iterator[Case]:
        if not self._tracers or not self.effort:
            return
        (start,) = self._space.draw(Random(0), 1, Mood.USUAL)
        for case in self._space.landmarks(start)[: tuning.MOST_LANDMARKS]:
            for proposed in self._propose(case):
                yield proposed
                self.start_from([proposed])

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
        if self._aims.learn(side, case, tape) or has_new_jump:
            self._keep(case)
        for key in tape.blind_spots if tape.returned or TOO_LONG in tape.blind_spots else ():
            self.blind.setdefault((side, key), (case, tape.blind_spots[key]))
        tape.keep_only_formulas()
        return tape.returned

    def _turn(self, entry: tuple[int, Run]) -> Iterator[Case]:
        side, (case, tape, site) = entry
        branch = side, site.instruction
        self._turns_tried[branch] += 1
        if self._turns_tried[branch] > tuning.TURNS_PER_BRANCH or not self._aims.is_one_way(*branch):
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

    def _attempt(self, aim: Aim) -> Generator[Case, None, int]:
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
            if not is_met and solver.first_broken():
                point.move_to(start)
        self._spent += point.cost + (tuning.COST_OF_GOAL + len(tape.bounds)) * 2 * len(goals)
        # A float goes wrong at only some of the inputs that meet a goal.
        return tuning.WEAR_WHEN_MET if len(aim.met) == len(goals) and not tape.has_reals else _WEAR[site.kind]

    def _on_whole_path(self, run: Run, inputs: list[int], goal: Guard, patience: float) -> Iterator[Case]:
        """The goal again, with the run going on as it did, so that no clamp further on hides a difference."""
        case, tape, site = run
        later = [guard for guard in tape.guards[site.guards_before :] if guard.node != goal.node]
        if later := later[: tuning.MOST_LATER_GUARDS]:
            point = Point(tape, site.last_node, [guard.node for guard in (goal, *later)])
            point.move_to(inputs)
            Solver(point, tape.guards[: site.guards_before] + later, self._rng, patience).reach(goal)
            self._spent += point.cost
            yield from self._propose(self._space.with_numbers(case, point.inputs))

    def _may_lead_on(self, aim: Aim, site: Site, point: Point, number: int) -> bool:
        """Whether to trace a solution: always for a way that no run has gone, and now and then for another path."""
        if not site.guard or site.guard.holds(point.values[site.node]):
            return False
        return self._aims.is_one_way(aim.side, site.key) or (number == 0 and self._rng.random() < tuning.RETRACE_SHARE)

    def _neighbours(self, case: Case, point: Point, solver: Solver) -> Iterator[Case]:
        for inputs in neighbours(point, solver.last_line):
            yield from self._propose(self._space.with_numbers(case, inputs))


def _is_still_worth(goal: Guard, aim: Aim, site: Site, solver: Solver, failures: int) -> bool:
    """A goal that fails costs ten times as much as one that is met, and its neighbours mostly fail with it."""
    if site.kind is Kind.ROUNDING:
        return True
    if site.kind is Kind.DIVISION:
        return failures < tuning.MOST_FAILED_GOALS
    is_in_reach = solver.has_crossed or goal.holds(solver.point.values[goal.node])
    return not goal.is_exact and (is_in_reach or aim.attempts % tuning.HOPELESS_FLIP_EVERY == 0)
