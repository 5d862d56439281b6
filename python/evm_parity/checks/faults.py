"""Sorts a shard's differences into distinct faults, and makes a finding of the least example of each."""

import sys
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from types import FrameType
from typing import Any

from evm_parity import tuning
from evm_parity.abi.gaps import differing_parts, gaps
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case
from evm_parity.checks.check import Finding, Rank, Shard
from evm_parity.checks.comparison import Comparison, Difference, describe, outcome_class
from evm_parity.checks.explaining import Explainer, explained
from evm_parity.explain.cause import Cause
from evm_parity.ownership import is_users
from evm_parity.search.space import Space
from evm_parity.search.stream import Filter

Path = tuple[tuple[str, int], ...]
"""The lines of the model that a case ran, each once, with the last one last."""


class Faults:
    """Differences are told apart in three steps, each dearer than the last: by look, by path, and by cause."""

    def __init__(
        self, name: str, comparison: Comparison, explainer: Explainer, space: Space, allowed: Filter, shard: Shard
    ) -> None:
        self._name, self._comparison, self._explainer = name, comparison, explainer
        self._space, self._allowed, self._shard = space, allowed, shard
        self._target = comparison.contract.target
        self._seen: set[Hashable] = set()
        self._explained: Counter[Hashable] = Counter()
        self._keys: dict[str, Rank] = {}

    def new_among(self, differences: Sequence[Difference]) -> list[tuple[Difference, str, Cause | None]]:
        """One difference for each fault that is not yet known, with the fault's key."""
        found, sorted_by_look = [], Counter[Hashable]()
        for difference in sorted(differences, key=lambda difference: difference.rank):
            look = self._look(difference)
            sorted_by_look[look] += 1
            # Guided search aims at rare inputs, so none of its cases is passed over.
            if sorted_by_look[look] > tuning.SORTED_PER_BATCH and not self._shard.effort:
                continue
            path = self._path(difference) if self._needs_cause(difference) else ()
            if (look, frozenset(path)) not in self._seen:
                self._seen.add((look, frozenset(path)))
                key, cause = self._key(difference, path)
                has_room = list(self._keys.values()).count(difference.rank) < tuning.FAULTS_PER_RANK
                if key and key not in self._keys and has_room:
                    self._keys[key] = difference.rank
                    found += [(difference, key, cause)] * (key not in self._shard.known)
        return found if self._shard.goes_on else found[:1]

    def finding(
        self, difference: Difference, key: str, cause: Cause | None, shrinks: bool
    ) -> tuple[Difference, Finding]:
        """Shrinking may slide to another fault. Then it is done again, on the same path through the model."""
        place = cause.place if cause else None
        for keeps_path in (False, True) if shrinks else ():
            least = self._least(difference, keeps_path)
            least_cause = self._explainer.cause(least, place)
            if least_cause if cause else keeps_path or self._key_without_cause(least) == key:
                # Small numbers fit a pattern by chance, so the first example must fit it too.
                is_borne_out = not cause or not least_cause or cause.pattern == least_cause.pattern
                difference, cause = (
                    least,
                    least_cause if is_borne_out or not least_cause else replace(least_cause, pattern=""),
                )
                break
        else:
            cause = cause or self._explainer.cause(difference)
        key = _key_of(difference, cause) if cause and self._needs_cause(difference) else key
        return difference, explained(
            replace(describe(self._name, self._target, difference), key=key), difference, cause
        )

    def _least(self, difference: Difference, keeps_path: bool) -> Difference:
        path = set(self._path(difference)) if keeps_path else set()
        parts = self._parts(difference) if keeps_path else ()

        def is_alike(other: Difference) -> bool:
            return not keeps_path or (self._parts(other) == parts and set(self._path(other)) == path)

        return self._comparison.shrunk(difference, self._space, self._allowed, is_alike, self._explainer.tracers)

    @staticmethod
    def _needs_cause(difference: Difference) -> bool:
        """The others are told apart by the revert, or by where the model failed."""
        return difference.contract.status is Status.RETURNED and difference.model.status is not Status.BUG

    def _look(self, difference: Difference) -> Hashable:
        """Its shape, the fields that differ, and whether by a wei or by more."""
        _, contract, model = difference
        if not contract.status == model.status == Status.RETURNED:
            return difference.shape
        if self._is_one_word:
            return difference.shape, max(-2, min(int.from_bytes(model.data) - int.from_bytes(contract.data), 2))
        sizes = frozenset(max(-2, min(gap, 2)) for gap in gaps(self._target.results, model, contract).values())
        return difference.shape, self._parts(difference), sizes

    @cached_property
    def _is_one_word(self) -> bool:
        return self._target.results.head_words == 1 and not self._target.results.is_dynamic

    def _parts(self, difference: Difference) -> tuple[str, ...]:
        _, contract, model = difference
        has_parts = contract.status == model.status == Status.RETURNED and not self._is_one_word
        return tuple(differing_parts(self._target.results, contract, model)) if has_parts else ()

    def _key(self, difference: Difference, path: Path) -> tuple[str, Cause | None]:
        """No key once the shard has looked for enough causes."""
        if not self._needs_cause(difference):
            return self._key_without_cause(difference), None
        self._explained[difference.shape] += 1
        is_spent = (
            self._explained[difference.shape] > tuning.EXPLAINED_PER_SHAPE
            or len(self._explained) > tuning.EXPLAINED_SHAPES
        )
        if is_spent:
            return "", None
        cause = self._explainer.cause(difference)
        return _key_of(difference, cause) if cause else self._key_without_cause(difference, path), cause

    def _key_without_cause(self, difference: Difference, path: Path | None = None) -> str:
        _, contract, model = difference
        if difference.rank is Rank.REVERTS:
            has_reverted = model.status is Status.REVERTED
            return f"reverts {outcome_class(contract).hex()} {outcome_class(model).hex() * has_reverted}"
        if not self._needs_cause(difference):
            return (
                f"{difference.kind} {model.data.rpartition(b' at ')[2].decode() if model.status is Status.BUG else ''}"
            )
        return f"{difference.kind} {self._parts(difference)[:1]} {(path or self._path(difference))[-1:]}"

    def _path(self, difference: Difference) -> Path:
        lines: dict[tuple[str, int], None] = {}

        def note(frame: FrameType, event: str, _: Any) -> Any:
            if not is_users(frame.f_code.co_filename):
                return None
            if event == "line":
                lines.pop(line := (frame.f_code.co_filename, frame.f_lineno), None)
                lines[line] = None
            return note

        case: Case = difference.case
        comparison, before = self._comparison, sys.gettrace()
        with comparison.monitor.running_model(comparison.contract.pack([case])):
            sys.settrace(note)
            try:
                comparison.model.frames([case])
            finally:
                sys.settrace(before)
        return tuple(lines)


def _key_of(difference: Difference, cause: Cause) -> str:
    return f"{difference.rank} {cause.place}"
