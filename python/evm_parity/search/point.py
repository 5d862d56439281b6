"""A tape's values at some input, and how to move that input along a line until one node has a wanted value."""

import operator
from collections.abc import Iterable
from math import gcd

from evm_parity.search.roots import Curve, Root, find_root
from evm_parity.trace.tape import SCRAMBLING, UNBOUNDED, Operation, Tape, floor_div, modulo, multiply

Line = dict[int, int]
"""A direction: by how much each input changes in one step."""
Program = list[tuple[int, Operation, int, int]]

_FAR = 1_000_003
_PLAIN: dict[Operation, Operation] = {multiply: operator.mul, floor_div: operator.floordiv, modulo: operator.mod}
_FEW_PRODUCTS = 6


class ByteField(dict[int, int]):
    """A line along which some bytes of an input count as one number: the last steps, and carries into those before."""

    def __init__(self, indexes: range) -> None:
        super().__init__({indexes[-1]: 1})
        self.indexes = indexes


class TooCostly(Exception):
    """The point is left as it was after its last move."""


def mask_of(line: Line) -> int:
    mask = 0
    for index in line:
        mask |= 1 << index
    return mask


def _leading_to(tape: Tape, nodes: Iterable[int], mask: int, first: int = 0) -> Program:
    """The steps behind some nodes, from the first node on, that depend on the inputs of a mask."""
    steps, masks, needed, pending = tape.steps, tape.masks, {}, list(nodes)
    while pending:
        node = pending.pop()
        if node not in needed and node >= first and masks[node] & mask and (step := steps[node]):
            needed[node] = (node, *step)
            pending += step[1:]
    return [needed[node] for node in sorted(needed)]


def _unguarded(program: Program) -> Program:
    """With Python's own operators, which spare a call each. A few products cannot run away."""
    products, quick = 0, []
    for node, operation, left, right in program:
        products += operation is multiply
        plain = (
            _PLAIN.get(operation, operation) if operation is not multiply or products <= _FEW_PRODUCTS else operation
        )
        quick.append((node, plain, left, right))
    return quick


