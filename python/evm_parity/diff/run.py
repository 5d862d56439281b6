"""A whole run of `diff`: functions alone, contracts in lockstep, and a verdict on each."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from random import Random
from typing import Any

from evm_parity.checks.check import Shard
from evm_parity.checks.declared import blaming
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.syntax import Node, place_of
from evm_parity.diff.changes import Change, plan_changes, run_changes
from evm_parity.diff.contracts import CannotCompare, ContractPair, compile_ahead
from evm_parity.diff.helpers import doubt_by_helpers
from evm_parity.diff.layout import layout_note
from evm_parity.diff.lockstep import Findings, LockstepJob
from evm_parity.diff.pairs import Pair
from evm_parity.diff.reach import changed_lines
from evm_parity.diff.scope import Scope
from evm_parity.diff.through_pure import pure_boundary
from evm_parity.diff.verdicts import Comparison, Rows
from evm_parity.evm.engines import choose_engine, latest_version
from evm_parity.workers.runner import Runner, Show


@dataclass
class DiffRun:
    runner: Runner
    cases: int
    seed: int
    engine: str | None
    show: Show
    _comparison: Comparison = field(default_factory=Comparison)
    _running: list[tuple[ContractPair, LockstepJob, Future[Any]]] = field(default_factory=list)
    _not_run: list[tuple[ContractPair, str, str, bool]] = field(default_factory=list)

    def compare(self, scope: Scope) -> Comparison:
        comparison, edited = self._comparison, [pair for pair in scope.contracts if not pair.edits.is_empty]
        self._not_run += [
            (pair, "unchanged", "identical source", False) for pair in scope.contracts if pair not in edited
        ]
        boundaries = {pair: pure_boundary(pair.edits) for pair in edited}
        self._start_all([pair for pair in edited if not boundaries[pair]])
        inner = {place for pair in scope.contracts for place in _run_through_callers(pair)}
        comparison.changes = plan_changes([pair for pair in scope.functions if not _is_among(pair, inner)])
        self._run_alone(comparison.changes)
        self._start_all([pair for pair, found in boundaries.items() if found and not self._judge_through(pair, found)])
        # It takes another run of the compiler, and cannot alter the verdict on a change that has been shown.
        alone = [] if comparison.exit_status == 1 else changed_lines(comparison.changes)
        for _, lines in alone:
            comparison.note_reached(lines)
        self._collect()
        for change, lines in alone:
            missed = next((line for line in lines if not comparison.lines[line]), None)
            if missed and change.status == "unchanged":
                change.status, change.why = (
                    "skipped",
                    f"nothing reached {missed.file}:{missed.number}; give more --cases",
                )
        if comparison.exit_status != 1:
            doubt_by_helpers(comparison, self._run_alone)
        comparison.changes += [Change(name, "skipped", _RENAMED) for name in scope.unmatched]
        return comparison

    def _run_alone(self, changes: Sequence[Change]) -> None:
        run_changes(changes, self.runner, self.cases, self.seed, self.engine, self.show)

    def _start_all(self, pairs: Sequence[ContractPair]) -> None:
        compile_ahead(pairs)
        for pair in pairs:
            self._start(pair)

    def _start(self, pair: ContractPair) -> None:
        old, new = pair.part.builds
        self._comparison.notes += filter(None, [layout_note(old, new)])
        if old.fingerprint() == new.fingerprint():
            self._not_run.append((pair, "unchanged", "identical bytecode", False))
            return
        try:
            job = pair.job(Random(f"{self.seed} {pair.name}"))
        except CannotCompare as error:
            self._not_run.append((pair, "skipped", str(error), False))
            return
        engine = choose_engine(self.engine, latest_version(build for part in job.parts for build in part.builds))
        self._running.append((pair, job, self.runner.submit(job, Shard(0, self.seed, engine, self.cases))))

    def _judge_through(self, pair: ContractPair, boundary: Sequence[Node]) -> bool:
        """False if those functions do not settle it."""
        by_place = {
            place_of(one.pair.new.syntax, one.pair.new.node): one
            for one in self._comparison.changes
            if one.pair and one.pair.new
        }
        changes = [by_place.get(place_of(pair.new.syntax, node)) for node in boundary]
        names = (one.name if one.status == "changed" else one.uses_changed for one in changes if one)
        if changed := list(filter(None, names)):
            why = f"it uses {changed[0]}, which has changed; -k {pair.name} shows what that does here"
            self._not_run.append((pair, "skipped", why, True))
        elif all(change and _is_equal_everywhere(change) for change in changes):
            self._not_run.append((pair, "unchanged", "the pure functions that it uses do as they did", False))
        else:
            return False
        return True

    def _collect(self) -> None:
        comparison, results = self._comparison, list[tuple[ContractPair, LockstepJob, Findings]]()
        for pair, job, future in self._running:
            self.show(f"running both versions of {pair.name}")
            with blaming(pair.name):
                found = future.result()
            if not isinstance(found, Findings):
                self._not_run.append((pair, "skipped", f"its worker was lost: {found.kind}", False))
                continue
            results.append((pair, job, found))
            comparison.note_lines(job, found)
        for pair, status, why, is_excused in self._not_run:
            rows = Rows(comparison, pair)
            rows.all_are(status, why, is_excused)
            if status == "skipped" and not is_excused:
                rows.note_interface()
        for pair, job, found in results:
            rows = Rows(comparison, pair)
            rows.note_interface()
            rows.note(job, found)
        judged = [pair for pair, *_ in results] + [
            pair for pair, status, _, is_excused in self._not_run if status == "unchanged" or is_excused
        ]
        self._excuse(judged)

    def _excuse(self, judged: Sequence[ContractPair]) -> None:
        """What cannot be run alone has been run through the contracts that use it, and their lines say how far."""
        users = {place_of(pair.new.syntax, node): pair for pair in judged for node in pair.new.reached}
        for change in self._comparison.changes:
            function = change.pair.new if change.pair and change.is_unjudged and change.steps is None else None
            if function and (user := users.get(place_of(function.syntax, function.node))):
                is_own_entry = (
                    function.contract
                    and place_of(function.syntax, function.contract) == place_of(user.new.syntax, user.new.node)
                    and function.node["visibility"] in ("public", "external")
                )
                if not is_own_entry:
                    change.is_excused, change.why = True, f"it is judged through {user.name}"


_RENAMED = "it is gone, and another contract is new; if it was renamed, compare the change under one name first"


def _run_through_callers(pair: ContractPair) -> list[tuple[object, ...]]:
    """A contract's internal functions that are not pure mean nothing on a fresh state, and no caller sees them."""
    return [
        (contract.name, *place_of(contract.syntax, node))
        for contract in (pair.old, pair.new)
        for node in contract.members
        if node.get("visibility") == "internal" and node.get("stateMutability") in ("view", "nonpayable", "payable")
        if not pair.only and (node in contract.reached or _is_dependency(contract, node))
    ]


def _is_dependency(contract: Contract, node: Node) -> bool:
    sources = contract.syntax.sources
    return sources.project.is_dependency(sources.file(contract.syntax.unit_of(node)))


def _is_among(pair: Pair, places: set[tuple[object, ...]]) -> bool:
    function = pair.function
    return (
        bool(function.contract)
        and ((function.contract or {})["name"], *place_of(function.syntax, function.node)) in places
    )


def _is_equal_everywhere(change: Change) -> bool:
    """A domain, a filter or a change to its arguments leaves something that a caller could still meet."""
    is_narrowed = change.pair and change.pair.is_narrowed
    is_inexact = bool(
        change.job and (is_narrowed or change.job.new.changed_arguments or change.job.old.changed_arguments)
    )
    return change.status == "unchanged" and not is_inexact
