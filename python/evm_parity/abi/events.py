"""Events as logs and logs as text, and how two sides' logs differ."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any

from evm_parity.abi.codec import encode, encoder
from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.outcome import Log, Outcome, Status
from evm_parity.abi.text import decoded, show_members
from evm_parity.abi.types import Blob, Scalar, Struct, from_abi
from evm_parity.abi.values import WrongValue, plain
from evm_parity.declare.calls import Event
from evm_parity.solidity import UINT256_MAX, keccak256
from evm_parity.tuples import made

_NUMBERS = ("uint", "int", "address")


class _EventType:
    def __init__(self, item: dict[str, Any]) -> None:
        self._all = from_abi(item["inputs"], item["name"])
        self._is_indexed = [bool(field["indexed"]) for field in item["inputs"]]
        self.data = Struct.of(
            member for member, is_on in zip(self._all.members, self._is_indexed, strict=True) if not is_on
        )
        self.signature = () if item.get("anonymous") else (keccak256((item["name"] + self._all.abi).encode()),)
        self.size = len(self._is_indexed)
        numbers = [kind for kind in self._all.types if isinstance(kind, Scalar) and kind.kind in _NUMBERS]
        bounds = [(at, kind.low, kind.high, self._is_indexed[at]) for at, kind in enumerate(numbers)]
        self._bounds = bounds if len(numbers) == self.size else None

    def log(self, event: Event) -> Log:
        """Most events hold only numbers, and are encoded on every step, so those take a shorter way."""
        address, _, args = event
        if self._bounds is None or len(args) != self.size:
            return self._log_of_any(event)
        topics: tuple[bytes, ...] = self.signature
        data = b""
        for at, low, high, is_indexed in self._bounds:
            if type(value := args[at]) is not int or not low <= value <= high:
                return self._log_of_any(event)
            word = (value if value >= 0 else value & UINT256_MAX).to_bytes(32)
            if is_indexed:
                topics += (word,)
            else:
                data += word
        return made(Log, (address, topics, data))

    def _log_of_any(self, event: Event) -> Log:
        topics, data = list(self.signature), []
        for kind, value, is_indexed in zip(
            self._all.types, plain(self._all, event.args), self._is_indexed, strict=True
        ):
            if not is_indexed:
                data.append(value)
            elif isinstance(kind, Blob):
                topics.append(keccak256(value.encode() if isinstance(value, str) else value))
            elif isinstance(kind, Scalar):
                topics.append(encoder(kind)(value))
            else:
                topics.append(keccak256(encoder(kind)(value)[32 * kind.is_dynamic :]))
        return Log(event.address, tuple(topics), encode(self.data, tuple(data)))

    def describe(self, log: Log) -> str:
        values = decoded(self.data, log.data)
        topics = "".join(f"{int.from_bytes(topic):#x}, " for topic in log.topics[1:])
        return "" if values is None else f"{self._all.name}({topics}{show_members(self.data, values)})"


class Events:
    """Those of one contract."""

    def __init__(self, contract: str, abi: Sequence[dict[str, Any]]) -> None:
        self._contract = contract
        self._overloads: dict[str, list[_EventType]] = {}
        for item in abi:
            if item["type"] == "event":
                self._overloads.setdefault(item["name"], []).append(_EventType(item))
        self.kinds = [kind for overloads in self._overloads.values() for kind in overloads]

    def log(self, event: Event) -> Log:
        """Raises WrongValue."""
        if not (overloads := self._overloads.get(event.name)):
            raise WrongValue("wrong type", f"{self._contract} has no event {event.name}")
        for kind in overloads[:-1]:
            with suppress(WrongValue):
                return kind.log(event)
        return overloads[-1].log(event)

    def describe(self, log: Log) -> str:
        known = (kind.describe(log) for kind in self.kinds if log.topics[:1] == kind.signature)
        return next(filter(None, known), _undecoded(log))

    def gaps(self, first: Log, second: Log) -> dict[str, int]:
        """The first less the second, in the data of two logs of one event."""
        outcomes = [Outcome(Status.RETURNED, log.data) for log in (first, second)]
        same = [kind for kind in self.kinds if first.topics[:1] == second.topics[:1] == kind.signature]
        return gaps(same[0].data, *outcomes) if same else {}


def first_difference(
    expected: Sequence[Log], actual: Sequence[Log], events: Mapping[int, Events], side: str, other_side: str
) -> tuple[dict[str, str], dict[str, int]] | None:
    """The details and the gaps of the first log in which one side differs from the other. `events` is by address."""
    for ours, theirs in zip_longest(expected, actual):
        if ours != theirs:
            sides = {other_side: theirs, side: ours}
            shown = {label: _described(log, events) for label, log in sides.items()}
            found = events[ours.address].gaps(ours, theirs) if ours and theirs and ours.address in events else {}
            return shown | gap_detail(found, side, other_side), found
    return None


def _described(log: Log | None, events: Mapping[int, Events]) -> str:
    if not log:
        return "no more events"
    return events[log.address].describe(log) if log.address in events else _undecoded(log)


def _undecoded(log: Log) -> str:
    return f"topics {[topic.hex() for topic in log.topics]}, data 0x{log.data.hex()}"
