"""Moves a traced input until a goal holds, while the conditions that lead to it keep holding."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import islice
from math import gcd
from operator import or_
from random import Random

from evm_parity import tuning
from evm_parity.search.goals import neighbours
from evm_parity.search.point import ByteField, Line, Point, TooCostly, mask_of
from evm_parity.search.roots import find_root
from evm_parity.trace.tape import LOWEST, UNBOUNDED, Guard

_FAR = 1 << 31


class Solver:
    def __init__(self, point: Point, guards: Sequence[Guard], rng: Random, patience: float = 1) -> None:
        """`patience` is the share of the usual effort that each goal gets."""
        self.point, self._guards, self._rng, self.patience = point, guards, rng, patience
        self.has_crossed = False
        """Whether some move has met what it aimed at, or passed over it."""
        self.last_line: Line = {}
        self._has_nested = False
        self._held: list[Guard] = []
        """Equalities that a plain move has broken, so that later moves run along them."""

    def reach(self, goal: Guard) -> bool:
        """Whether the goal and the guards all hold in the end. If not, the point is left at a near miss."""
        self._allow_one_goal()
        self.point.most_cost += tuning.LOGARITHMS_PER_GOAL * self.point.tape.surcharge
        try:
            return self._reach(goal)
        except TooCostly:
            return False

    def _allow_one_goal(self) -> None:
        usual = tuning.COST_PER_GOAL + tuning.COST_PER_GUARD * len(self._guards)
        self.point.most_cost = self.point.cost + int(self.patience * usual)

    def _reach(self, goal: Guard) -> bool:
        point = self.point
        for _ in range(tuning.REPAIRS):
            before = point.inputs
            if not self._holds(goal) and not self._satisfy(goal, self._held) and not self._nested(goal):
                return False
            if not (broken := self.first_broken()):
                return True
            if broken.is_exact and broken not in self._held and point.inputs != before:
                self._held.append(broken)
                point.move_to(before)
                if self._holds(broken):
                    continue
            others = [guard for guard in (*self._held, goal) if guard != broken and self._holds(guard)]
            if not self._satisfy(broken, others):
                return False
        return self._holds(goal) and not self.first_broken()

    def straddling(self, node: int, value: int) -> list[list[int]]:
        """Both sides of where one input takes the node over a value without touching it, as with a product's bound."""
        point, start, found = self.point, self.point.inputs, []
        self._allow_one_goal()
        with suppress(TooCostly):
            for line in self._lines(node, ()):
                if (root := point.solve(node, value, value, line)).steps_over:
                    point.move(line, root.at)
                    if not self.first_broken():
                        found += [point.inputs, *neighbours(point, line)]
                    point.move_to(start)
        point.most_cost = UNBOUNDED
        point.move_to(start)
        return found

    def shake(self, node: int) -> None:
        """Alters some inputs of a node. Whether a remainder or a product can be hit depends on their factors."""
        rng, point = self._rng, self.point
        inputs = point.inputs
        for index in self.point.tape.inputs_of(node):
            value, (low, high) = inputs[index], point.tape.bounds[index]
            tens = 10 ** rng.randrange(len(str(abs(value))))
            nearby = value + rng.randint(-abs(value) // 16 - 9, abs(value) // 16 + 9)
            value = rng.choice((value, nearby, nearby, value // tens * tens, value // tens * tens, tens, value // tens))
            inputs[index] = min(max(value, low), high)
        point.move_to(inputs)

    def enlarge(self, node: int) -> None:
        """Moves inputs nearly as far as the guards allow, each the way that makes the node larger."""
        point, rng = self.point, self._rng
        point.most_cost = UNBOUNDED
        inputs = self.point.tape.inputs_of(node)
        for index in rng.sample(inputs, min(len(inputs), tuning.MOST_LINES)):
            line, curve = {index: 1}, point.curve(node, {index: 1})
            end = max(point.room(line), key=lambda distance: abs(curve(distance)))
            if abs(curve(end)) > abs(curve(0)):
                reach = self._reach_along(line, end)
                point.move(line, reach - reach * rng.randrange(1 << 32) // (1 << 36))

    def _reach_along(self, line: Line, end: int) -> int:
        """About how far toward the end the guards hold: the order of size first, then a few digits."""
        guarded = [
            (guard, self.point.curve(guard.node, line))
            for guard in self._guards
            if self.point.tape.masks[guard.node] & mask_of(line)
        ]

        def holds(distance: int) -> bool:
            return all(guard.holds(curve(distance)) for guard, curve in guarded)

        shift = bisect_left(range(end.bit_length()), True, key=lambda shift: holds(end >> shift))
        reach = end >> shift if shift < end.bit_length() else 0
        for step in (reach >> finer for finer in range(1, 5) if shift):
            reach += step * holds(reach + step)
        return reach

    def first_broken(self) -> Guard | None:
        values = self.point.values
        for guard in self._guards:
            if not guard.holds(values[guard.node]):
                return guard
        return None

    def _holds(self, guard: Guard) -> bool:
        return guard.holds(self.point.values[guard.node])

    def _satisfy(self, wanted: Guard, kept: Sequence[Guard]) -> bool:
        """Tries line after line, each from the nearest miss of the last: a coarse input, then a fine one."""
        point, node, low, high = self.point, wanted.node, wanted.low, wanted.high
        if not wanted.inside:
            low, high = self._rng.choice(((high + 1, UNBOUNDED), (LOWEST, low - 1)))
        lines = self._lines(node, kept)
        crossing = []
        for line in lines:
            root = point.solve(node, low, high, line)
            point.move(line, root.at)
            self.last_line = line
            self.has_crossed |= root.is_exact or root.steps_over
            if root.is_exact:
                return True
            crossing += [line] * root.steps_over
        if len(lines) < 2:
            return False
        second = self._rng.choice(crossing or lines)
        first = self._rng.choice([line for line in lines if line is not second])
        return self._satisfy_together(node, low, high, first, second)

    def _satisfy_together(self, node: int, low: int, high: int, first: Line, second: Line) -> bool:
        """Two coarse inputs can still make a fine step together, as 3a + 5b can be any number."""
        point, rng = self.point, self._rng
        curve = point.curve(node, second)
        stride = abs(curve(1) - curve(0))
        if low == high and stride > 1 and (distance := point.congruent(node, low, stride, first)) is not None:
            point.move(first, distance)
        for _ in range(tuning.NUDGES):
            root = point.solve(node, low, high, second)
            point.move(second, root.at)
            if not root.steps_over:
                return root.is_exact
            start, end = point.room(first)
            nearby = rng.randint(max(start, -tuning.NUDGE_REACH), min(end, tuning.NUDGE_REACH))
            point.move(first, rng.choice((nearby, nearby, nearby, rng.randint(start, end))))
        point.move(second, point.solve(node, low, high, second).at)
        return low <= point.values[node] <= high

    def _lines(self, node: int, kept: Sequence[Guard]) -> list[Line]:
        masks = self.point.tape.masks
        own = self.point.tape.inputs_of(node)
        self._rng.shuffle(own)
        if self.point.tape.is_of_sequence and len(own) > tuning.MOST_LINES:
            # The waits before a stored time are in a later time too, and cancel.
            own = list(islice(filter(partial(self._sways, node), own), tuning.MOST_LINES)) or own
        # Inputs that no kept condition depends on come first.
        if tied := reduce(or_, [masks[guard.node] for guard in kept], 0):
            own.sort(key=lambda index: tied >> index & 1)
        equalities = [guard for guard in kept if guard.is_exact]
        helpers = [index for guard in equalities for index in self.point.tape.inputs_of(guard.node)]
        lines = [{index: 1} for index in dict.fromkeys(own[: tuning.MOST_LINES] + helpers[: tuning.MOST_LINES])]
        if self.point.tape.byte_inputs:
            lines = [*self._fields(node), *lines]
        for guard in equalities:
            lines = self._along(guard, lines)
        return [line for line in lines if mask_of(line) & masks[node]][: tuning.MOST_LINES]

    def _sways(self, node: int, index: int) -> bool:
        curve = self.point.curve(node, {index: 1})
        return curve(self.point.values[index] + _FAR) != curve(0)

    def _fields(self, node: int) -> list[ByteField]:
        """Each run of neighbouring bytes that the node depends on, from the one that weighs most."""
        byte_inputs = self.point.tape.byte_inputs
        own = [index for index in self.point.tape.inputs_of(node) if index in byte_inputs]
        starts, ends = ([index for index in own if index + step not in own] for step in (-1, 1))
        runs = [range(start, end + 1) for start, end in zip(starts, ends, strict=True) if start < end]

        def weight(index: int) -> int:
            curve = self.point.curve(node, {index: 1})
            return abs(curve(1) - curve(0))

        return [ByteField(run[::-1] if 0 < weight(run[0]) < weight(run[-1]) else run) for run in runs]

    def _along(self, equality: Guard, lines: list[Line]) -> list[Line]:
        """Combinations of the lines under which an equality stays true, as far as it is linear or periodic."""
        flat, sloped = [], []
        for line in lines:
            if mask_of(line) & self.point.tape.masks[equality.node]:
                line = _combined(line, self.point.period(equality.node, line), {}, 0)
                curve = self.point.curve(equality.node, line)
                if slope := curve(1) - curve(0):
                    sloped.append((line, slope))
                    continue
            flat.append(line)
        if sloped:
            pivot, pivot_slope = min(sloped, key=lambda pair: abs(pair[1]))
            for line, slope in sloped:
                common = gcd(slope, pivot_slope)
                flat.append(_combined(line, pivot_slope // common, pivot, -slope // common))
        return [line for line in flat if line]

    def _nested(self, goal: Guard) -> bool:
        """For a curved equality: moves one input, and at each position restores the equality with another."""
        if not self._held or self._has_nested:
            return False
        point, equality = self.point, self._rng.choice(self._held)
        tied = self.point.tape.inputs_of(equality.node)
        if len(tied) < 2:
            return False
        outer, inner = self._rng.sample(tied, 2)
        start, point.most_cost, self._has_nested = point.inputs, point.cost + tuning.COST_WHEN_NESTED, True

        def goal_at(distance: int) -> int:
            point.move_to([value + distance * (index == outer) for index, value in enumerate(start)])
            point.move({inner: 1}, point.solve(equality.node, equality.low, equality.high, {inner: 1}).at)
            return point.values[goal.node]

        root = find_root(goal_at, goal.low, goal.high, *point.room({outer: 1}))
        goal_at(root.at)
        return self._holds(goal) or self._satisfy(goal, [])


def _combined(first: Line, times: int, second: Line, second_times: int) -> Line:
    steps = {index: first.get(index, 0) * times + second.get(index, 0) * second_times for index in first | second}
    return {index: step for index, step in steps.items() if step}