class Point:
    def __init__(self, tape: Tape, last_node: int, later_nodes: Iterable[int] = ()) -> None:
        """Of the nodes after `last_node`, only those that are named are kept up to date."""
        self.tape = tape
        self.values = tape.values[:]
        self.cost = 5 + last_node // 50
        self.most_cost = 0
        self._steps = [(node, *step) for node, step in enumerate(tape.steps[: last_node + 1]) if step]
        self._steps += _leading_to(tape, later_nodes, -1, last_node + 1)
        self._moved: dict[int, Program] = {}
        """By mask: the steps that those inputs sway."""
        self._knots: dict[tuple[int, int], tuple[int, Operation, int, int] | None] = {}
        self._programs: dict[tuple[int, int], Program] = {}

    @property
    def inputs(self) -> list[int]:
        return self.values[: len(self.tape.bounds)]

    def move(self, line: Line, distance: int) -> None:
        if not distance:
            return
        if isinstance(line, ByteField):
            self.move_to(self.inputs_at(line, distance))
            return
        values, masks, mask = self.values, self.tape.masks, mask_of(line)
        for index, step in line.items():
            values[index] += step * distance
        if mask not in self._moved:
            self._moved[mask] = [step for step in self._steps if masks[step[0]] & mask]
        for node, operation, left, right in self._moved[mask]:
            values[node] = operation(values[left], values[right])
        self.cost += 2 + len(self._moved[mask]) // 6 + self.tape.surcharge

    def inputs_at(self, line: Line, distance: int) -> list[int]:
        inputs = self.inputs
        if isinstance(line, ByteField):
            size = len(line.indexes)
            for index, byte in zip(
                line.indexes, ((self._number(line) + distance) % 256**size).to_bytes(size), strict=True
            ):
                inputs[index] = byte
            return inputs
        return [value + distance * line.get(index, 0) for index, value in enumerate(inputs)]

    def _number(self, field: ByteField) -> int:
        return int.from_bytes(self.values[index] for index in field.indexes)

    def move_to(self, inputs: list[int]) -> None:
        self.move(
            {index: to - at for index, (at, to) in enumerate(zip(self.inputs, inputs, strict=True)) if at != to}, 1
        )

    def room(self, line: Line) -> tuple[int, int]:
        """The distances that keep every input within its bounds."""
        if isinstance(line, ByteField):
            return -self._number(line), 256 ** len(line.indexes) - 1 - self._number(line)
        start, end = -UNBOUNDED, UNBOUNDED
        for index, step in line.items():
            (low, high), value = self.tape.bounds[index], self.values[index]
            behind, ahead = (low - value, high - value) if step > 0 else (high - value, low - value)
            start, end = max(start, -(-behind // step)), min(end, ahead // step)
        return start, end

    def curve(self, node: int, line: Line) -> Curve:
        """The node's value as a function of the distance moved."""
        return self._curve(node, self._program(node, mask_of(line)), line)

    def _curve(self, node: int, program: Program, line: Line) -> Curve:
        values = self.values[: max(node, *line) + 1]
        moves = [(index, values[index], step) for index, step in line.items()]
        cost = 2 + len(program) // 5 + self.tape.surcharge
        quick = _unguarded(program)

        def value_at(distance: int) -> int:
            self.cost += cost
            if self.cost > self.most_cost:
                raise TooCostly
            for index, start, step in moves:
                values[index] = start + step * distance
            try:
                for target, operation, left, right in quick:
                    values[target] = operation(values[left], values[right])
            except ZeroDivisionError:
                for target, operation, left, right in program:
                    values[target] = operation(values[left], values[right])
            return values[node]

        return value_at

    def _program(self, node: int, mask: int) -> Program:
        if (node, mask) not in self._programs:
            program = self._programs[node, mask] = _leading_to(self.tape, [node], mask)
            self.cost += 3 + len(program) // 2
        return self._programs[node, mask]

    def solve(self, node: int, low: int, high: int, line: Line) -> Root:
        """The distance at which the node lies in [low, high]."""
        curve = self.curve(node, line)
        if (distance := self._unscrambled(node, low, high, line)) is not None and low <= curve(distance) <= high:
            return Root(distance, True)
        return find_root(curve, low, high, *self.room(line))

    def period(self, node: int, line: Line) -> int:
        """A number of steps after which the node's last remainder repeats; 1 if it has none."""
        knot = self._last_knot(node, line)
        if not knot or knot[1] is not modulo or not (modulus := abs(self.values[knot[3]])):
            return 1
        curve = self.curve(knot[2], line)
        return modulus // gcd(modulus, curve(1) - curve(0)) if curve(1) != curve(0) else 1

    def _last_knot(self, node: int, line: Line) -> tuple[int, Operation, int, int] | None:
        if (key := (node, mask_of(line))) not in self._knots:
            self._knots[key] = next((step for step in reversed(self._program(*key)) if step[1] in SCRAMBLING), None)
        return self._knots[key]

    def _unscrambled(self, node: int, low: int, high: int, line: Line) -> int | None:
        """No slope leads through a remainder or a mask: find the value that it needs, then undo it."""
        knot = self._last_knot(node, line)
        if not knot:
            return None
        target, operation, left, right = knot
        mask, values = mask_of(line), self.values
        if operation is not modulo and self.tape.masks[right] & mask:
            left, right = right, left
        if self.tape.masks[right] & mask:
            return None
        fixed = values[right]
        after = [step for step in self._program(node, mask) if step[0] > target]
        ceiling = fixed - 1 if operation is modulo else fixed if operation is operator.and_ else 2**256 - 1
        root = find_root(self._curve(node, after, {target: 1}), low, high, -values[target], ceiling - values[target])
        wanted = values[target] + root.at
        if operation is modulo:
            return self.congruent(left, wanted, fixed, line) if fixed > 0 else None
        if operation is operator.xor:
            wanted ^= fixed
        else:
            kept = values[left] & (~fixed if operation is operator.and_ else fixed)
            wanted = kept | wanted & (fixed if operation is operator.and_ else ~fixed)
        return self.solve(left, wanted, wanted, line).at

    def congruent(self, node: int, residue: int, modulus: int, line: Line) -> int | None:
        """The nearest distance at which the node leaves this remainder."""
        curve = self.curve(node, line)
        here = curve(0)
        slope, shortfall = curve(1) - here, (residue - here) % modulus
        start, end = self.room(line)
        if slope and curve(_FAR) - here == _FAR * slope:
            common = gcd(slope, modulus)
            if shortfall % common:
                return None
            period = modulus // common
            distance = shortfall // common * pow(slope // common, -1, period) % period
            return min((t for t in (distance, distance - period) if start <= t <= end), key=abs, default=None)
        step = self.tape.steps[node]
        if step and (inner := self._congruent_operand(step, residue, modulus, line)) is not None:
            return inner
        roots = (self.solve(node, here + gap, here + gap, line) for gap in (shortfall, shortfall - modulus))
        return next((root.at for root in roots if root.is_exact), None)

    def _congruent_operand(
        self, step: tuple[Operation, int, int], residue: int, modulus: int, line: Line
    ) -> int | None:
        operation, left, right = step
        mask, masks = mask_of(line), self.tape.masks
        if operation in (operator.add, multiply) and masks[right] & mask:
            left, right = right, left
        if masks[right] & mask:
            return None
        fixed = self.values[right]
        if operation is operator.add or operation is operator.sub:
            return self.congruent(left, residue - operation(0, fixed), modulus, line)
        if operation is floor_div and fixed > 0:
            return self.congruent(left, residue * fixed, modulus * fixed, line)
        if operation is modulo and fixed > 0:
            return self.congruent(left, residue % modulus, modulus if fixed % modulus == 0 else fixed, line)
        if operation is multiply and fixed and residue % (common := gcd(fixed, modulus)) == 0:
            period = modulus // common
            return self.congruent(left, residue // common * pow(fixed // common, -1, period), period, line)
        return None
