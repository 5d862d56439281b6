"""An order of the places in some code, such that runs which have parted wait for each other where they meet again.

It only decides which runs are merged, never what they come to.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from evm_parity.compiler.opcodes import NAMES, instructions
from evm_parity.trace.words import ARITY, PLAIN

Place = tuple[int, tuple[int | None, ...]]
"""A position, and the labels on the stack, which tell one call of a function from another."""

_MOST_PLACES, _DEEPEST = 60_000, 200
_EFFECTS = {"POP": (1, 0), "MSTORE": (2, 0), "MSTORE8": (2, 0), "JUMPDEST": (0, 0), "KECCAK256": (2, 1)}
_EFFECTS |= dict.fromkeys(["MLOAD", "CALLDATALOAD"], (1, 1)) | dict.fromkeys(
    ["CALLDATACOPY", "CODECOPY", "MCOPY"], (3, 0)
)
_EFFECTS |= dict.fromkeys(
    ["CALLDATASIZE", "RETURNDATASIZE", "CODESIZE", "CALLVALUE", "TIMESTAMP", "NUMBER", "CALLER"], (0, 1)
)
EFFECTS = _EFFECTS | {name: (ARITY.get(name, 2), 1) for name in PLAIN}
"""Of the instructions that are followed, but for jumps and those of the stack: how many words each takes and gives."""


def words_taken(name: str, number: int) -> int | None:
    """How deep the stack must be. None for an instruction that is not followed."""
    own = {"PUSH": 0, "DUP": number, "SWAP": number + 1, "JUMP": 1, "JUMPI": 2, "RETURN": 2, "REVERT": 2}
    return EFFECTS[name][0] if name in EFFECTS else own.get(name)


class Label(int):
    """A pushed number that may be jumped to."""


@lru_cache(maxsize=16)
def program_of(code: bytes) -> dict[int, tuple[str, int, int]]:
    """By position: the instruction without its number; that number, or what it pushes; and the next position."""
    listed = list(instructions(code))
    targets = {at for at, opcode, _ in listed if NAMES.get(opcode) == "JUMPDEST"}
    program = {}
    for at, opcode, pushed in listed:
        name, number, size = NAMES.get(opcode, "INVALID"), 0, 0
        if name.startswith("PUSH"):
            size = int(name[4:])
            name, number = "PUSH", int.from_bytes(pushed.ljust(size, b"\0"))
            number = Label(number) if number in targets and (size > 1 or len(code) < 512) else number
        elif name.startswith(("DUP", "SWAP")):
            name, number = name.rstrip("0123456789"), opcode % 16 + 1
        program[at] = name, number, at + 1 + size
    return program


def place_of(position: int, stack: Iterable[object]) -> Place:
    return position, tuple(word if type(word) is Label else None for word in stack)


def ranks(code: bytes, start: Place) -> dict[Place, int]:
    """A loop's places all come before what follows it."""
    following: dict[Place, list[Place]] = {start: []}
    finished, pending = [], [(start, _successors(code, start))]
    while pending and len(following) < _MOST_PLACES:
        place, successors = pending[-1]
        if (successor := next(successors, None)) is None:
            finished.append(pending.pop()[0])
            continue
        following[place].append(successor)
        if successor not in following:
            following[successor] = []
            pending.append((successor, _successors(code, successor)))
    return {place: rank for rank, place in enumerate(_with_loops_together(finished[::-1], following))}


def _with_loops_together(order: Sequence[Place], following: dict[Place, list[Place]]) -> Iterator[Place]:
    """Kosaraju's second pass."""
    left, before = {place: at for at, place in enumerate(order)}, {place: list[Place]() for place in following}
    for place, successors in following.items():
        for successor in successors:
            before[successor].append(place)
    for first in order:
        loop, pending = [], [first]
        while pending:
            if (place := pending.pop()) in left:
                loop.append((left.pop(place), place))
                pending += before[place]
        yield from (place for _, place in sorted(loop, key=lambda pair: pair[0]))


def _successors(code: bytes, place: Place) -> Iterator[Place]:
    program, position, stack = program_of(code), place[0], list(place[1])
    while position in program and len(stack) < _DEEPEST:
        name, number, after = program[position]
        if (taken := words_taken(name, number)) is None or name in ("RETURN", "REVERT") or len(stack) < taken:
            return
        if name == "JUMPDEST" and position != place[0]:
            yield place_of(position, stack)
            return
        if name in ("PUSH", "DUP"):
            stack.append(number if name == "PUSH" else stack[-number])
        elif name == "SWAP":
            stack[-1], stack[-1 - number] = stack[-1 - number], stack[-1]
        elif name in ("JUMP", "JUMPI"):
            target = stack.pop()
            del stack[len(stack) - (name == "JUMPI") :]
            yield from [place_of(target, stack)] if type(target) is Label else []
            if name == "JUMP":
                return
        else:
            stack[len(stack) - EFFECTS[name][0] :] = [None] * EFFECTS[name][1]
        position = after
