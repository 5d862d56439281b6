"""Steps through a contract's bytecode and records it on a tape.

It is many times faster than tracing py-evm. It only proposes inputs and measures coverage: no verdict rests on it.
"""

from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from evm_parity import tuning
from evm_parity.abi.codec import words
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.types import Case
from evm_parity.declare.world import GENESIS
from evm_parity.evm.deployed import Local
from evm_parity.evm.engine import CALLER, CHAIN_ID, GAS_LIMIT, Engine
from evm_parity.evm.opcodes import NAMES, instructions
from evm_parity.solidity import keccak256
from evm_parity.trace.tape import Symbol, Tape, multiply
from evm_parity.trace.tracer import Tracer
from evm_parity.trace.words import PLAIN, Recorder, recording

_MOST_MEMORY = 1 << 22
_PUSH, _DUP, _SWAP, _POP, _JUMP, _JUMPDEST, _JUMPI, _BINARY, _ARITHMETIC, _OTHER = range(10)
_SIMPLE = {"POP": _POP, "JUMP": _JUMP, "JUMPDEST": _JUMPDEST, "JUMPI": _JUMPI}
_ARITY = {"ISZERO": 1, "NOT": 1, "ADDMOD": 3, "MULMOD": 3}
_ENVIRONMENT = {"CHAINID": CHAIN_ID, "NUMBER": GENESIS[0], "TIMESTAMP": GENESIS[1], "ORIGIN": CALLER, "GAS": GAS_LIMIT}
_ENVIRONMENT |= dict.fromkeys(["CALLVALUE", "GASPRICE", "COINBASE", "PREVRANDAO", "SELFBALANCE", "BASEFEE"], 0)


class GaveUp(Exception):
    """The run is too long, or does something that is not followed. What was recorded so far still holds."""


class Buffer:
    """Bytes, and the symbols that some of their words were."""

    def __init__(self, data: bytes = b"") -> None:
        self.data = bytearray(data)
        self.symbols: dict[int, int] = {}

    def load(self, offset: int) -> int:
        word = int.from_bytes(self.data[offset : offset + 32].ljust(32, b"\0"))
        symbol = self.symbols.get(offset)
        # A symbol may since have been overwritten in part.
        return symbol if symbol is not None and symbol == word else word

    def store(self, offset: int, word: int) -> None:
        self.write(offset, word.to_bytes(32))
        if type(word) is int:
            self.symbols.pop(offset, None)
        else:
            self.symbols[offset] = word

    def write(self, offset: int, data: bytes | bytearray) -> None:
        if offset + len(data) > len(self.data) and data:
            if offset + len(data) > _MOST_MEMORY:
                raise GaveUp
            self.data += bytes(offset + len(data) - len(self.data))
        self.data[offset : offset + len(data)] = data

    def part(self, offset: int, size: int) -> "Buffer":
        if size > _MOST_MEMORY:
            raise GaveUp
        part = Buffer(bytes(self.data[offset : offset + size].ljust(size, b"\0")))
        part.symbols = {at - offset: word for at, word in self.symbols.items() if offset <= at <= offset + size - 32}
        return part

    def paste(self, offset: int, part: "Buffer") -> None:
        self.write(offset, part.data)
        self.symbols.update((offset + at, word) for at, word in part.symbols.items())


@lru_cache(maxsize=64)
def _decoded(code: bytes) -> list[Any]:
    """By position: what to do, with what, and the next position."""
    program: list[Any] = [(_OTHER, "STOP", 0)] * (len(code) + 34)
    for position, opcode, pushed in instructions(code):
        name = NAMES.get(opcode, "INVALID")
        action: tuple[int, object] = (_SIMPLE.get(name, _OTHER), name)
        if 0x5F <= opcode < 0x80:
            action = _PUSH, int.from_bytes(pushed)
        elif 0x80 <= opcode < 0xA0:
            action = (_DUP, 0x7F - opcode) if opcode < 0x90 else (_SWAP, 0x8E - opcode)
        elif name in PLAIN:
            action = _ARITHMETIC if name in _ARITY else _BINARY, (PLAIN[name], recording(name), _ARITY.get(name))
        program[position] = (*action, position + 1 + len(pushed))
    return program


@dataclass
class _Frame:
    address: int
    sender: int
    code: bytes
    calldata: Buffer
    memory: Buffer = field(default_factory=Buffer)
    returned: Buffer = field(default_factory=Buffer)


