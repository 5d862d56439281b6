"""By how much two outcomes differ."""

from collections.abc import Iterator, Mapping
from typing import Any

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.text import decoded, show
from evm_parity.abi.types import NEW, Array, Entries, Scalar, Struct, Type


def gaps(results: Struct, first: Outcome, second: Outcome) -> dict[str, int]:
    """The first less the second, for each number in which two returned values differ."""
    if not first.status == second.status == Status.RETURNED:
        return {}
    ours, theirs = decoded(results, first.data), decoded(results, second.data)
    if ours is None or theirs is None:
        return {}
    if len(ours) == 1 and not results.names[0].startswith(NEW):
        return dict(_gaps(results.types[0], ours[0], theirs[0], "result"))
    return {name.removeprefix("."): gap for name, gap in _gaps(results, ours, theirs, "")}


def _gaps(kind: Type, first: Any, second: Any, path: str) -> Iterator[tuple[str, int]]:
    if isinstance(kind, Struct):
        for (name, member), ours, theirs in zip(kind.members, first, second, strict=True):
            yield from _gaps(member, ours, theirs, f"{path}.{name}")
    elif isinstance(kind, Entries):
        for (key, ours), (_, theirs) in zip(first, second, strict=False):
            yield from _gaps(kind.value, ours, theirs, f"{path}[{show(kind.key, key)}]")
    elif isinstance(kind, Array):
        for index, (ours, theirs) in enumerate(zip(first, second, strict=False)):
            yield from _gaps(kind.item, ours, theirs, f"{path}[{index}]")
    elif isinstance(kind, Scalar) and kind.kind in ("uint", "int") and not kind.members and first != second:
        yield path, first - second


def differing_parts(results: Struct, first: Outcome, second: Outcome) -> list[str]:
    """The fields, of any type, in which two returned values differ. The items of an array are one field."""
    ours, theirs = decoded(results, first.data), decoded(results, second.data)
    return [""] if ours is None or theirs is None else list(dict.fromkeys(_parts(results, ours, theirs, "")))


def _parts(kind: Type, first: Any, second: Any, path: str) -> Iterator[str]:
    if isinstance(kind, Struct):
        for (name, member), ours, theirs in zip(kind.members, first, second, strict=True):
            yield from _parts(member, ours, theirs, f"{path}.{name}")
    elif isinstance(kind, Array) and len(first) == len(second):
        for ours, theirs in zip(first, second, strict=True):
            yield from _parts(kind.item, ours, theirs, path)
    elif first != second:
        yield path


def gap_detail(found: Mapping[str, int], first: str, second: str) -> dict[str, str]:
    """The line that a finding's details have for the gaps between two sides, if there are any."""
    shown = ", ".join(f"{gap:+} wei" + ("" if name == "result" else f" in {name}") for name, gap in found.items())
    return {"gap": f"{shown} ({first} less {second})"} if found else {}


def gap_size(gap: int) -> int:
    """The number of digits, negative for a negative gap."""
    return len(str(abs(gap))) * (-1 if gap < 0 else 1)
