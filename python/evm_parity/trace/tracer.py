"""The one way to trace a run, of bytecode or of Python."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from evm_parity.abi.types import Case
from evm_parity.trace.tape import Symbol, Tape

NumberMap = Callable[[int, int, int], int]
"""Takes a number and its bounds."""


class Inputs:
    """Says which numbers of a value are free to move."""

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        """The value with `change` applied, in order, to each number that is free to move within bounds."""
        return value

    def numbers(self, value: Any) -> list[tuple[int, int, int]]:
        found: list[tuple[int, int, int]] = []

        def note(number: int, low: int, high: int) -> int:
            found.append((number, low, high))
            return number

        self.map_numbers(value, note)
        return found

    def with_numbers(self, value: Any, numbers: Sequence[int]) -> Any:
        return self.refilled(value, iter(numbers))

    def refilled(self, value: Any, numbers: Iterator[int]) -> Any:
        """It takes as many numbers as it has."""
        return self.map_numbers(value, lambda number, low, high: next(numbers))


@dataclass(frozen=True)
class Tracer:
    """`run` takes a case, the same case made of `symbol`s, and the tape to fill."""

    run: Callable[[Case, Case, Tape], None]
    symbol: type[Symbol] = Symbol

    def trace(self, case: Case, inputs: Inputs | None = None, changes: Mapping[int, Any] | None = None) -> Tape:
        """With no inputs, only the path is recorded. With `changes`, it is a detailed run."""
        tape = Tape(inputs.numbers(case) if inputs else [], changes, self.symbol)
        symbols = [tape.symbol(node) for node in range(len(tape.bounds))]
        self.run(case, inputs.with_numbers(case, symbols) if inputs else case, tape)
        return tape
