"""Finds the step at which a model leaves its contract, and proves it by experiment.

The two sides seldom compute alike, so their steps cannot be paired off in order. Instead, one step of the model is
given the value that the contract has there, and the model runs on. If it then agrees, that step is a cause.
Where no step passes this test, there is no answer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, product
from typing import Any, NamedTuple

from evm_parity import tuning
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.explain.steps import ORDERINGS, Step, constants_of, contract_steps, model_steps
from evm_parity.trace.tape import EXACTLY, Tape
from evm_parity.trace.words import WORD

Rerun = Callable[[Mapping[int, Any]], Tape]
"""A detailed run of one side, with these events changed."""


class Parting(NamedTuple):
    """A side that has no such step is None."""

    model: Step | None
    contract: Step | None


@dataclass
class Traces:
    run_model: Rerun
    run_contract: Rerun
    agrees: Callable[[Outcome, Outcome], bool]
    """Takes the contract's outcome, then the model's."""
    contract_outcome: Outcome
    model_outcome: Outcome

    def __post_init__(self) -> None:
        self.model_tape, self.contract_tape = self.run_model({}), self.run_contract({})
        self._contract_with = cache(partial(_changed_outcome, self.run_contract))
        self.model = model_steps(self.model_tape)
        numbers = [one for step in self.model for one in (step.value, *step.operands) if isinstance(one, int)]
        self.contract = contract_steps(self.contract_tape, numbers)
        self._computed = [step for step in self.contract if not step.is_comparison]
        self._model_has, self._contract_has = _masks_by_value(self.model), _masks_by_value(self.contract)

    @property
    def is_faithful(self) -> bool:
        """Whether the traced runs came out as the real ones did."""
        traced, real = self.model_tape.outcome, self.model_outcome
        is_same = traced and traced.status is real.status and (traced == real or real.status >= Status.FAULT)
        return bool(
            is_same and self.contract_tape.outcome and self.contract_tape.outcome.status is self.contract_outcome.status
        )

    def contract_has(self, value: int) -> bool:
        return value % WORD in self._contract_has or any(
            value % WORD in {one % WORD for one in step.operands} for step in self.contract
        )

    def parting(self, is_wanted: Callable[[Step], bool]) -> Parting | None:
        """Of the first few that are proven, the likeliest, and of equals the earliest."""
        # A test that is on a knife's edge is seldom so by chance, so those come first.
        steps = sorted(filter(is_wanted, self.model), key=lambda step: not step.is_on_edge)
        repairs = (Parting(step, other) for step in steps for other in self._counterparts(step))
        proven = islice(filter(self._repairs, islice(repairs, tuning.REPAIRS_TRIED)), tuning.PARTINGS_WEIGHED)

        def doubt(parting: Parting) -> tuple[bool, ...]:
            ours, theirs = parting
            assert ours
            return not ours.is_on_edge, not (theirs and ours.does_as(theirs)), not self.is_mutual(parting), not theirs

        return min(proven, key=doubt, default=None)

    def is_mutual(self, parting: Parting) -> bool:
        """Whether the contract, given the model's value there, also does as the model does."""
        ours, theirs = parting
        if not ours or not theirs or ours.is_comparison != theirs.is_comparison:
            return False
        return self._brings_contract_round(theirs, int(not theirs.value) if theirs.is_comparison else ours.value)

    def _brings_contract_round(self, step: Step, value: int) -> bool:
        changed = self._contract_with(step.number, value % WORD)
        # With reverts ignored, any revert would pass for agreement.
        both_return = changed and (changed.status is Status.RETURNED) == (self.model_outcome.status is Status.RETURNED)
        return bool(changed and both_return and self.agrees(changed, self.model_outcome))

    def _repairs(self, parting: Parting) -> bool:
        ours, theirs = parting
        assert ours
        value = theirs.value if theirs and not ours.is_comparison else not ours.value
        repaired = _changed_outcome(self.run_model, ours.number, value)
        return bool(repaired and self.agrees(self.contract_outcome, repaired))

    def loss(self) -> Parting | None:
        """The first step that lost digits, if the model agrees when none are lost."""
        exact = self.run_model(EXACTLY).outcome if self.model_tape.losses else None
        if not exact or not self.agrees(self.contract_outcome, exact):
            return None
        first, mask, wanted = self.model_tape.losses[0]
        if isinstance(wanted, bool):
            others = [other for other in self.contract[::-1] if other.operator in ORDERINGS and other.mask == mask]
        else:
            others = [other for other in self._computed if other.value == wanted and other.mask & mask]
        return Parting(Step(-1, *first), others[0] if others else None)

    def contracts_own(self) -> Iterator[Step]:
        """Comparisons and constants that only the contract has, and without which it would do as the model does."""
        if self.model_outcome.status is not Status.RETURNED:
            return
        compared = {frozenset(step.operands) for step in self.model if step.is_comparison}
        tests = [
            step for step in self.contract[::-1] if step.is_comparison and frozenset(step.operands) not in compared
        ]
        is_all_seen = not self.model_tape.has_reals and not self.model_tape.blind_spots
        flips = [(step, int(not step.value)) for step in sorted(tests, key=lambda step: not step.is_on_edge)]
        for step, value in [*self._other_constants(), *flips * is_all_seen][: tuning.CONTRACT_REPAIRS_TRIED]:
            if self._brings_contract_round(step, value):
                yield step

    def _other_constants(self) -> Iterator[tuple[Step, int]]:
        """Each constant that the model lacks, with one of the model's that is nearly the same."""
        data = self.model_outcome.data
        ours = {int.from_bytes(data[at : at + 32]) for at in range(0, len(data), 32)}
        ours |= {one % WORD for step in self.model for one in step.operands if isinstance(one, int)}
        # The compiler writes a negative number as the complement of a small one.
        for step, words in product(constants_of(self.contract_tape), (ours, {WORD - 1 - word for word in ours})):
            nearest = min(words, key=lambda word: abs(word - step.value), default=0)
            if 0 < _distance(nearest, step.value) < tuning.NEARLY_THE_SAME:
                yield step, nearest

    def _counterparts(self, step: Step) -> Sequence[Step | None]:
        """The contract's steps that may stand where this one does, the likeliest first."""
        if step.is_comparison:
            signs = [
                other
                for other in self._computed
                if other.operator == "signextend" and step.operands[0] in other.operands
            ]
            alone = [None] * (self.contract_outcome.status is Status.RETURNED)
            return [*self._comparisons_like(step), *signs * step.is_tie, *alone][:1]
        if not isinstance(step.value, int):
            return []
        if step.operator == "from_bytes":
            reads = [other for other in self._computed if other.operator in ("read", "&", ">>", "byte")]
            if step.mask not in {other.mask for other in reads}:
                return _distinct([other for other in reads if other.value != step.value])
        value, is_shared = step.value, step.mask in self._contract_has.get(step.value % WORD, ())
        others = [other for other in self._computed if other.value != value and other.mask & step.mask]
        others.sort(key=lambda other: other.mask != step.mask)
        own = [
            other
            for other in others
            if other.mask not in self._model_has.get(other.value % WORD, ()) or (other.value - value) % WORD == 0
        ]
        # The contract may have this value too, and go on to round it or to wrap it.
        following = [
            other
            for other in own
            if _follows(step, other) and (abs(other.value - value) == 1 or wrap_bits(value, other.value))
        ]
        if is_shared:
            return _distinct(following)
        alike = [
            other for other in others if set(other.operands) == set(step.operands) or abs(other.value - value) == 1
        ]
        unchanged = [other for other in others if other.value in step.operands]
        nearest = sorted(
            (other for other in own if other.mask == step.mask), key=lambda other: _distance(other.value, value)
        )
        return _distinct([*following, *alike, *_distinct(nearest)[: tuning.NEAREST_VALUES], *unchanged])

    def _comparisons_like(self, step: Step) -> list[Step]:
        """Those of the same values, or else those with a value that depends on the same inputs."""
        tests = [other for other in self.contract if other.is_comparison and other.mask == step.mask]
        if self.contract_outcome.status is not Status.RETURNED:
            tests = tests[-tuning.LAST_TESTS :]  # any failed assertion would pass for the revert
        is_ordering = step.operator in ORDERINGS
        traced = {
            one
            for one in step.operands
            if isinstance(one, int) and any(mask & step.mask for mask in self._model_has.get(one % WORD, ()))
        }
        sharing = [other for other in tests if (traced or set(step.operands)).intersection(other.operands)]

        def distance(other: Step) -> tuple[bool, Any]:
            gap = sum(
                abs(ours - theirs) for ours, theirs in zip(sorted(step.operands), sorted(other.operands), strict=True)
            )
            return (other.operator in ORDERINGS) != is_ordering, gap

        return sorted(sharing, key=distance)


