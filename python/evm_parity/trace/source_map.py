"""Which instructions a piece of source became."""

from bisect import bisect_left

from evm_parity.compiler.artifacts import Artifact
from evm_parity.evm.opcodes import NAMES, instructions

_BLOCK_ENDS = ("JUMP", "JUMPI", "RETURN", "REVERT", "STOP", "INVALID")


class MappedCode:
    """One deployed artifact, with its instructions by source range."""

    def __init__(self, artifact: Artifact) -> None:
        self.block_of: dict[int, list[int]] = {}
        """For each instruction, the positions from which a run goes straight on to it."""
        self.placed: dict[str, list[tuple[int, int, int, str]]] = {}
        entries, fields = [0], ["0", "0", "-1"]
        for (position, opcode, _), entry in zip(
            instructions(artifact.runtime), artifact.source_map.split(";"), strict=False
        ):
            given = entry.split(":")[:3]
            fields = [new or old for new, old in zip(given + [""] * (3 - len(given)), fields, strict=True)]
            name = NAMES.get(opcode, "INVALID")
            entries = [*entries, position] if name == "JUMPDEST" else entries
            self.block_of[position] = entries
            if unit := artifact.units.get(int(fields[2])):
                start = int(fields[0])
                self.placed.setdefault(unit, []).append((start, start + int(fields[1]), position, name))
            entries = [position + 1] if name in _BLOCK_ENDS else entries
        for placed in self.placed.values():
            placed.sort()

    def within(self, unit: str, start: int, end: int) -> list[tuple[int, int, int, str]]:
        placed = self.placed.get(unit, [])
        return [one for one in placed[bisect_left(placed, (start,)) : bisect_left(placed, (end,))] if one[1] <= end]
