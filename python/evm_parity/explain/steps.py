"""The events of both kinds of trace, in one form."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from evm_parity.trace.tape import Event, Tape
from evm_parity.trace.words import SIGN, WORD

ORDERINGS = ("<", "<=", ">", ">=")
COMPARISONS = (*ORDERINGS, "==", "!=")

_SIGNS = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "SDIV": "/", "MOD": "%", "SMOD": "%", "EXP": "**"}
_SIGNS |= {"LT": "<", "GT": ">", "SLT": "<", "SGT": ">", "EQ": "==", "AND": "&", "OR": "|", "XOR": "^"}
_SHIFTS = {"SHL": "<<", "SHR": ">>", "SAR": ">>"}


class Step(NamedTuple):
    number: int
    """Among its tape's events."""
    operator: str
    operands: tuple[Any, ...]
    value: Any
    mask: int
    place: Any

    @property
    def is_comparison(self) -> bool:
        return self.operator in COMPARISONS

    @property
    def is_tie(self) -> bool:
        return self.operator in ORDERINGS and self.operands[0] == self.operands[1]

    @property
    def is_on_edge(self) -> bool:
        """A comparison of two equal numbers, which are not so small that they often are."""
        return self.is_comparison and self.operands[0] == self.operands[1] and abs(self.operands[0]) > 2

    def does_as(self, other: "Step") -> bool:
        return self.operator.replace("//", "/") == other.operator and sorted(self.operands) == sorted(other.operands)

    @property
    def division(self) -> tuple[int, int] | None:
        """The dividend and the divisor, if it divides whole numbers and leaves a remainder."""
        if self.operator not in ("/", "//", ">>") or not all(
            isinstance(one, int) for one in (*self.operands, self.value)
        ):
            return None
        dividend, divisor = self.operands
        divisor = 1 << min(divisor, 512) if self.operator == ">>" else divisor
        return (dividend, divisor) if divisor and dividend % divisor else None

    def __str__(self) -> str:
        if not self.operands:
            return f"the {self.operator} {self.value}"
        is_infix = len(self.operands) == 2 and not self.operator.isidentifier()
        written = (
            f" {self.operator} ".join(map(str, self.operands))
            if is_infix
            else f"{self.operator}({', '.join(map(shown, self.operands))})"
        )
        return f"{written} is {str(bool(self.value)).lower()}" if self.is_comparison else f"{written} = {self.value}"


def shown(operand: Any) -> str:
    return f"0x{operand.hex()}" if isinstance(operand, bytes) else str(operand)


def model_steps(tape: Tape) -> list[Step]:
    return [Step(number, *event) for number, event in enumerate(tape.events) if event.mask and event.place]


def contract_steps(tape: Tape, numbers: Sequence[int]) -> list[Step]:
    """A word with its top bit set is read as negative, unless the model has it as it is among `numbers`."""
    unsigned = {number for number in numbers if number >= SIGN}
    steps = (_step(number, event, unsigned) for number, event in enumerate(tape.events) if event.mask)
    # Casts and clean-ups that change nothing would only stand between a value and where it came from.
    return [step for step in steps if step.operator not in ("&", "signextend") or step.value not in step.operands]


def constants_of(tape: Tape) -> list[Step]:
    return [
        Step(number, "constant", *event[1:])
        for number, event in enumerate(tape.events)
        if event.operator == "PUSH" and event.value
    ]


def _step(number: int, event: Event, unsigned: set[int]) -> Step:
    def read(word: int) -> int:
        is_unsigned = word < SIGN or word in unsigned or event.operator in ("LT", "GT", "DIV", "MOD", "SHR", "MULMOD")
        return word if is_unsigned else word - WORD

    name, operands = event.operator, tuple(map(read, event.operands))
    if name in _SHIFTS:
        operands = operands[::-1]
    elif name in ("ISZERO", "JUMPI"):
        name, operands = "==" if name == "ISZERO" else "!=", (*operands, 0)
    operator = _SIGNS.get(name) or _SHIFTS.get(name) or name.lower()
    return Step(number, operator, operands, read(event.value), event.mask, event.place)