def _changed_outcome(run: Rerun, event: int, value: Any) -> Outcome | None:
    return run({event: value}).outcome


def wrap_bits(whole: int, wrapped: int) -> int:
    """The width of the type in which the first number becomes the second; 0 if there is none."""
    widths = (bits for bits in range(256, 0, -8) if (whole - wrapped) % (1 << bits) == 0 and whole != wrapped)
    return next((bits for bits in widths if -(1 << bits - 1) <= wrapped < 1 << bits), 0)


def _follows(step: Step, other: Step) -> bool:
    return step.value % WORD in {one % WORD for one in other.operands} or set(other.operands) == set(step.operands)


def _distance(first: int, second: int) -> float:
    return abs(first - second) / (abs(first) + abs(second))


def _masks_by_value(steps: Sequence[Step]) -> dict[int, set[int]]:
    """As words, since the contract has no others."""
    masks: dict[int, set[int]] = defaultdict(set)
    for step in steps:
        if not step.is_comparison and isinstance(step.value, int):
            masks[step.value % WORD].add(step.mask)
    return dict(masks)


def _distinct(steps: Sequence[Step]) -> list[Step]:
    """The first step with each value."""
    firsts: dict[int, Step] = {}
    for step in steps:
        firsts.setdefault(step.value, step)
    return list(firsts.values())
