"""How a run of either side ends, and the condition that two sides' endings differ."""

from collections.abc import Sequence
from typing import NamedTuple

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.prove.arithmetic import quotient
from evm_parity.prove.conditions import all_of, any_of, equal
from evm_parity.prove.path import Path
from evm_parity.prove.terms import Range, Term, Unknown, Valuation
from evm_parity.prove.words import reduced
from evm_parity.trace.words import WORD


class Ending(NamedTuple):
    """A side's endings exclude each other, and one of them holds at every input."""

    condition: Term
    status: Status
    size: int = 0
    words: tuple[tuple[Term, Range], ...] = ()
    """Its data, cut as `cuts` says."""
    doubt: Unknown | None = None
    """Why it is not known how it ends. That matters only if an input leads there."""

    @classmethod
    def of(cls, path: Path, status: Status, size: int = 0, words: Sequence[Term] = ()) -> "Ending":
        return cls(all_of(*path.conditions), status, size, tuple((word, path.loose_range(word)) for word in words))

    @classmethod
    def with_data(cls, path: Path, status: Status, data: bytes) -> "Ending":
        return cls.of(path, status, len(data), [int.from_bytes(data[at : at + size]) for at, size in cuts(len(data))])

    def outcome(self, value: Valuation) -> Outcome:
        sizes = (size for _, size in cuts(self.size))
        return Outcome(self.status, b"".join((value(word) % WORD).to_bytes(next(sizes)) for word, _ in self.words))


def cuts(size: int) -> list[tuple[int, int]]:
    """Starts and sizes: whole words, after whatever is left over, as an error's selector is."""
    return [(0, size % 32)] * bool(size % 32) + [(start, 32) for start in range(size % 32, size, 32)]


def differs(contract: Ending, model: Sequence[Ending], takes_any_revert: bool) -> Term:
    """That the contract ends so, and the model in no way that agrees with it."""
    agreeing = (all_of(one.condition, _agrees(contract, one, takes_any_revert)) for one in model)
    return all_of(contract.condition, 1 - any_of(*agreeing))


def _agrees(contract: Ending, model: Ending, takes_any_revert: bool) -> Term:
    is_any_revert = model.status is Status.RAISED or (model.status is Status.REVERTED and takes_any_revert)
    if contract.status is Status.REVERTED and is_any_revert:
        return 1
    if (contract.status, contract.size) != (model.status, model.size):
        return 0
    return all_of(*map(_same_word, contract.words, model.words))


def _same_word(first: tuple[Term, Range], second: tuple[Term, Range]) -> Term:
    (one, (low, high)), (other, (other_low, other_high)) = first, second
    if isinstance(gap := reduced(one - other), int):
        return int(gap == 0)
    if high - other_low < WORD and other_high - low < WORD:
        return equal(one, other)
    return any_of(equal(gap, 0), equal(gap, quotient(gap, WORD) * WORD))
