"""Steps through a contract's bytecode and records it on a tape.

It is many times faster than tracing py-evm. It only proposes inputs and measures coverage: no verdict rests on it.
"""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from evm_parity.abi.codec import Word
from evm_parity.abi.outcome import Log, Outcome, Status
from evm_parity.compiler.opcodes import NAMES, instructions
from evm_parity.evm.engine import BLOCK_GAS_LIMIT, BLOCKS_WITH_HASHES, CHAIN_ID, GAS_LIMIT, LAST_PRECOMPILE, block_hash
from evm_parity.evm.staged import Environment
from evm_parity.solidity import keccak256
from evm_parity.solidity.hashing import created_address
from evm_parity.trace.blind import HASH, TABLE, TOO_LONG
from evm_parity.trace.memory import Buffer, GaveUp
from evm_parity.trace.packing import parts_of, shifted
from evm_parity.trace.state import State
from evm_parity.trace.tape import BlindSpot, Symbol, Tape, multiply
from evm_parity.trace.words import ARITY, PLAIN, Recorder, recording

_PUSH, _DUP, _SWAP, _POP, _BINARY, _JUMP, _JUMPI, _UNARY, _ARITHMETIC, _CONSTANT, _OTHER = range(11)
_CODE_SPAN = 1 << 24
_SIMPLE = {"POP": _POP, "JUMP": _JUMP, "JUMPI": _JUMPI}
_FIXED = {"CHAINID": CHAIN_ID, "GAS": GAS_LIMIT, "GASLIMIT": BLOCK_GAS_LIMIT, "BLOBBASEFEE": 1}
_FIXED |= dict.fromkeys(["GASPRICE", "COINBASE", "PREVRANDAO", "BASEFEE"], 0)


def position_of(instruction: int) -> int:
    """From a site's instruction to its position in the code."""
    return instruction % _CODE_SPAN


@lru_cache(maxsize=64)
def _decoded(code: bytes, is_detailed: bool) -> list[Any]:
    """By position: the next thing to do, with what, where that is, and the position after it."""
    program: list[Any] = [(_OTHER, "STOP", len(code), 0)] * (len(code) + 34)
    for position, opcode, pushed in reversed(list(instructions(code))):
        name, following = NAMES.get(opcode, "INVALID"), position + 1 + len(pushed)
        action: tuple[int, object] = (_SIMPLE[name], None) if name in _SIMPLE else (_OTHER, name)
        if 0x5F <= opcode < 0x80:
            action = _CONSTANT if is_detailed and len(pushed) > 2 else _PUSH, int.from_bytes(pushed)  # no jump's target
        elif 0x80 <= opcode < 0xA0:
            action = (_DUP, 0x7F - opcode) if opcode < 0x90 else (_SWAP, 0x8E - opcode)
        elif name in PLAIN:
            arity = ARITY.get(name, 2)
            action = (_UNARY, _BINARY, _ARITHMETIC)[arity - 1], (PLAIN[name], recording(name), arity, name)
        if name == "JUMPDEST":
            program[position] = program[following]
        elif action[0] == _PUSH and program[following][:2] in ((_JUMP, None), (_JUMPI, None)):
            program[position] = (program[following][0], action[1], *program[following][2:])  # with its target
        else:
            program[position] = (*action, position, following)
    return program


@dataclass
class _Frame:
    address: int
    sender: int
    code: bytes
    calldata: Buffer
    value: int = 0
    memory: Buffer = field(default_factory=Buffer)
    returned: Buffer = field(default_factory=Buffer)
    text: Buffer | None = None
    """A constructor's code, with its arguments after it."""


