"""How two sides differ, for people and for telling one fault from another."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from evm_parity.abi.events import first_difference
from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.outcome import Log, Outcome, Status, unframe
from evm_parity.abi.text import describe_outcome
from evm_parity.evm.engine import Receipt
from evm_parity.solidity import selector
from evm_parity.stateful.side import Deployment, Reply, Request, View

OUTCOMES, EVENTS, STATES = "the outcomes differ", "the events differ", "the states differ"

_LONG_SELECTORS = {selector("Panic(uint256)"), selector("Error(string)")}
"""Of errors whose data says which error they are."""


class Evidence(NamedTuple):
    """What was seen to differ: a view, a step's outcome or, as the data of an outcome, its logs."""

    asked: Request | View
    reference: Outcome
    candidate: Outcome


class Divergence(Exception):
    def __init__(
        self, kind: str, details: dict[str, str], found: Mapping[str, int] = {}, evidence: Evidence | None = None
    ) -> None:
        self.kind, self.details, self.gaps, self.evidence = kind, details, dict(found), evidence
        self.steps: int | None = None
        """How many it took, where that is fewer than have been played."""

    @property
    def shape(self) -> tuple[object, ...]:
        """The same for two examples of one fault."""
        if not self.evidence:
            return self.kind, self.details.get("failure", "").rpartition(" at ")[2]
        asked, *outcomes = self.evidence
        return self.kind, asked.to and asked.to.name, asked.entry.label, *map(sort_of, outcomes)

    @property
    def is_out_of_gas(self) -> bool:
        return bool(self.evidence and self.evidence.reference.status is Status.OUT_OF_GAS)


def sort_of(outcome: Outcome) -> tuple[int, bytes]:
    """The status, and which error or exception it is."""
    status, data = outcome
    if status is Status.REVERTED:
        return status, data if data[:4] in _LONG_SELECTORS else data[:4]
    return status, data.partition(b":")[0] if status else b""


def harmless_difference(request: Request, reference: Outcome, candidate: Outcome) -> Hashable:
    """A key for two errors, two answers of a view, or two lists of events. None where the states may now differ."""
    is_harmless = reference == candidate or request.entry.is_view or (reference.status and candidate.status)
    return (request.entry, sort_of(reference), sort_of(candidate)) if is_harmless else None


def logs_as_outcome(logs: Sequence[Log]) -> Outcome:
    return Outcome(Status.RETURNED, b"".join(part for log in logs for part in (*log.topics, log.data)))


def agrees(reference: Outcome, candidate: Outcome) -> bool:
    return reference == candidate or (reference.status, candidate.status) == (Status.REVERTED, Status.RAISED)


class Judge(NamedTuple):
    """Has the two sides' names."""

    reference: str
    candidate: str

    def of_step(
        self, request: Request, actual: Receipt, reply: Reply, contracts: Mapping[str, Deployment]
    ) -> Divergence | None:
        if not agrees(actual.outcome, reply.outcome):
            kind = reply.fault if reply.fault and not reply.detail else OUTCOMES
            return self._differing(kind, Evidence(request, actual.outcome, reply.outcome))
        if reply.fault:
            return Divergence(reply.fault, {"in": str(request), self.candidate: reply.detail})
        if reply.logs is None:
            return None
        events = {address: interface.events for _, address, interface in contracts.values()}
        if not (difference := first_difference(reply.logs, actual.logs, events, self.candidate, self.reference)):
            return None
        evidence = Evidence(request, logs_as_outcome(actual.logs), logs_as_outcome(reply.logs))
        return Divergence(EVENTS, {"in": str(request)} | difference[0], difference[1], evidence)

    def of_views(self, views: Sequence[View], actual: bytes, other: bytes) -> Divergence | None:
        readings = map(Evidence, views, unframe(actual), unframe(other))
        differing = next((one for one in readings if not agrees(one.reference, one.candidate)), None)
        return self._differing(STATES, differing) if differing else None

    def _differing(self, kind: str, evidence: Evidence) -> Divergence:
        asked, actual, other = evidence
        results, errors = asked.entry.results, asked.to.interface.errors if asked.to else {}
        details = {"in": str(asked), self.reference: describe_outcome(actual, results, errors)}
        details[self.candidate] = describe_outcome(other, results, errors)
        found = gaps(results, other, actual)
        return Divergence(kind, details | gap_detail(found, self.candidate, self.reference), found, evidence)
