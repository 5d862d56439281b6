"""A record of one run: each value derived from the inputs, and each place where one could tip the result."""

import math
import operator
from collections.abc import Callable, Hashable, Mapping, Set
from enum import StrEnum
from functools import lru_cache
from typing import Any, NamedTuple

from evm_parity import tuning
from evm_parity.abi.outcome import Outcome
from evm_parity.tuples import made

Operation = Callable[[int, int], int]
Step = tuple[int, Operation, int, int]
"""A node, and how it comes from two others."""
Place = tuple[Hashable, ...]
"""An instruction, then whatever tells apart the calls that lead to it."""

Part = tuple[int, int, int]
"""A shift, a number of bits, and a value that fits them."""

NEW_TRANSACTION = (0, 0, 0)
"""Stands among the jumps of a sequence."""
UNBOUNDED = 1 << 4096
LOWEST = -UNBOUNDED
EXACTLY = {-1: True}
"""As the changes of a detailed run: floats and Decimals lose no digits."""


# The solver evaluates these on values that the traced code never saw, so none may raise or run away.
def multiply(x: int, y: int) -> int:
    product = x * y
    return product if product.bit_length() <= tuning.WIDEST_BITS else (1 if product > 0 else -1) << tuning.WIDEST_BITS


def floor_div(x: int, y: int) -> int:
    return x // y if y else 0


def modulo(x: int, y: int) -> int:
    return x % y if y else 0


def shift_left(x: int, y: int) -> int:
    return multiply(x, 1 << min(max(y, 0), tuning.WIDEST_BITS))


def shift_right(x: int, y: int) -> int:
    return x >> min(max(y, 0), tuning.WIDEST_BITS)


