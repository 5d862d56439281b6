"""Runs bytecode on terms, down every path. Paths that meet again are merged, so that they do not multiply."""

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

from evm_parity.abi.outcome import Status
from evm_parity.evm.engine import NEARLY_ALL_GAS
from evm_parity.prove.endings import Ending, cuts
from evm_parity.prove.lemmas import KnowingWords, Notes, is_in_progress
from evm_parity.prove.memory import Memory
from evm_parity.prove.order import Place, place_of, program_of, ranks, words_taken
from evm_parity.prove.path import Impossible, Path, Pick, merged
from evm_parity.prove.terms import Polynomial, Term, Unknown
from evm_parity.prove.words import Undecided, Words
from evm_parity.solidity import keccak256
from evm_parity.trace.words import PLAIN

_MOST_MEMORY = 1 << 18
_GAS_OF_MEMORY = 3 * (_MOST_MEMORY >> 5) + (_MOST_MEMORY >> 5) ** 2 // 512
_GAS_OF_INSTRUCTION, _GAS_OF_EXP, _GAS_OF_HASH, _GAS_OF_WORD = 10, 1600, 30, 6
"""Each at least the real cost."""
_STACK_LIMIT, _FREE_MEMORY_POINTER, _MOST_APART = 1024, 0x40, 300
_NOT_FOLLOWED = {
    **dict.fromkeys(["SLOAD", "SSTORE", "TLOAD", "TSTORE"], "uses storage"),
    **dict.fromkeys(["CALL", "STATICCALL", "DELEGATECALL", "CALLCODE", "EXTCODESIZE"], "calls out"),
}


@dataclass
class _Run:
    path: Path
    position: int = 0
    stack: list[Term] = field(default_factory=list)
    memory: Memory = field(default_factory=Memory)
    gas: int = _GAS_OF_MEMORY
    notes: Notes = field(default_factory=Notes)


