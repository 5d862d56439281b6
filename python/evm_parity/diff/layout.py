"""What has moved in a contract's storage. No caller sees that, but behind a proxy the old data is read anew."""

from collections.abc import Iterator

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.build import Json

_MOST_NAMED, _DEEPEST = 6, 8

_Place = tuple[str, int, int, str]
"""What it lies in, its slot and offset there, and its type."""


def layout_note(old: Artifact, new: Artifact) -> str | None:
    """A variable that is added at the end, or only renamed, moves nothing."""
    before, after = (
        dict(_places(one.storage_layout.get("storage", ()), one.storage_layout, "", 0)) for one in (old, new)
    )
    renamed = {place for name, place in after.items() if name not in before}
    moved = []
    for name, place in before.items():
        if name not in after and place not in renamed and not place[0]:
            moved.append(f"{name} is gone")
        elif name in after and after[name][:3] != place[:3]:
            moved.append(f"{name} moves from {_said(place)} to {_said(after[name])}")
        elif name in after and after[name] != place:
            moved.append(f"{name} was {place[3]} and is {after[name][3]}")
    more = [f"and {len(moved) - _MOST_NAMED} more"] * (len(moved) > _MOST_NAMED)
    said = "; ".join(moved[:_MOST_NAMED] + more)
    return f"The storage layout of {new.name} has changed, which matters behind a proxy: {said}." if moved else None


def _places(entries: list[Json], layout: Json, within: str, depth: int) -> Iterator[tuple[str, _Place]]:
    for entry in entries:
        name, kind = within + entry["label"], layout["types"][entry["type"]]
        yield name, (within, int(entry["slot"]), entry["offset"], kind["label"])
        while "value" in kind or "base" in kind:
            kind = layout["types"][kind.get("value") or kind["base"]]
        if depth < _DEEPEST:
            yield from _places(kind.get("members", []), layout, f"{name}.", depth + 1)


def _said(place: _Place) -> str:
    return f"slot {place[1]}" + f", byte {place[2]}" * bool(place[2])