class Interpreter:
    def __init__(self, engine: Engine, tape: Tape, most_steps: int) -> None:
        self.engine, self.tape, self.steps_left = engine, tape, most_steps
        self.jumps: set[tuple[int, int, int]] = set()
        """Each jump made or not made: the code's address, the position, and the position that came next."""
        self._recorder = Recorder(tape)
        self._slots: dict[tuple[bool, int, int], int] = {}

    def call(self, address: int, calldata: Buffer) -> Outcome:
        try:
            succeeded, output = self._run(address, _Frame(address, CALLER, self.engine.code(address), calldata))
        except (IndexError, OverflowError, RecursionError) as error:
            raise GaveUp from error
        return Outcome(Status.RETURNED if succeeded else Status.REVERTED, bytes(output.data))

    def _run(self, code_address: int, frame: _Frame) -> tuple[bool, Buffer]:
        program, recorder, note_jump = _decoded(frame.code), self._recorder, self.jumps.add
        stack: list[int] = []
        push, pop = stack.append, stack.pop
        position = block_start = 0
        while True:
            action, detail, following = program[position]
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
                    recorder.place = position, len(stack)
                    push(detail[1](recorder, x, y))
            elif action == _JUMPDEST:
                pass
            elif action <= _JUMPI:
                target, condition = int(pop()), 1 if action == _JUMP else pop()
                if type(condition) is not int:
                    recorder.place = position, len(stack)
                    recorder.iszero(condition)
                following = target if condition else following
                note_jump((code_address, position, following))
                # About two bytes make an instruction; counting by block keeps the loop short.
                self.steps_left -= (position - block_start) // 2 + 1
                block_start = following
                if self.steps_left < 0 or following >= len(frame.code):
                    raise GaveUp
            elif action == _ARITHMETIC:
                operands = [pop() for _ in range(detail[2])]
                recorder.place = position, len(stack)
                is_plain = Symbol not in map(type, operands)
                push(detail[0](*operands) if is_plain else detail[1](recorder, *operands))
            elif detail == "MLOAD":
                push(frame.memory.load(pop()))
            elif detail == "MSTORE":
                frame.memory.store(pop(), pop())
            elif detail in ("RETURN", "REVERT"):
                return detail == "RETURN", frame.memory.part(pop(), pop())
            elif detail in ("STOP", "INVALID"):
                return detail == "STOP", Buffer()
            else:
                self._other(detail, frame, stack)
            position = following

    def _other(self, name: str, frame: _Frame, stack: list[int]) -> None:
        push, pop, memory = stack.append, stack.pop, frame.memory
        match name:
            case "CALLDATALOAD":
                push(frame.calldata.load(pop()))
            case "CALLDATASIZE" | "RETURNDATASIZE" | "CODESIZE":
                push(len(self._source(name, frame).data))
            case "CALLDATACOPY" | "RETURNDATACOPY" | "CODECOPY" | "MCOPY":
                memory.paste(pop(), self._source(name, frame).part(pop(), pop()))
            case "MSTORE8":
                memory.write(pop(), bytes([pop() & 0xFF]))
            case "KECCAK256":
                push(int.from_bytes(keccak256(bytes(memory.part(pop(), pop()).data))))
            case "SLOAD" | "TLOAD":
                key = (name == "SLOAD", frame.address, int(pop()))
                push(self._slots[key] if key in self._slots else self.engine.storage(*key[1:]) if key[0] else 0)
            case "SSTORE" | "TSTORE":
                key = (name == "SSTORE", frame.address, int(pop()))
                self._slots[key] = pop()
            case "ADDRESS" | "CALLER":
                push(frame.address if name == "ADDRESS" else frame.sender)
            case "EXTCODESIZE":
                push(len(self.engine.code(pop() % 2**160)))
            case "CALL" | "STATICCALL" | "DELEGATECALL":
                self._call(name, frame, stack)
            case "LOG0" | "LOG1" | "LOG2" | "LOG3" | "LOG4":
                del stack[-2 - int(name[3]) :]
            case _ if name in _ENVIRONMENT:
                push(_ENVIRONMENT[name])
            case _:
                raise GaveUp

    @staticmethod
    def _source(name: str, frame: _Frame) -> Buffer:
        if name.startswith("CODE"):
            return Buffer(frame.code)
        return {"C": frame.calldata, "R": frame.returned, "M": frame.memory}[name[0]]

    def _call(self, name: str, frame: _Frame, stack: list[int]) -> None:
        _, address = stack.pop(), stack.pop() % 2**160
        if name == "CALL" and stack.pop():
            raise GaveUp
        calldata, out_offset, out_size = frame.memory.part(stack.pop(), stack.pop()), stack.pop(), stack.pop()
        if code := self.engine.code(address):
            context = (frame.address, frame.sender) if name == "DELEGATECALL" else (address, frame.address)
            slots = dict(self._slots)
            succeeded, frame.returned = self._run(address, _Frame(*context, code, calldata))
            self._slots = self._slots if succeeded else slots
        else:  # a precompile, or nobody
            outcome = self.engine.call(address, bytes(calldata.data)).outcome
            succeeded, frame.returned = outcome.status is Status.RETURNED, Buffer(outcome.data)
        frame.memory.paste(out_offset, frame.returned.part(0, min(out_size, len(frame.returned.data))))
        stack.append(int(succeeded))


def contract_tracer(contract: Local, most_steps: int = tuning.TRACED_STEPS) -> Tracer:
    return Tracer(partial(_trace, contract, most_steps))


def _trace(contract: Local, most_steps: int, case: Case, traced: Case, tape: Tape) -> None:
    recorder, calldata = Recorder(tape), Buffer(contract.target.selector)
    for index, (number, shift) in enumerate(words(contract.target.parameters, traced)):
        word = recorder.wrapped(tape.apply(multiply, number, 1 << shift) if shift else number)
        calldata.store(4 + 32 * index, word if type(word) is Symbol else int(word))
    interpreter = Interpreter(contract.engine, tape, most_steps)
    try:
        tape.returned = interpreter.call(contract.address, calldata).status is Status.RETURNED
    except GaveUp:
        tape.returned = True
    tape.jumps = interpreter.jumps
    tape.cost += (most_steps - interpreter.steps_left) // tuning.STEPS_PER_EFFORT