@dataclass
class Machine:
    code: bytes
    calldata: Memory
    known: Mapping[str, Term]
    """What CALLDATASIZE gives, and each instruction that reads a part of the environment which is an input."""
    keep_time: Callable[[], None]
    stand_in: Callable[[Term], Term] = lambda term: term
    """Gives a term that is equal at every input, and that the other side has too."""
    line_at: Callable[[int], str] = lambda position: f"byte {position} of the code"

    def endings(self, path: Path) -> list[Ending]:
        self._program, self._endings = program_of(self.code), list[Ending]()
        self._waiting: dict[Place, list[_Run]] = {}
        self._queue: list[tuple[int, int, Place]] = []
        self._ended: dict[tuple[Status, int, tuple[Term, ...]], list[Path]] = {}
        self._ranks: dict[Place, int] = {}
        self._turns, self._has_split = count(), False
        self._start: Place = 0, ()
        """The last place before the first split. What lies before it, such as other functions, needs no order."""
        self._advance(_Run(path.copy()))
        while self._queue:
            for run in _merged_where_alike(self._waiting.pop(heapq.heappop(self._queue)[2]), self.stand_in):
                self._advance(run)
        for (status, size, data), paths in self._ended.items():
            path, _ = merged([(path, None) for path in paths], lambda *_: None)
            self._endings.append(Ending.of(path, status, size, data))
        return self._endings

    def _advance(self, first: _Run) -> None:
        """To the next JUMPDEST on each of its branches."""
        pending = [first]
        while pending:
            run = pending.pop()
            try:
                self.keep_time()
            except Unknown as doubt:
                raise Unknown(doubt.reason, self.line_at(run.position)) from None
            try:
                while self._step(run):
                    if self._program.get(run.position, ("",))[0] == "JUMPDEST":
                        self._wait(run)
                        break
            except Undecided as split:
                self._has_split = True
                pending += [replace(run, path=path, stack=list(run.stack)) for path in run.path.split(split.condition)]
            except Unknown as doubt:
                ending = Ending.of(run.path, Status.OUT_OF_GAS)
                self._endings.append(ending._replace(doubt=Unknown(doubt.reason, self.line_at(run.position))))
            except Impossible:
                continue

    def _wait(self, run: _Run) -> None:
        place = place_of(run.position, run.stack)
        if place not in self._waiting:
            if not self._ranks and self._has_split:
                self._ranks = ranks(self.code, self._start)
            heapq.heappush(self._queue, (self._ranks.get(place, -1), next(self._turns), place))
            self._start = self._start if self._has_split else place
        self._waiting.setdefault(place, []).append(run)

    def _step(self, run: _Run) -> bool:
        """Whether the run goes on. It changes nothing that matters before it knows that it need not split."""
        name, number, after = self._program.get(run.position, ("STOP", 0, 0))
        stack, gas = run.stack, _GAS_OF_INSTRUCTION + _GAS_OF_EXP * (name == "EXP")
        taken = words_taken(name, number) or 0
        if run.gas > NEARLY_ALL_GAS:
            raise Unknown("the contract might run out of gas")
        if len(stack) < taken or len(stack) > _STACK_LIMIT or name == "INVALID":
            return self._end(run, Status.REVERTED)
        if name in ("PUSH", "DUP"):
            stack.append(number if name == "PUSH" else stack[-number])
        elif name == "SWAP":
            stack[-1], stack[-taken] = stack[-taken], stack[-1]
        else:
            words, operands = KnowingWords(run.path, run.notes, stack), stack[: -taken - 1 : -1] if taken else []
            results: list[Term] = []
            if name in ("STOP", "RETURN", "REVERT"):
                start, size = _stretch(words, *operands) if operands else (0, 0)
                data = [run.memory.load(start + at, length, words) for at, length in cuts(size)]
                return self._end(run, Status.REVERTED if name == "REVERT" else Status.RETURNED, size, data)
            if name == "JUMP" or (name == "JUMPI" and not words.decide(words.iszero(operands[1]))):
                after = words.constant(operands[0], "a jump")
                if self._program.get(after, ("",))[0] != "JUMPDEST":
                    return self._end(run, Status.REVERTED)
            elif name in PLAIN:
                is_plain = all(isinstance(word, int) for word in operands)
                results = [
                    int((PLAIN[name])(*operands)) if is_plain else words.tidy(words.instruction(name)(*operands))
                ]
            elif name in self.known or name == "CODESIZE":
                results = [words.tidy(self.known.get(name, len(self.code)))]
            elif name not in ("JUMPI", "JUMPDEST", "POP"):
                results, more_gas = self._with_memory(name, run, words, operands)
                gas += more_gas
            stack[len(stack) - taken :], run.notes = results, words.notes
        run.position, run.gas = after, run.gas + gas
        return True

    def _with_memory(self, name: str, run: _Run, words: Words, operands: list[Term]) -> tuple[list[Term], int]:
        """What it pushes, and its further gas."""
        if name == "CALLDATALOAD":
            return [words.tidy(self.calldata.load(words.constant(operands[0], "a place in calldata"), 32, words))], 0
        if name == "MLOAD":
            return [words.tidy(run.memory.load(*_stretch(words, operands[0], 32), words))], 0
        if name in ("MSTORE", "MSTORE8"):
            start, size = _stretch(words, operands[0], 32 if name == "MSTORE" else 1)
            value = operands[1] + 0 if size == 32 else words.path.remainder(operands[1], 256)
            run.memory = run.memory.pasted(start, size, {0: (value, size)}, words)
            return [], 0
        if name in ("CALLDATACOPY", "CODECOPY", "MCOPY"):
            (start, size), first = _stretch(words, operands[0], operands[2]), words.constant(operands[1], "a copy")
            if name == "CODECOPY":
                source, first = Memory.of(self.code[first : first + size]), 0
            elif name == "MCOPY":
                source, first = run.memory, _stretch(words, first, size)[0]
            else:
                source = self.calldata
            run.memory = run.memory.pasted(start, size, source.part(first, size, words), words)
            return [], _GAS_OF_WORD * (size // 32 + 1)
        if name == "KECCAK256":
            start, size = _stretch(words, *operands)
            parts = [(run.memory.load(start + at, length, words), length) for at, length in cuts(size)]
            data = b"".join(words.constant(part, "a hash").to_bytes(length) for part, length in parts)
            return [int.from_bytes(keccak256(data))], _GAS_OF_HASH + _GAS_OF_WORD * (size // 32 + 1)
        raise Unknown(f"the contract {_NOT_FOLLOWED.get(name, 'has an instruction that is not followed')} ({name})")

    def _end(self, run: _Run, status: Status, size: int = 0, data: list[Term] | None = None) -> bool:
        self._ended.setdefault((status, size, tuple(data or ())), []).append(run.path)
        return False


def _stretch(words: Words, start: Term, size: Term) -> tuple[int, int]:
    length = words.constant(size, "a size in memory")
    first = words.constant(start, "a place in memory") if length else 0
    if first + length > _MOST_MEMORY:
        raise Unknown("the contract might run out of gas for its memory")
    return first, length


def _merged_where_alike(runs: list[_Run], stand_in: Callable[[Term], Term]) -> list[_Run]:
    groups: list[list[_Run]] = []
    columns = zip(*(run.stack for run in runs), strict=True)
    are_counts = [any(isinstance(word, int) and word > 1 for word in column) for column in columns]
    for run in runs:
        alike = (group for group in reversed(groups) if all(_may_merge(run, one, are_counts) for one in group))
        home = next((group for group in alike if _fits(run, group)), None)
        if home is None and len(groups) >= _MOST_APART:
            home = next((group for group in groups if _fits(run, group)), None)
        if home is None:
            groups.append([run])
        else:
            home.append(run)
    joined = (merged([(one.path, one) for one in group], _combined, stand_in) for group in groups)
    return [replace(run, path=path) for path, run in joined]


def _may_merge(first: _Run, second: _Run, are_counts: list[bool]) -> bool:
    if any(map(_keeps_apart, reversed(first.stack), reversed(second.stack), reversed(are_counts))):
        return False
    return first.memory.pieces.get(_FREE_MEMORY_POINTER) == second.memory.pieces.get(_FREE_MEMORY_POINTER)


def _keeps_apart(one: Term, other: Term, is_count: bool) -> bool:
    """Constants that are no flags are likely counters or pointers, and a small input may be looped over."""
    if one is other or one == other:
        return False
    if isinstance(one, int) and isinstance(other, int):
        return is_count
    return all(map(_is_small_input, (one, other))) or is_in_progress(one) or is_in_progress(other)


def _is_small_input(word: Term) -> bool:
    atom = word.atom if isinstance(word, Polynomial) else None
    return bool(atom and not atom.operands and atom.table)


def _fits(run: _Run, group: list[_Run]) -> bool:
    return all(run.memory is one.memory or run.memory.is_laid_out_as(one.memory) for one in group)


def _combined(first: _Run, second: _Run, pick: Pick) -> _Run:
    stack = list(map(pick, first.stack, second.stack))
    notes = Notes(*(one if one == other else None for one, other in zip(first.notes, second.notes, strict=True)))  # type: ignore[arg-type]
    return _Run(
        first.path, first.position, stack, first.memory.merged(second.memory, pick), max(first.gas, second.gas), notes
    )
