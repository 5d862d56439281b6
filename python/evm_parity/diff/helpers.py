"""Runs by themselves the edited pure functions that were run only through callers, where those showed no change.

A large caller may hide a changed result on nearly every input. Other reverts prove less, since a helper often drops
a check that its callers make.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from evm_parity.abi.text import show_members
from evm_parity.compiler.build import CompileError
from evm_parity.compiler.functions import Function
from evm_parity.diff.changes import Change, plan_changes
from evm_parity.diff.contrast import OTHER_RESULT
from evm_parity.diff.pairs import Pair
from evm_parity.diff.verdicts import Comparison

_MEND = "give more --cases, or a model whose domain says which inputs matter"


def doubt_by_helpers(comparison: Comparison, run: Callable[[Sequence[Change]], None]) -> None:
    listed = {change.pair.place for change in comparison.changes if change.pair}
    uses = [(change, helper) for change in comparison.changes for helper in _edited_helpers(change)]
    alone: dict[tuple[object, ...], Change] = {}
    for place, helper in {helper.place: helper for _, helper in uses}.items():
        if place not in listed:
            with suppress(CompileError):  # opening a private function may make names clash; its callers' verdict stands
                (alone[place],) = plan_changes([helper])
    for job in (own.job for own in alone.values() if own.job):
        job.seeks_other_result = True
    run(list(alone.values()))
    for place, own in alone.items():
        if own.job and own.contrast and (example := own.contrast.smallest.get(OTHER_RESULT)):
            inputs = show_members(own.job.new.parameters, example.case)
            comparison.notes.append(f"By itself, {own.name} gives another result for {inputs}.")
            for caller in (change for change, helper in uses if helper.place == place):
                caller.status = "skipped"
                caller.why = f"it showed no difference, but uses {own.name}, which gives other results; {_MEND}"


def _edited_helpers(change: Change) -> Iterator[Pair]:
    """Not one under another edit, which may make up for it; and none where a domain says which inputs matter."""
    pair = change.pair
    if change.status != "unchanged" or not (change.is_touched and pair and pair.old and pair.new) or pair.is_narrowed:
        return
    old_syntax, syntax, edits = pair.old.syntax, pair.new.syntax, pair.edits
    below = {part["id"] for _, new in edits.changed if new for part in syntax.reached(new) if part is not new}
    for old, new in edits.edited:
        is_pure = old.get("stateMutability") == new.get("stateMutability") == "pure"
        if is_pure and new.get("body") and old.get("body") and new["id"] not in below:
            function = Function(syntax, new, syntax.contract_of(new))
            yield Pair(function.name, function, Function(old_syntax, old, old_syntax.contract_of(old)))
