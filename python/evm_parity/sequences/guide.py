"""Traces sequences on both sides, and solves for the arguments and the waits that flip or tie what they compare."""

import heapq
from collections import Counter, deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.search.goals import goals_of, neighbours
from evm_parity.search.point import Point
from evm_parity.search.solver import Solver
from evm_parity.sequences.corpus import Corpus, Feature
from evm_parity.sequences.inputs import MoveInputs
from evm_parity.sequences.ties import way_of
from evm_parity.sequences.turn import Turn
from evm_parity.stateful.moves import CallSequence, Move, Moves
from evm_parity.stateful.run import SIDES, Run, Stage
from evm_parity.stateful.tracing import TracedStep
from evm_parity.trace.tape import Guard, Kind, Site, Tape

_FIRST_WEAR = {Kind.BRANCH: 0, Kind.ROUNDING: 1, Kind.DIVISION: tuning.FIRST_WEAR_OF_DIVISION}
_FIRST_WEAR[Kind.LIMIT] = tuning.FIRST_WEAR_OF_LIMIT


class _Visit(NamedTuple):
    """A trace that passed a site."""

    start: CallSequence
    moves: Moves
    inputs: MoveInputs
    tape: Tape
    site: Site
    at: int
    """Which of the moves it is in."""
    step: TracedStep


@dataclass
class _Aim:
    key: Hashable
    branch: Hashable
    wear: int
    visits: list[_Visit] = field(default_factory=list)
    """Those not yet tried. Whether a goal can be met depends on the steps before, so each attempt takes another."""
    seen: int = 0
    attempts: int = 0
    met: set[int] = field(default_factory=set)


