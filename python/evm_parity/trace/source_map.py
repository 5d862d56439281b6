"""Which instructions a piece of source became."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.opcodes import NAMES, instructions

_BLOCK_ENDS = ("JUMP", "JUMPI", "RETURN", "REVERT", "STOP", "INVALID")


class Mapped(NamedTuple):
    position: int
    name: str
    unit: str
    """Empty for code that the compiler has added."""
    start: int
    end: int
    jump: str
    """i into a function, o out of one."""


def mapped_instructions(artifact: Artifact) -> Iterator[Mapped]:
    fields = ["0", "0", "-1", "-"]
    entries = artifact.source_map.split(";") if artifact.source_map else []
    for (position, opcode, _), entry in zip(instructions(artifact.runtime), entries, strict=False):
        fields = [new or old for new, old in zip([*entry.split(":"), "", "", ""], fields, strict=False)]
        start, unit = int(fields[0]), artifact.units.get(int(fields[2]), "")
        yield Mapped(position, NAMES.get(opcode, "INVALID"), unit, start, start + int(fields[1]), fields[3])


class MappedCode:
    """One deployed artifact, with its instructions by source range."""

    def __init__(self, artifact: Artifact) -> None:
        self.block_of: dict[int, list[int]] = {}
        """For each instruction, the positions from which a run goes straight on to it."""
        self.placed: dict[str, list[tuple[int, int, int, str]]] = {}
        entries = [0]
        for position, name, unit, start, end, _ in mapped_instructions(artifact):
            entries = [*entries, position] if name == "JUMPDEST" else entries
            self.block_of[position] = entries
            if unit:
                self.placed.setdefault(unit, []).append((start, end, position, name))
            entries = [position + 1] if name in _BLOCK_ENDS else entries
        for placed in self.placed.values():
            placed.sort()

    def within(self, unit: str, start: int, end: int) -> list[tuple[int, int, int, str]]:
        placed = self.placed.get(unit, [])
        return [one for one in placed[bisect_left(placed, (start,)) : bisect_left(placed, (end,))] if one[1] <= end]
