"""The EVM's opcodes by name, and a small assembler and disassembler."""

from collections.abc import Iterator
from functools import lru_cache

_RUNS = {
    0x00: "STOP ADD MUL SUB DIV SDIV MOD SMOD ADDMOD MULMOD EXP SIGNEXTEND",
    0x10: "LT GT SLT SGT EQ ISZERO AND OR XOR NOT BYTE SHL SHR SAR CLZ",
    0x20: "KECCAK256",
    0x30: "ADDRESS BALANCE ORIGIN CALLER CALLVALUE CALLDATALOAD CALLDATASIZE CALLDATACOPY CODESIZE CODECOPY GASPRICE "
    "EXTCODESIZE EXTCODECOPY RETURNDATASIZE RETURNDATACOPY EXTCODEHASH BLOCKHASH COINBASE TIMESTAMP NUMBER PREVRANDAO "
    "GASLIMIT CHAINID SELFBALANCE BASEFEE BLOBHASH BLOBBASEFEE",
    0x50: "POP MLOAD MSTORE MSTORE8 SLOAD SSTORE JUMP JUMPI PC MSIZE GAS JUMPDEST TLOAD TSTORE MCOPY",
    0x5F: " ".join(f"PUSH{size}" for size in range(33)),
    0x80: " ".join(f"{family}{depth}" for family in ("DUP", "SWAP") for depth in range(1, 17)),
    0xA0: "LOG0 LOG1 LOG2 LOG3 LOG4",
    0xF0: "CREATE CALL CALLCODE RETURN DELEGATECALL CREATE2",
    0xFA: "STATICCALL",
    0xFD: "REVERT INVALID SELFDESTRUCT",
}

OPCODES = {name: first + index for first, names in _RUNS.items() for index, name in enumerate(names.split())}
NAMES = {opcode: name for name, opcode in OPCODES.items()}


def instructions(code: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The position, opcode and pushed bytes of each instruction."""
    position = 0
    while position < len(code):
        opcode = code[position]
        size = opcode - 0x5F if 0x5F < opcode < 0x80 else 0
        yield position, opcode, code[position + 1 : position + 1 + size]
        position += 1 + size


@lru_cache(maxsize=64)
def used_opcodes(code: bytes) -> frozenset[str]:
    """Leaves out what no run can reach, since data that is kept in the code reads as any opcode."""
    used, is_reached = set(), True
    for _, opcode, _ in instructions(code):
        name = NAMES.get(opcode, "INVALID")
        if is_reached or name == "JUMPDEST":
            used.add(name)
            is_reached = name not in ("STOP", "JUMP", "RETURN", "REVERT", "INVALID", "SELFDESTRUCT")
    return frozenset(used)


def assemble(listing: str) -> bytes:
    """Words are opcodes, numbers to push, `label:` and `@label`. A `;` starts a comment."""
    tokens = [token for line in listing.splitlines() for token in line.partition(";")[0].split()]
    labels: dict[str, int] = {}
    code = b""
    for _ in ("find the labels", "use them"):
        code = b""
        for token in tokens:
            if token.endswith(":"):
                labels[token[:-1]] = len(code)
                code += bytes([OPCODES["JUMPDEST"]])
            elif token in OPCODES:
                code += bytes([OPCODES[token]])
            else:
                value = labels.get(token[1:], 0) if token[0] == "@" else int(token)
                size = 2 if token[0] == "@" else (value.bit_length() + 7) // 8
                code += bytes([OPCODES["PUSH0"] + size]) + value.to_bytes(size)
    return code
