"""Puts what the lockstep of each contract found beside what its functions gave alone."""

from dataclasses import dataclass, field

from evm_parity.compiler.syntax import place_of
from evm_parity.diff.changes import Change
from evm_parity.diff.contracts import ContractPair
from evm_parity.diff.edits import ChangedLine
from evm_parity.diff.lockstep import Findings, LockstepJob
from evm_parity.diff.shown import CONSTRUCTOR, FunctionKey, key_of
from evm_parity.errors import UNJUDGED
from evm_parity.stateful.run import CANDIDATE, REFERENCE

_MEND = "give a set-up from which it does, with --setup"


@dataclass
class Comparison:
    changes: list[Change] = field(default_factory=list)
    lines: dict[ChangedLine, bool] = field(default_factory=dict)
    """Whether each was reached, by any function or contract that has it."""
    notes: list[str] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        if any(change.is_change for change in self.changes):
            return 1
        has_doubts = any(artifact.doubts for change in self.changes for artifact in change.builds)
        is_open = any(change.is_unjudged for change in self.changes) or not all(self.lines.values())
        return UNJUDGED if has_doubts or is_open else 0

    def note_lines(self, job: LockstepJob, found: Findings) -> None:
        unreached = {spot.line for spot in found.unreached}
        self.note_reached({spot.line: spot.line not in unreached for spot in job.spots})

    def note_reached(self, lines: dict[ChangedLine, bool]) -> None:
        self.lines |= {line: self.lines.get(line, False) or is_reached for line, is_reached in lines.items()}


class Rows:
    """Those of one contract's functions."""

    def __init__(self, comparison: Comparison, pair: ContractPair) -> None:
        self._comparison, self._pair = comparison, pair
        self._own = [one for one in comparison.changes if one.pair and _is_in(one, pair)]

    def row(self, key: FunctionKey) -> Change:
        for change in self._own:
            if change.pair and (change.pair.function.own_name, change.pair.function.signatures[-1]) == key:
                return change
        name = f"{self._pair.name}.{key[0]}"
        is_overloaded = sum(node["name"] == key[0] for node in self._pair.new.entries) > 1
        wanted = name + key[1] * is_overloaded
        self._own.append(change := Change(wanted, "skipped"))
        self._comparison.changes.append(change)
        return change

    def all_are(self, status: str, why: str, is_excused: bool = False) -> None:
        """For a contract that was not run."""
        pair, edits = self._pair, self._pair.edits
        nodes = pair.new.entries if status == "unchanged" or not edits.changed else edits.at_risk
        names = {node["name"] or node["kind"] for node in nodes}
        own = [
            one
            for one in self._own
            if one.pair and one.pair.function.own_name in names and one.pair.new and one.pair.old
        ]
        for name in names - {one.pair.function.own_name for one in own if one.pair}:
            if status != "unchanged" and (not pair.only or name in pair.only):
                own.append(self.row((name, "")))
        for change in own:
            if change.status != "changed" and not (change.pair and _is_judged_alone(change)):
                change.status, change.why, change.is_excused = status, why, is_excused
        if not self._own:
            self._comparison.changes.append(Change(pair.name, status, why, is_excused=is_excused))

    def note_interface(self) -> None:
        for side, status in ((REFERENCE, "removed"), (CANDIDATE, "added")):
            for key in self._pair.part.only_in(side):
                if not self._pair.only or key[0] in self._pair.only:
                    change = self.row(key)
                    change.status, change.why, change.is_external = status, "", True

    def note(self, job: LockstepJob, found: Findings) -> None:
        pair, builds = self._pair, self._pair.part.builds
        keys = [*map(key_of, pair.part.interface.functions.values()), *[CONSTRUCTOR] * job.touches_deployment]
        for key in dict.fromkeys([*keys, *(one.function for one in found.shown)]):
            sequences = [one for one in found.shown if one.function == key]
            if pair.only and key[0] not in pair.only and not sequences:
                continue
            change = self.row(key)
            change.sequences, change.builds = sequences, change.builds or builds
            if sequences or key in job.at_risk:
                change.steps, change.gas = found.called[key], found.gas.get(key)
            if sequences or change.status == "changed":
                change.status, change.why = "changed", ""
            elif not _is_judged_alone(change):
                change.status, change.why = self._verdict(key, job, found)
                change.is_excused = False

    def _verdict(self, key: FunctionKey, job: LockstepJob, found: Findings) -> tuple[str, str]:
        if key not in job.at_risk:
            return "unchanged", "identical source"
        if CONSTRUCTOR not in found.succeeded:
            why = found.not_deployed or "the two constructors differ"
            return "skipped", f"its contract could not be deployed: {why}; give arguments that work with --setup"
        if key not in found.succeeded:
            return "skipped", f"it never succeeded on both sides; {_MEND}"
        nodes = [node for node in self._pair.new.entries if key in self._pair.keys_of([node])]
        nodes = self._pair.new.at_deployment if key == CONSTRUCTOR else nodes
        own = {name for node in nodes for name in self._pair.edits.changes_in(node)}
        if spot := next(
            (spot for spot in found.unreached if spot.owner in own and not self._comparison.lines[spot.line]), None
        ):
            return (
                "skipped",
                f"nothing reached {spot.line.file}:{spot.line.number}; give more --cases, or a nearer --setup",
            )
        calls = found.called[key]
        said = "no difference of its own" if found.shown else "equal"
        return "unchanged", f"{said} in {calls:,} step{'s' * (calls > 1)}" if calls else f"{said} wherever it was read"


def _is_in(change: Change, pair: ContractPair) -> bool:
    assert change.pair
    sides = ((change.pair.new, pair.new), (change.pair.old, pair.old))
    return any(
        function
        and function.contract
        and place_of(function.syntax, function.contract) == place_of(contract.syntax, contract.node)
        for function, contract in sides
    )


def _is_judged_alone(change: Change) -> bool:
    """A pure function has no state to wait for."""
    is_pure = bool(change.pair and change.pair.function.node["stateMutability"] == "pure")
    return is_pure and change.status == "unchanged" and change.job is not None