class Guide:
    def __init__(self, stage: Stage, corpus: Corpus, rng: Random) -> None:
        self._stage, self._corpus, self._rng = stage, corpus, rng
        self.spent = self._spent_tracing = self._barren_traces = 0
        self.jumped: list[CallSequence] = []
        """Those whose last step made a new jump in the bytecode."""
        self._urgent: deque[CallSequence] = deque()
        self._follow_ups: list[CallSequence] = []
        self._suspects: dict[Hashable, list[CallSequence]] = {}
        """By function: sequences whose last step may have gone a new way."""
        self._traces: Counter[Hashable] = Counter()
        self._costs: dict[Hashable, int] = {}
        self._aims: dict[Hashable, _Aim] = {}
        self._variants: Counter[Hashable] = Counter()
        self._queue: list[tuple[int, float, _Aim]] = []
        self._ways: set[Hashable] = set()
        self._proposed: set[CallSequence] = set()
        self._keyed: Counter[Hashable] = Counter()
        self._traced: set[tuple[CallSequence, int]] = set()
        self.wants_sequences = False
        """It has come upon one that it has traced before, so others should be played first."""

    @property
    def is_exhausted(self) -> bool:
        return not (self._queue or self._urgent or self._follow_ups) and self._barren_traces > tuning.MOST_BARREN_TRACES

    def renew(self) -> None:
        """What it gave up on a young run's sequences may yield on later ones."""
        if self.is_exhausted:
            self._barren_traces = tuning.MOST_BARREN_TRACES // 2
            for aim in self._aims.values():
                aim.wear = min(aim.wear, tuning.RENEWED_WEAR)

    def suspect(self, sequence: CallSequence, is_new: bool) -> None:
        if is_new:
            self._urgent.append(sequence)
        elif len(waiting := self._suspects.setdefault(sequence.moves[-1][2:4], [])) < tuning.MOST_SUSPECTS:
            waiting.append(sequence)

    def follow_up(self, sequence: CallSequence) -> None:
        """Its last step calls a favoured function after one that it has not followed before, and may read its work."""
        self._follow_ups.append(sequence)

    def turns(self) -> Iterator[Turn]:
        """Of one trace, or of one attempt at a site."""
        if self._urgent:
            yield from self._trace(self._urgent.popleft())
        elif self._queue and self._spent_tracing > tuning.TRACING_SHARE * self.spent:
            _, _, aim = heapq.heappop(self._queue)
            visit = max(self._rng.sample(aim.visits, min(len(aim.visits), 2)), key=lambda one: one.step.has_returned)
            aim.visits = [one for one in aim.visits if one is not visit]
            aim.wear += tuning.WEAR_OF_SEQUENCE_SITE
            if aim.visits:
                self._enqueue(aim)
            yield from self._attempt(aim, visit)
            aim.wear += tuning.WEAR_OF_SEQUENCE_SITE * bool(aim.met)
        elif self._corpus:
            before = self.spent
            if self._follow_ups and self._rng.random() < tuning.FOLLOW_UP_SHARE:
                yield from self._trace(self._follow_ups.pop(self._rng.randrange(len(self._follow_ups))), least=2)
            else:
                yield from self._trace(self._next_to_trace())
            self._spent_tracing += self.spent - before

    def _enqueue(self, aim: _Aim) -> None:
        if aim.wear < tuning.GIVE_UP_ON_SEQUENCE_SITE_AT:
            heapq.heappush(self._queue, (aim.wear, self._rng.random(), aim))
        else:
            aim.visits = []

    def _next_to_trace(self) -> CallSequence:
        functions = [function for function, waiting in self._suspects.items() if waiting]
        if not functions or self._rng.random() < tuning.CORPUS_TRACING_SHARE:
            return self._corpus.pick(self._rng)
        function = min(functions, key=self._traces.__getitem__)
        self._traces[function] += 1
        waiting = self._suspects[function]
        return waiting.pop(self._rng.randrange(len(waiting)))

    def _window(self, moves: Moves) -> int:
        """How many of the last moves to trace. The ones before are played on the engine."""
        count, cost = 0, 0
        for move in reversed(moves[-self._rng.choice(tuning.TRACED_WINDOWS) :]):
            cost += self._costs.get(move[2:4], 0)
            if count and cost > tuning.MOST_COST_OF_WINDOW:
                break
            count += 1
        return count

    def _trace(self, sequence: CallSequence, least: int = 1) -> Iterator[Turn]:
        start = sequence.first(len(sequence.moves) - max(self._window(sequence.moves), least))
        if (mark := (sequence, len(start.moves))) in self._traced:
            self.wants_sequences = True
            return
        self._traced.add(mark)
        moves, run = sequence.moves[len(start.moves) :], self._stage.open(sequence.seed)
        self.spent += tuning.COST_OF_SEQUENCE_TRACE
        self._barren_traces += 1
        turns: list[Turn] = []
        with run.playing(start.moves) as has_started:
            for side in SIDES if has_started else ():
                inputs = MoveInputs(run.repertoire)
                tape = Tape(inputs.numbers(moves), None, self._stage.symbols[side])
                steps = run.trace(side, inputs.with_numbers(moves, [*map(tape.symbol, range(len(tape.bounds)))]), tape)
                cost = tape.cost + 2 * len(tape.values) + tuning.COST_OF_SITE * len(tape.sites)
                self.spent += cost
                if not side:
                    self._costs[moves[-1][2:4]] = cost // len(moves)
                self._learn(side, start, moves, inputs, tape, steps)
                turns += self._reading_turns(run, start, moves, steps)
        yield from turns

    def _learn(
        self, side: int, start: CallSequence, moves: Moves, inputs: MoveInputs, tape: Tape, steps: Sequence[TracedStep]
    ) -> None:
        roles, first = inputs.roles(moves), 0
        for at, step in enumerate(steps):
            function, sites, first = moves[at][2:4], tape.sites[first : step.sites], step.sites
            ways: set[Hashable] = {(side, jump) for jump in step.jumps}
            for site in sites:
                own = [roles[index] for index in tape.inputs_of(site.node)]
                place, kind, _, turn = site.key
                branch = side, function, place, kind, turn
                arguments = sum(type(role) is tuple for role in own)
                counts = (
                    min(arguments, tuning.COUNTED_INPUTS),
                    len(own) - arguments > 1,
                    site.other > 0 and kind is Kind.BRANCH,
                )
                key = branch, frozenset(own), counts
                self._note(side, key, branch, _Visit(start, moves, inputs, tape, site, at, step))
                if site.guard:
                    ways.add((branch, way_of(site.guard)))
            if fresh := ways - self._ways:
                self._ways |= fresh
                self._barren_traces = 0
                sequence = CallSequence(start.seed, start.moves + moves[: at + 1])
                self._corpus.offer(Feature.JUMP, len(self._ways), sequence)
                self.jumped += [sequence] * (not fresh.isdisjoint((side, jump) for jump in step.jumps))

    def _note(self, side: int, key: Hashable, branch: Hashable, visit: _Visit) -> None:
        aim = self._aims.get(key)
        if not aim:
            if self._variants[branch] >= tuning.MOST_VARIANTS:
                return
            wear = _FIRST_WEAR[visit.site.kind] + self._variants[branch] + (not visit.step.has_returned)
            # The compiler's helpers and a library's insides are met in many places, and seldom matter in each.
            wear += self._variants[visit.site.instruction].bit_length()
            called = visit.inputs.repertoire.offers[visit.moves[visit.at][2:4]]
            wear += self._stage.delay(side, called, visit.site.instruction)
            aim = self._aims[key] = _Aim(key, branch, wear)
            self._variants[visit.site.instruction] += 1
            self._variants[branch] += 1
        # A fair sample of the steps that returned: a revert further on would hide what happens here.
        aim.seen += visit.step.has_returned
        if not aim.visits:
            aim.visits.append(visit)
            self._enqueue(aim)
        elif len(aim.visits) < (tuning.RUNS_PER_SITE if visit.step.has_returned else tuning.REVERTING_RUNS_PER_SITE):
            aim.visits.append(visit)
        elif self._rng.random() * (aim.seen + tuning.RUNS_PER_SITE) < tuning.RUNS_PER_SITE:
            index = self._rng.randrange(len(aim.visits))
            if visit.step.has_returned or not aim.visits[index].step.has_returned:
                aim.visits[index] = visit

    def _reading_turns(self, run: Run, start: CallSequence, moves: Moves, steps: Sequence[TracedStep]) -> list[Turn]:
        """Only a trace tells under which keys a contract has stored something, where no argument or event does."""
        turns = []
        for at, step in enumerate(steps if self._stage.rules.any_call else ()):
            views = [view for entry in dict.fromkeys(step.stored) for view in run.readings.at_keys(*entry)]
            if views and self._keyed[key := (moves[at][2:4], len(step.jumps))] < tuning.KEYED_READINGS:
                self._keyed[key] += 1
                reads = [Move(0, 0, view.to.name, view.entry.label, view.args) for view in views if view.to]
                turns.append(Turn(start, (*moves[: at + 1], *reads[: tuning.KEYS_PER_STEP])))
        return turns

    def _attempt(self, aim: _Aim, visit: _Visit) -> Iterator[Turn]:
        rng, tape, site = self._rng, visit.tape, visit.site
        goals = list(enumerate(goals_of(tape, site)[: tuning.GOALS_PER_SITE]))
        if site.guard and (aim.branch, way_of(site.guard.opposite())) not in self._ways:
            goals.insert(0, (-1, site.guard.opposite()))
        guards = tape.guards[: site.guards_before] + self._earlier_ties(visit)
        solver = Solver(Point(tape, len(tape.values)), guards, rng)
        point, failures = solver.point, 0
        for inputs in solver.straddling(site.node, site.other) if site.guard else ():
            yield from self._turn(visit, inputs, (aim.key, None))
        if aim.attempts and rng.random() < tuning.SEQUENCE_SHAKE_SHARE:
            solver.shake(site.node)
        aim.attempts += 1
        for number, goal in goals:
            before, is_met = point.inputs, solver.reach(goal)
            if is_met:
                yield from self._solved(aim, number, visit, point, goal, guards)
            elif all(guard.holds(point.values[guard.node]) for guard in guards):
                # One step of an input may pass over the boundary.
                for inputs in (point.inputs, *neighbours(point, solver.last_line)):
                    yield from self._turn(visit, inputs, (aim.key, None))
            else:
                point.move_to(before)
            if (failures := failures + (not is_met)) == tuning.MOST_FAILED_GOALS:
                break
        self.spent += point.cost + (tuning.COST_OF_GOAL + len(tape.bounds)) * 2 * len(goals)

    def _earlier_ties(self, visit: _Visit) -> list[Guard]:
        """Some faults need two at once."""
        if self._rng.random() > tuning.TIE_KEEPING_SHARE:
            return []
        tape, site = visit.tape, visit.site
        earlier = (one for one in tape.sites if one.guard and one.last_node < site.last_node and one.node != site.node)
        return [Guard(one.node, one.other, one.other) for one in earlier if tape.values[one.node] == one.other]

    def _solved(
        self, aim: _Aim, number: int, visit: _Visit, point: Point, goal: Guard, guards: list[Guard]
    ) -> Iterator[Turn]:
        site, tie = visit.site, (aim.key, number)
        if site.guard and not site.guard.holds(point.values[site.node]):
            way = aim.branch, way_of(site.guard.opposite())
            moves = visit.inputs.with_numbers(visit.moves, point.inputs)[: visit.at + 1]
            is_new = way not in self._ways and aim.attempts <= tuning.TURNS_PER_BRANCH and number <= 0
            self.suspect(CallSequence(visit.start.seed, visit.start.moves + moves), is_new)
        aim.met |= {number} - {-1}
        yield from self._turn(visit, point.inputs, tie)
        later = [
            guard for guard in visit.tape.guards[site.guards_before : visit.step.guards] if guard.node != goal.node
        ]
        later = later[: tuning.MOST_LATER_GUARDS]
        if visit.step.has_returned and not all(guard.holds(point.values[guard.node]) for guard in later):
            reached = point.inputs
            if Solver(point, guards + later, self._rng).reach(goal):
                yield from self._turn(visit, point.inputs, tie)
            point.move_to(reached)

    def _turn(self, visit: _Visit, inputs: list[int], tie: Hashable) -> Iterator[Turn]:
        moves = visit.inputs.with_numbers(visit.moves, inputs)[: visit.at + 1 + tuning.STEPS_AFTER_A_TIE]
        if (mark := CallSequence(visit.start.seed, visit.start.moves + moves[: visit.at + 1])) not in self._proposed:
            self._proposed.add(mark)
            yield Turn(visit.start, moves, self._rng.choice(tuning.TAILS_AFTER_A_TIE), tie=(visit.at + 1, tie))