class Interpreter:
    """For one transaction."""

    def __init__(self, state: State, environment: Environment, tape: Tape, most_steps: int) -> None:
        self.state, self.tape, self.steps_left = state, tape, most_steps
        self._environment = environment
        self.jumps: set[tuple[int, int, int]] = set()
        """Each jump made or not made: the code's address, the position, and the position that came next."""
        self.output = Buffer()
        self._recorder = Recorder(tape)
        self._at = (0, 0)
        """The latest instruction that may be a blind spot."""

    def run(self, address: int, selector: bytes, arguments: Iterable[Word]) -> Outcome | None:
        """The arguments may be symbols. None if it gave up."""
        _, _, sender, value = self._environment
        return self._start(
            _Frame(address, sender, self.state.code(address), self._calldata(selector, arguments), value)
        )

    def construct(self, address: int, creation: bytes, arguments: Iterable[Word]) -> Outcome | None:
        _, _, sender, value = self._environment
        return self._start(_Frame(address, sender, creation, Buffer(), value, text=self._calldata(creation, arguments)))

    def _start(self, frame: _Frame) -> Outcome | None:
        self._at = frame.address, 0
        try:
            succeeded, self.output = self._enter(frame.address, frame, frame.value)
        except (GaveUp, IndexError, OverflowError, RecursionError):
            self._note_blind(TOO_LONG if self.steps_left < 0 else "an instruction that is not followed")
            return None
        return Outcome(Status.RETURNED if succeeded else Status.REVERTED, bytes(self.output.data))

    def _calldata(self, selector: bytes, arguments: Iterable[Word]) -> Buffer:
        calldata = Buffer(selector)
        for index, (number, shift) in enumerate(arguments):
            word = shifted(self.tape, number, shift, 256)
            if word is None:
                word = self._recorder.wrapped(self.tape.apply(multiply, number, 1 << shift) if shift else number)
            calldata.store(len(selector) + 32 * index, word if type(word) is Symbol else int(word))
        return calldata

    def _enter(self, code_address: int, frame: _Frame, paid: int) -> tuple[bool, Buffer]:
        state, apply, saved = self.state, self.tape.apply, self.state.saved()
        if paid or type(paid) is Symbol:
            self.tape.compare((self._at,), held := state.balance(frame.sender), paid)
            if held < paid:
                return False, Buffer()
            state.ether[frame.sender] = apply(operator.sub, held, paid)
            state.ether[frame.address] = apply(operator.add, state.balance(frame.address), paid)
        succeeded, output = self._run(code_address, frame) if frame.code else self._precompiled(code_address, frame)
        if not succeeded:
            state.restore(saved)
        return succeeded, output

    def _precompiled(self, address: int, frame: _Frame) -> tuple[bool, Buffer]:
        if not 0 < address <= LAST_PRECOMPILE:
            return True, Buffer()
        if frame.calldata.is_traced:
            self._note_blind("a precompile")
        outcome = self.state.engine.call(address, bytes(frame.calldata.data)).outcome
        return outcome.status is Status.RETURNED, Buffer(outcome.data)

    def _run(self, code_address: int, frame: _Frame) -> tuple[bool, Buffer]:
        program, recorder, is_detailed = (
            _decoded(frame.code, self.tape.is_detailed),
            self._recorder,
            self.tape.is_detailed,
        )
        note_jump = self.tape.history.append if is_detailed else self.jumps.add
        stack: list[int] = []
        push, pop = stack.append, stack.pop
        following = block_start = 0
        offset_of_code = code_address % 2**20 * _CODE_SPAN  # keeps the places of two contracts apart
        while True:
            action, detail, position, following = program[following]
            if action == _PUSH:
                push(detail)
            elif action == _DUP:
                push(stack[detail])
            elif action == _SWAP:
                stack[-1], stack[detail] = stack[detail], stack[-1]
            elif action == _POP:
                pop()
            elif action == _BINARY:
                x, y = pop(), pop()
                if type(x) is int and type(y) is int:
                    push(detail[0](x, y))
                else:
                    recorder.place = offset_of_code + position, len(stack)
                    word = detail[1](recorder, x, y)
                    if type(x) is not int and type(word) is int and detail[3] == "BYTE":
                        self._at = code_address, position
                        self._note_blind(TABLE)
                    push(self._noted(detail[3], (x, y), word, code_address, position) if is_detailed else word)
            elif action <= _JUMPI:
                target, condition = int(pop()) if detail is None else detail, 1 if action == _JUMP else pop()
                if type(condition) is not int:
                    recorder.place = offset_of_code + position, len(stack)
                    recorder.iszero(condition)
                    if is_detailed:
                        condition = self._noted("JUMPI", (condition,), int(bool(condition)), code_address, position)
                following = target if condition else following
                note_jump((code_address, position, following))
                # About two bytes make an instruction; counting by block keeps the loop short.
                self.steps_left -= (position - block_start) // 2 + 1
                block_start = following
                if self.steps_left < 0 or following >= len(frame.code):
                    self._at = code_address, position
                    raise GaveUp
            elif action == _UNARY and type(stack[-1]) is int:
                stack[-1] = detail[0](stack[-1])
            elif action <= _ARITHMETIC:
                operands = [pop() for _ in range(detail[2])]
                recorder.place = offset_of_code + position, len(stack)
                if Symbol not in map(type, operands):
                    push(detail[0](*operands))
                else:
                    word = detail[1](recorder, *operands)
                    push(self._noted(detail[3], tuple(operands), word, code_address, position) if is_detailed else word)
            elif action == _CONSTANT:
                push(self._noted("PUSH", (), detail, code_address, position))
            elif detail == "MLOAD":
                offset = pop()
                word = frame.memory.load(offset)
                if type(offset) is not int or (is_detailed and type(word) is not int):
                    self._at = code_address, position
                    word = self._read(offset, word)
                push(word)
            elif detail == "MSTORE":
                frame.memory.store(pop(), pop())
            elif detail in ("RETURN", "REVERT"):
                return detail == "RETURN", frame.memory.part(pop(), pop())
            elif detail in ("STOP", "INVALID"):
                return detail == "STOP", Buffer()
            else:
                self._at = code_address, position
                self._other(detail, frame, stack)

    def _noted(self, name: str, operands: tuple[int, ...], word: int, address: int, position: int) -> int:
        noted: int = self.tape.note(name, operands, word, (len(self.tape.history), address, position))
        return noted

    def _note_blind(self, what: str) -> None:
        key = what if what == TOO_LONG else (what, self._at)  # where it ends is chance
        self.tape.blind_spots.setdefault(key, BlindSpot(what, (len(self.tape.history), *self._at)))

    def _read(self, offset: int, word: int) -> int:
        if type(offset) is not int and type(word) is int:
            self._note_blind(TABLE)
        is_of_bytes = self.tape.is_detailed and self.tape.byte_inputs and parts_of(self.tape, word)
        return self._noted("READ", (word,), word, *self._at) if is_of_bytes else word

    def _other(self, name: str, frame: _Frame, stack: list[int]) -> None:
        push, pop, memory, state = stack.append, stack.pop, frame.memory, self.state
        match name:
            case "CALLDATALOAD":
                offset = pop()
                push(self._read(offset, frame.calldata.load(offset)))
            case "CALLDATASIZE" | "RETURNDATASIZE" | "CODESIZE":
                push(len(self._source(name, frame).data))
            case "CALLDATACOPY" | "RETURNDATACOPY" | "CODECOPY" | "MCOPY":
                memory.paste(pop(), self._source(name, frame).part(pop(), pop()))
            case "MSTORE8":
                memory.store_byte(pop(), pop())
            case "KECCAK256":
                hashed = memory.part(pop(), pop())
                push(digest := int.from_bytes(keccak256(bytes(hashed.data))))
                if not state.follows_hash(frame.address, self._at[1], hashed, digest) and hashed.is_traced:
                    self._note_blind(HASH)
            case "SLOAD" | "TLOAD":
                push(state.load(name == "SLOAD", frame.address, int(pop())))
            case "SSTORE" | "TSTORE":
                state.store(name == "SSTORE", frame.address, int(pop()), pop())
            case "ADDRESS" | "CALLER" | "CALLVALUE":
                push({"ADDRESS": frame.address, "CALLER": frame.sender, "CALLVALUE": frame.value}[name])
            case "SELFBALANCE" | "BALANCE":
                push(state.balance(frame.address if name == "SELFBALANCE" else pop() % 2**160))
            case "NUMBER" | "TIMESTAMP" | "ORIGIN":
                push(self._environment[("NUMBER", "TIMESTAMP", "ORIGIN").index(name)])
            case "EXTCODESIZE":
                push(len(state.code(pop() % 2**160)))
            case "EXTCODEHASH":
                code = state.code(address := pop() % 2**160)
                push(int.from_bytes(keccak256(code)) if code or address == self._environment.msg_sender else 0)
            case "BLOCKHASH":
                age = self._environment.block_number - (number := pop())
                push(int.from_bytes(block_hash(number)) if 0 < age <= BLOCKS_WITH_HASHES else 0)
            case "CREATE" | "CREATE2":
                self._create(name, frame, stack)
            case "CALL" | "STATICCALL" | "DELEGATECALL":
                self._call(name, frame, stack)
            case "LOG0" | "LOG1" | "LOG2" | "LOG3" | "LOG4":
                data = bytes(memory.part(pop(), pop()).data)
                state.logs.append(Log(frame.address, tuple(pop().to_bytes(32) for _ in range(int(name[3]))), data))
            case _ if name in _FIXED:
                push(_FIXED[name])
            case _:
                raise GaveUp

    @staticmethod
    def _source(name: str, frame: _Frame) -> Buffer:
        if name.startswith("CODE"):
            return frame.text or Buffer(frame.code)
        return {"C": frame.calldata, "R": frame.returned, "M": frame.memory}[name[0]]

    def _call(self, name: str, frame: _Frame, stack: list[int]) -> None:
        _, address = stack.pop(), stack.pop() % 2**160
        paid = stack.pop() if name == "CALL" else 0
        calldata, out_offset, out_size = frame.memory.part(stack.pop(), stack.pop()), stack.pop(), stack.pop()
        inner = _Frame(address, frame.address, self.state.code(address), calldata, paid)
        if name == "DELEGATECALL":
            inner.address, inner.sender, inner.value = frame.address, frame.sender, frame.value
        succeeded, frame.returned = self._enter(address, inner, paid)
        frame.memory.paste(out_offset, frame.returned.part(0, min(out_size, len(frame.returned.data))))
        stack.append(int(succeeded))

    def _create(self, name: str, frame: _Frame, stack: list[int]) -> None:
        """The address is made up, since nonces are not kept. That seldom changes a path."""
        paid, code = stack.pop(), bytes(frame.memory.part(stack.pop(), stack.pop()).data)
        del stack[len(stack) - (name == "CREATE2") :]
        address = created_address(frame.address, 2**32 + len(self.state.codes))
        self.state.codes[address] = b""
        succeeded, output = self._enter(address, _Frame(address, frame.address, code, Buffer(), paid), paid)
        self.state.codes[address], frame.returned = (bytes(output.data), Buffer()) if succeeded else (b"", output)
        stack.append(address * succeeded)
