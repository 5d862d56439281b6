"""A tape's values at some input, and how to move that input along a line until one node has a wanted value."""

import operator
from collections.abc import Iterable
from math import gcd

from evm_parity.search.roots import Curve, Root, find_root
from evm_parity.trace.tape import LOWEST, SCRAMBLING, UNBOUNDED, Operation, Step, Tape, floor_div, modulo, multiply

Line = dict[int, int]
"""A direction: by how much each input changes in one step."""
Program = list[Step]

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
    for node in pending:
        if masks[node] & mask and node not in needed and node >= first and (step := steps[node]):
            needed[node] = step
            pending += step[2:]
    return sorted(needed.values())


class _Formula:
    """The steps that give a node's value."""

    def __init__(self, node: int, program: Program) -> None:
        self.node, self.program = node, program
        self.quick: Program = []
        """With Python's own operators, which spare a call each. A few products cannot run away."""
        self.last_knot: Step | None = None
        """The last remainder or mask."""
        products = 0
        for step in program:
            target, operation, left, right = step
            products += operation is multiply
            is_plain = operation in _PLAIN and (operation is not multiply or products <= _FEW_PRODUCTS)
            self.quick.append((target, _PLAIN[operation], left, right) if is_plain else step)
            if operation in SCRAMBLING:
                self.last_knot = step


class Point:
    def __init__(self, tape: Tape, last_node: int, later_nodes: Iterable[int] = ()) -> None:
        """Of the nodes after `last_node`, only those that are named are kept up to date."""
        self.tape = tape
        self.values = tape.values[:]
        self.cost = 5 + last_node // 50
        self.most_cost = 0
        self._steps = list(filter(None, tape.steps[: last_node + 1]))
        self._steps += _leading_to(tape, later_nodes, -1, last_node + 1)
        self._moved: dict[int, Program] = {}
        """By mask: the steps that those inputs sway."""
        self._formulas: dict[tuple[int, int], _Formula] = {}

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
        for index, step in line.items():
            inputs[index] += distance * step
        return inputs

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
        start, end = LOWEST, UNBOUNDED
        for index, step in line.items():
            (low, high), value = self.tape.bounds[index], self.values[index]
            if step == 1 and len(line) == 1:
                return low - value, high - value
            behind, ahead = (low - value, high - value) if step > 0 else (high - value, low - value)
            start, end = max(start, -(-behind // step)), min(end, ahead // step)
        return start, end

    def curve(self, node: int, line: Line) -> Curve:
        """The node's value as a function of the distance moved."""
        return self._curve(self._formula(node, line), line)

    def _curve(self, formula: _Formula, line: Line) -> Curve:
        node, program, quick = formula.node, formula.program, formula.quick
        values = self.values[: node + len(self.tape.bounds) + 1]
        moves = [(index, values[index], step) for index, step in line.items()]
        cost = 2 + len(program) // 5 + self.tape.surcharge

        def value_at(distance: int) -> int:
            self.cost += cost
            if self.cost > self.most_cost:
                raise TooCostly
            for index, start, step in moves:
                values[index] = start + (distance if step == 1 else step * distance)
            try:
                for target, operation, left, right in quick:
                    values[target] = operation(values[left], values[right])
            except ZeroDivisionError:
                for target, operation, left, right in program:
                    values[target] = operation(values[left], values[right])
            return values[node]

        return value_at

    def _formula(self, node: int, line: Line) -> _Formula:
        if not (formula := self._formulas.get(key := (node, mask_of(line)))):
            formula = self._formulas[key] = _Formula(node, _leading_to(self.tape, [node], key[1]))
            self.cost += 3 + len(formula.program) // 2
        return formula

    def solve(self, node: int, low: int, high: int, line: Line) -> Root:
        """The distance at which the node lies in [low, high]."""
        curve = self._curve(formula := self._formula(node, line), line)
        if (distance := self._unscrambled(formula, low, high, line)) is not None and low <= curve(distance) <= high:
            return Root(distance, True)
        start, end = self.room(line)
        return find_root(curve, low, high, start, end)

    def period(self, node: int, line: Line) -> int:
        """A number of steps after which the node's last remainder repeats; 1 if it has none."""
        knot = self._formula(node, line).last_knot
        if not knot or knot[1] is not modulo or not (modulus := abs(self.values[knot[3]])):
            return 1
        curve = self.curve(knot[2], line)
        return modulus // gcd(modulus, curve(1) - curve(0)) if curve(1) != curve(0) else 1

    def _unscrambled(self, formula: _Formula, low: int, high: int, line: Line) -> int | None:
        """No slope leads through a remainder or a mask: find the value that it needs, then undo it."""
        if not formula.last_knot:
            return None
        target, operation, left, right = formula.last_knot
        mask, values = mask_of(line), self.values
        if operation is not modulo and self.tape.masks[right] & mask:
            left, right = right, left
        if self.tape.masks[right] & mask:
            return None
        fixed = values[right]
        after = _Formula(formula.node, [step for step in formula.program if step[0] > target])
        ceiling = fixed - 1 if operation is modulo else fixed if operation is operator.and_ else 2**256 - 1
        root = find_root(self._curve(after, {target: 1}), low, high, -values[target], ceiling - values[target])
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

    def _congruent_operand(self, step: Step, residue: int, modulus: int, line: Line) -> int | None:
        _, operation, left, right = step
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