def power(x: int, y: int) -> int:
    return multiply(x ** min(max(y, 0), tuning.WIDEST_BITS // max(x.bit_length() - 1, 1) + 1), 1)


def bit_length(x: int, _: int) -> int:
    return x.bit_length()


def square_root(x: int, _: int) -> int:
    return math.isqrt(max(x, 0))


SCRAMBLING = frozenset([modulo, operator.and_, operator.or_, operator.xor])


class Kind(StrEnum):
    BRANCH = "a comparison that the code makes"
    LIMIT = "a sum, product or cast against what its type holds"
    DIVISION = "a quotient that may be exact or a tie"
    ROUNDING = "a float or a Decimal that becomes a whole number"


class Guard(NamedTuple):
    """What must stay true for the run to take the same path: a node within, or outside, an interval."""

    node: int
    low: int
    high: int
    inside: bool = True

    @property
    def is_exact(self) -> bool:
        return self.inside and self.low == self.high

    def holds(self, value: int) -> bool:
        return (self.low <= value <= self.high) == self.inside

    def opposite(self) -> "Guard":
        if self.low == LOWEST:
            return Guard(self.node, self.high + 1, UNBOUNDED)
        if self.high == UNBOUNDED:
            return Guard(self.node, LOWEST, self.low - 1)
        return Guard(self.node, self.low, self.high, not self.inside)


class Site(NamedTuple):
    key: tuple[Place, Kind, int, int]
    """With the inputs that it depends on, and how often the run has passed it."""
    instruction: Hashable
    kind: Kind
    node: int
    """Of a comparison: the value compared. Of a division or a rounding: the dividend."""
    other: int
    """Of a comparison: the number that it is compared with. Otherwise the divisor's node."""
    guards_before: int
    last_node: int
    guard: Guard | None
    """Of a branch: the way that it went."""


class Event(NamedTuple):
    """One operation on a traced value, as the code itself wrote it."""

    operator: str
    operands: tuple[Any, ...]
    value: Any
    mask: int
    """The inputs that it depends on."""
    place: Any


class Loss(NamedTuple):
    """A whole number or a comparison that came out otherwise than it would with no digits lost."""

    first: Event
    """The earliest inexact step that led to it."""
    mask: int
    exact_value: Any


class BlindSpot(NamedTuple):
    """Where a traced value went into something that is not followed."""

    what: str
    place: Any


class Followed:
    """A value of any type that a tape follows."""

    __slots__ = ()
    tape: "Tape"
    untraced: Any
    mask: int
    """The inputs that it depends on."""


class Symbol(int, Followed):
    """An int that knows its node on a tape."""

    node: int

    @property
    def untraced(self) -> int:
        return int.__int__(self)

    @property
    def mask(self) -> int:  # type: ignore[override]
        return self.tape.masks[self.node]


class Tape:
    def __init__(
        self, bounds: list[tuple[int, int, int]], changes: Mapping[int, Any] | None = None, kind: type[Symbol] = Symbol
    ) -> None:
        """The first nodes are the inputs: each a value with its bounds.

        With `changes`, even none, every event is kept, and each that they name by its number gets that value instead.
        """
        self._kind = kind
        self.events: list[Event] = []
        self.losses: list[Loss] = []
        self.is_exact = changes == EXACTLY
        self.blind_spots: dict[Hashable, BlindSpot] = {}
        self.byte_inputs: set[int] = set()
        """The inputs that are each a byte of `bytes` or of a string."""
        self.is_of_sequence = False
        """Traced values are then stored, and read back in later calls."""
        self.has_reals = False
        self.surcharge = 0
        """The effort that its logarithms and powers add to each evaluation."""
        self.is_detailed, self._changes = changes is not None, changes or {}
        self._most_nodes = tuning.MOST_DETAILED_NODES if self.is_detailed else tuning.MOST_NODES
        self.outcome: Outcome | None = None
        """Of bytecode that ran to its end, and of a model in a detailed run."""
        self.history: list[tuple[int, int, int]] = []
        """Of bytecode in a detailed run: the jumps, in order."""
        self.parts: dict[int, list[Part]] = {}
        """For each node that is several values side by side: those values."""
        self.bounds = [(low, high) for _, low, high in bounds]
        self.values = [value for value, _, _ in bounds]
        self.steps: list[Step | None] = [None] * len(bounds)
        self.masks = [1 << index for index in range(len(bounds))]
        """For each node, the inputs that it depends on."""
        self._tangles = [0] * len(bounds)
        """For each node, how many scrambling steps lie in a row behind it."""
        self.sites: list[Site] = []
        self.guards: list[Guard] = []
        self.edges: set[Hashable] = set()
        """Each branch, by its site and by its instruction, with the way that it went."""
        self.jumps: Set[tuple[int, int, int]] = frozenset()
        """Of bytecode: the jumps, whether or not they depend on a traced value."""
        self.has_signed_input = any(low < 0 for low, _ in self.bounds)
        self.returned = False
        self.cost = 0
        self.keys: list[int] = []
        """Numbers that a value may be looked up among."""
        self.is_recording = True
        """A model may keep a symbol, in a cache say, and use it after the run."""
        self.is_open = True
        """Whether there is room for more nodes."""
        self._constants: dict[int, int] = {}
        self._hits: dict[Hashable, int] = {}
        self._known: dict[Hashable, int] = {}
        self._noted: set[Hashable] = set()
        """The tests and the sites so far."""

    def symbol(self, node: int) -> Symbol:
        symbol = self._kind(self.values[node])
        symbol.node, symbol.tape = node, self
        return symbol

    def inputs_of(self, node: int) -> list[int]:
        return list(_bits_set_in(self.masks[node]))

    def follows(self, value: int) -> bool:
        return isinstance(value, Symbol) and value.tape is self and self.is_open

    def node_of(self, value: int) -> int:
        if isinstance(value, Symbol) and value.tape is self:
            return value.node
        return self.constant(value)

    def _nodes_of(self, left: Any, right: Any) -> tuple[int, int] | None:
        """None if neither is followed."""
        if not self.is_open:
            return None
        if type(right) is self._kind and right.tape is self:
            return left.node if type(left) is self._kind and left.tape is self else self.constant(left), right.node
        return (left.node, self.constant(right)) if type(left) is self._kind and left.tape is self else None

    def constant(self, value: int) -> int:
        if type(value) is not int:
            value = int.__int__(value)
        if (node := self._constants.get(value)) is None:
            node = self._constants[value] = len(self.values)
            self.values.append(value)
            self.steps.append(None)
            self.masks.append(0)
            self._tangles.append(0)
        return node

    def step(self, operation: Operation, left: int, right: int) -> int:
        values, tangles = self.values, self._tangles
        if (node := self._known.setdefault((operation, left, right), len(values))) == len(values):
            values.append(operation(values[left], values[right]))
            self.steps.append((node, operation, left, right))
            self.masks.append(self.masks[left] | self.masks[right])
            tangles.append(
                (tangles[left] if tangles[left] > tangles[right] else tangles[right]) + (operation in SCRAMBLING)
            )
        return node

    def apply(self, operation: Operation, left: int, right: int) -> int:
        has_room = len(self.values) < self._most_nodes
        if not (nodes := self._nodes_of(left, right)):
            return operation(int.__int__(left), int.__int__(right))
        self.is_open, node = has_room, self.step(operation, nodes[0], nodes[1])
        is_followed = self._tangles[node] <= tuning.MOST_TANGLES or self.is_detailed
        return self.symbol(node) if is_followed else self.values[node]

    def note(self, operator_name: str, operands: tuple[Any, ...], value: Any, place: Any) -> Any:
        """Keeps an event of a detailed run, and gives the value with which the run goes on."""
        mask = 0
        for operand in operands:
            mask |= operand.mask if isinstance(operand, Followed) and operand.tape is self else 0
        changed = self._changes.get(len(self.events))
        self.events.append(Event(operator_name, tuple(map(untraced, operands)), untraced(value), mask, place))
        if changed is None:
            return value
        if isinstance(value, Symbol):
            return self.apply(operator.add, value, changed - int.__int__(value))
        return changed

    def compare(self, place: Place, left: int, right: int, is_equality: bool = False) -> None:
        """Notes a test of `left < right`, or of `left == right`, and guards the way that it went."""
        first, second = self._nodes_of(left, right) or (0, 0)
        if first == second:
            return
        values = self.values
        if not self.masks[second]:
            node, centre, is_upper = first, values[second], False
        elif not self.masks[first]:
            node, centre, is_upper = second, values[first], True
        else:
            node, centre, is_upper = self.step(operator.sub, first, second), 0, False
        # Code often makes one test twice, and the second time tells nothing new.
        if (mark := (node, centre, is_equality, is_upper)) in self._noted:
            return
        self._noted.add(mark)
        if is_equality:
            guard = made(Guard, (node, centre, centre, is_true := values[node] == centre))
        elif values[node] >= (least_above := centre + is_upper):
            guard, is_true = made(Guard, (node, least_above, UNBOUNDED, True)), is_upper
        else:
            guard, is_true = made(Guard, (node, LOWEST, least_above - 1, True)), not is_upper
        if key := self._site(place, Kind.BRANCH, node, centre, guard):
            self.edges.add((key, is_true))
            self.edges.add((place[0], is_true))
        self.guards.append(guard)

    def limit(self, place: Place, value: int, edge: int) -> None:
        if self.follows(value):
            node = self.node_of(value)
            if node >= len(self.bounds) or self.bounds[node][0] < edge <= self.bounds[node][1]:
                self._site((*place, edge), Kind.LIMIT, node, edge)

    def divide(self, place: Place, dividend: int, divisor: int) -> None:
        if (self.follows(divisor) or abs(int(divisor)) > 1) and (nodes := self._nodes_of(dividend, divisor)):
            self._site(place, Kind.DIVISION, nodes[0], nodes[1])

    def round(self, place: Place, numerator: int, denominator: int) -> None:
        if nodes := self._nodes_of(numerator, denominator):
            self._site(place, Kind.ROUNDING, nodes[0], nodes[1])

    def pin(self, value: int) -> None:
        """Guards a value against any change."""
        if self.follows(value):
            self.guards.append(Guard(self.node_of(value), int.__int__(value), int.__int__(value)))

    def keep_only_formulas(self) -> None:
        """Drops what solving does not need, since a search holds many tapes."""
        self.sites, self.edges, self.jumps, self._hits, self._noted = [], set(), frozenset(), {}, set()

    def start_again(self) -> None:
        """For a run of other code on the same inputs. What both compute alike gets the same node."""
        self.keep_only_formulas()
        self.guards = []

    def next_call(self) -> None:
        """In a sequence, each call has its own sites, and its own turns of a loop."""
        self._hits.clear()

    def _site(self, place: Place, kind: Kind, node: int, other: int, guard: Guard | None = None) -> Hashable:
        """Its key, if it is kept. Helpers and loops pass one place often, so the key has its inputs and its turn."""
        if (site := (kind, node, other)) in self._noted:
            return None
        self._noted.add(site)
        if (turn := self._hits.get(here := (place, kind), 0) + 1) > tuning.HITS_PER_PLACE:
            return None
        self._hits[here] = turn
        mask = self.masks[node] if guard or kind is Kind.LIMIT else self.masks[node] | self.masks[other]
        key = place, kind, mask, turn
        self.sites.append(made(Site, (key, place[0], kind, node, other, len(self.guards), len(self.values), guard)))
        return key


def untraced(value: Any) -> Any:
    return value.untraced if isinstance(value, Followed) else value


@lru_cache(maxsize=4096)
def _bits_set_in(mask: int) -> tuple[int, ...]:
    return tuple(index for index in range(mask.bit_length()) if mask >> index & 1)
