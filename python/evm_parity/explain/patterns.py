"""Names the usual faults. A pattern is given only where the values on both sides bear it out."""

from collections.abc import Iterator
from decimal import Decimal

from evm_parity.abi.outcome import Status
from evm_parity.explain.parting import Parting, Traces, wrap_bits
from evm_parity.explain.steps import ORDERINGS, Step
from evm_parity.trace.reals import ROUNDINGS

ROUNDS = "rounds the other way"
FLOORS = "floors a negative quotient, which the contract rounds toward zero"
ORDER = "another order of operations"
MISSING_CHECK = "a missing overflow check"
LOST_DIGITS = "lost digits"

_OTHER_TIE = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}


def lost_digits(step: Step) -> str:
    is_decimal = any(isinstance(one, Decimal) for one in (step.value, *step.operands))
    return f"a {'Decimal' if is_decimal else 'float'} {LOST_DIGITS}"


def pattern_of(ours: Step, theirs: Step, traces: Traces) -> str:
    """For the model's step and the contract's. Empty if none fits."""
    if ours.is_comparison:
        is_same_edge = (
            theirs.operator in ORDERINGS
            and abs(theirs.operands[0] - theirs.operands[1]) <= 1
            and ours.operands[0] in theirs.operands
        )
        return (
            f"`{ours.operator}` for `{_OTHER_TIE[ours.operator]}`"
            if ours.is_tie
            and ((is_same_edge and traces.is_mutual(Parting(ours, theirs))) or theirs.operator == "signextend")
            else ""
        )
    if ours.operator in ROUNDINGS:
        low, high = sorted((ours.value, theirs.value))
        return ROUNDS if high - low == 1 and low < ours.operands[0] < high and not traces.model_tape.losses else ""
    if _is_reordered(ours, theirs.value, traces):
        return ORDER
    if _is_rounding(ours, theirs.value, traces):
        is_negative = ours.operator == "//" and ours.value < 0 and theirs.value == ours.value + 1
        return FLOORS if is_negative and ours.division and traces.contract_has(ours.division[0]) else ROUNDS
    return _wrap(ours, theirs) if traces.model_outcome.status in (Status.RETURNED, Status.FAULT) else ""


def _made_by(value: int, before: Step, traces: Traces) -> Iterator[Step]:
    return (step for step in traces.model if step.number < before.number and step.value == value)


def _is_reordered(ours: Step, wanted: int, traces: Traces) -> bool:
    """Whether the contract's value is what the same factors and divisor give, with the division last or first."""
    if ours.operator == "*":
        pairs = (ours.operands, ours.operands[::-1])
        divided = [(step.division, factor) for quotient, factor in pairs for step in _made_by(quotient, ours, traces)]
        return any(
            division and division[0] * factor // division[1] == wanted and traces.contract_has(division[0] * factor)
            for division, factor in divided
        )
    if ours.operator != "//" or traces.contract_has(ours.operands[0]):
        return False
    dividend, divisor = ours.operands
    products = [step.operands for step in _made_by(dividend, ours, traces) if step.operator == "*"]
    return any(
        x // divisor * y == wanted and traces.contract_has(x // divisor)
        for pair in products
        for x, y in (pair, pair[::-1])
    )


def _is_rounding(ours: Step, wanted: int, traces: Traces) -> bool:
    """Whether both values are one exact quotient, rounded one way and the other; or become that when divided."""
    if ours.operator in ("+", "-") and _is_rounding_term(ours, wanted, traces):
        return True
    if abs(ours.value - wanted) != 1 or ours.operator not in ("//", ">>", "+", "-"):
        return False
    earlier = [step for step in traces.model if step.number <= ours.number]
    known = {abs(one) for step in earlier for one in (*step.operands, step.value) if isinstance(one, int)}
    shared = [step.division for step in traces.contract if step.division and known.issuperset(map(abs, step.division))]
    for step in earlier:
        if step.division and step.value in (ours.value, *ours.operands):
            dividend, divisor = step.division
            sizes = (abs(dividend) - term for term in (0, abs(divisor) - 1, abs(divisor) // 2))
            shared += [(size, divisor) for size in sizes if traces.contract_has(size) or traces.contract_has(-size)]
    if ours.operator in ("+", "-") and 0 not in ours.operands[:1]:  # without a remainder it is just a wei more or less
        remainders = [step for step in (*traces.model, *traces.contract) if step.operator in ("%", "mulmod")]
        divisors = {step.operands[-1] for step in remainders}
        shared = [division for division in shared if division and division[1] in divisors]
    low = min(abs(ours.value), abs(wanted))
    return any(
        division and division[0] % division[1] and abs(division[0]) // abs(division[1]) == low for division in shared
    )


def _is_rounding_term(ours: Step, wanted: int, traces: Traces) -> bool:
    """As in `(x + d - 1) // d` and `(x + d // 2) // d`, where the contract adds another such term or none."""
    for step in traces.model:
        if step.number > ours.number and step.operator == "//" and abs(step.operands[0] - ours.value) <= 1:
            divisor = step.operands[1]
            terms = {divisor, divisor - 1, divisor // 2, divisor // 2 - 1, (divisor + 1) // 2}
            bases = [base for base in ours.operands if ours.value - base in terms and wanted - base in {0, *terms}]
            return bool(bases) and divisor > 2 and abs(step.value - wanted // divisor) == 1
    return False


def _wrap(ours: Step, theirs: Step) -> str:
    is_same_step = set(ours.operands) == set(theirs.operands)
    if (is_same_step or ours.value in theirs.operands) and (bits := wrap_bits(ours.value, theirs.value)):
        if theirs.operator in ("&", "signextend", "%") or ours.does_as(theirs):
            return f"a wrap: the contract keeps {bits} bits, and the model all"
    elif (
        ours.operator in ("%", "&") and theirs.value in ours.operands and (bits := wrap_bits(theirs.value, ours.value))
    ):
        return f"a wrap: the model keeps {bits} bits, and the contract more"
    return ""
