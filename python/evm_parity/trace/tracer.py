"""The one way to trace a run, of bytecode or of Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from evm_parity.abi.types import Case
from evm_parity.trace.tape import Symbol, Tape


class Inputs(Protocol):
    """Says which numbers of a case are free to move."""

    def numbers(self, value: Case, /) -> list[tuple[int, int, int]]:
        """Each with its bounds."""

    def with_numbers(self, value: Case, numbers: Sequence[int], /) -> Case: ...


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
