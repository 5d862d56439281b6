"""From a step of either side to its line of source, with the calls that led there."""

import linecache
import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.wrappers import WRAPPER
from evm_parity.evm.engine import Engine
from evm_parity.trace.source_map import mapped_instructions
from evm_parity.trace.tape import NEW_TRANSACTION

_DEFINITIONS = (b"contract ", b"library ", b"abstract ", b"function ")
"""solc maps the code that it adds itself to the whole of one of these."""
_HEADING = re.compile(rb"(?m)^\s*(?:function|modifier)\s+(\w+)")


class Line(NamedTuple):
    file: str
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"


def python_lines(callers: Sequence[tuple[str, int]]) -> list[Line]:
    return [Line(_shown(file), number, linecache.getline(file, number).strip()) for file, number in callers]


def _shown(file: str) -> str:
    for mark in ("site-packages/", "/python/"):
        if mark in file and (mark[0] != "/" or "evm_parity/models" in file):
            return file.rpartition(mark)[2]
    return file if (relative := os.path.relpath(file)).startswith("..") else relative


class SolidityLines:
    def __init__(self, engine: Engine, artifacts: Sequence[Artifact], reached: frozenset[str] = frozenset()) -> None:
        """`reached` names the only functions that can have run, if that is known."""
        self._engine, self._reached = engine, reached
        self._artifacts = [part for artifact in artifacts for part in artifact.with_libraries()]
        self._maps: dict[int, _Map | None] = {}

    def at(self, history: Sequence[tuple[int, int, int]], place: tuple[int, int, int] | None = None) -> list[Line]:
        """The innermost first. With no place, where the run ended."""
        count, *end = place or (len(history),)
        stack: list[Line | None] = []
        latest = None
        for address, position in [
            *((address, position) for address, position, _ in history[:count]),
            *[end] * bool(end),
        ]:
            if address == NEW_TRANSACTION[0]:
                stack, latest = [], None
            code = self._map(address)
            latest = (code and code.latest.get(position)) or latest
            kind = code.jumps.get(position) if code else None
            if kind == "i":
                stack.append(latest)
            elif kind == "o" and stack:
                latest = stack.pop() or latest
        return list(dict.fromkeys(filter(None, [latest, *reversed(stack)])))

    def _map(self, address: int) -> "_Map | None":
        if address not in self._maps:
            code = self._engine.code(address)
            fitting = (one for one in self._artifacts if len(one.runtime) == len(code))
            self._maps[address] = next((_Map(one, self._reached) for one in fitting), None)
        return self._maps[address]


class _Map:
    def __init__(self, artifact: Artifact, reached: frozenset[str]) -> None:
        """The optimizer shares code between functions, so a line of one that is not reached means nothing."""
        self.latest: dict[int, Line | None] = {}
        """For each instruction, the line of the last one up to it in its block that has a line."""
        self.jumps: dict[int, str] = {}
        texts = {unit: text.encode() for unit, (_, text) in artifact.listing.items() if not unit.startswith(WRAPPER)}
        lines: dict[tuple[str, int], Line | None] = {}
        headings = {unit: list(_HEADING.finditer(data)) for unit, data in texts.items()}
        latest = None
        for one in mapped_instructions(artifact):
            latest = None if one.name == "JUMPDEST" else latest
            if (data := texts.get(one.unit)) and not data.startswith(_DEFINITIONS, one.start):
                if (one.unit, one.start) not in lines:
                    number = data.count(b"\n", 0, one.start)
                    lines[one.unit, one.start] = Line(
                        artifact.listing[one.unit][0], number + 1, data.split(b"\n")[number].decode().strip()
                    )
                    names = [found[1].decode() for found in headings[one.unit] if found.start() < one.start]
                    if reached and names and names[-1] not in reached:
                        lines[one.unit, one.start] = None
                latest = lines[one.unit, one.start] or latest
            self.latest[one.position] = latest
            self.jumps[one.position] = one.jump if one.name == "JUMP" else "-"
