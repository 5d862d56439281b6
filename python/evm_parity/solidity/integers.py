"""Solidity's integer arithmetic on Python's unbounded `int`."""

from collections.abc import Sequence
from typing import TypeVar

from evm_parity.solidity.reverts import Panic

Item = TypeVar("Item")

UINT256_MAX = 2**256 - 1


class IntType:
    """A Solidity integer type. Compute with plain operators, then say what the type does to the result."""

    def __init__(self, bits: int, signed: bool = False) -> None:
        if bits not in range(8, 257, 8):
            raise ValueError(f"Solidity has no {bits}-bit integers")
        self.bits = bits
        self.signed = signed
        self.min = -(1 << bits - 1) if signed else 0
        self.max = self.min + (1 << bits) - 1

    def __repr__(self) -> str:
        return f"{'int' if self.signed else 'uint'}{self.bits}"

    def checked(self, value: int) -> int:
        """The result of checked arithmetic: `Panic(0x11)` unless it fits."""
        if self.min <= value <= self.max:
            return value
        raise Panic(0x11)

    def wrap(self, value: int) -> int:
        """The result of `unchecked` arithmetic, or of a cast to this type: the low bits."""
        return (value - self.min) % (1 << self.bits) + self.min

    def div(self, x: int, y: int) -> int:
        """Checked `x / y`: the smallest value over -1 overflows."""
        return self.checked(div(x, y))

    def pow(self, base: int, exponent: int) -> int:
        """Checked `base ** exponent`."""
        if abs(base) > 1 and exponent > self.bits:
            raise Panic(0x11)
        return self.checked(base**exponent)

    def shl(self, value: int, shift: int) -> int:
        """`value << shift`, which drops bits and never reverts."""
        return self.wrap(value << min(shift, self.bits))

    def shr(self, value: int, shift: int) -> int:
        """`value >> shift`, which rounds toward minus infinity."""
        return value >> min(shift, self.bits)


uint8, uint16, uint32, uint64, uint128, uint160, uint256 = map(IntType, (8, 16, 32, 64, 128, 160, 256))
int8, int16, int32, int64, int128, int256 = (IntType(bits, signed=True) for bits in (8, 16, 32, 64, 128, 256))


def checked(value: int) -> int:
    """`uint256.checked`, the common case."""
    if 0 <= value <= UINT256_MAX:
        return value
    raise Panic(0x11)


def div(x: int, y: int) -> int:
    """Solidity's `/`: toward zero, where Python's `//` rounds toward minus infinity."""
    if y == 0:
        raise Panic(0x12)
    return x // y if (x < 0) == (y < 0) else -(-x // y)


def mod(x: int, y: int) -> int:
    """Solidity's `%`: the sign of `x`, where Python's has the sign of `y`."""
    return x - div(x, y) * y


def at(items: Sequence[Item], index: int) -> Item:
    """`items[index]`: `Panic(0x32)` out of bounds, and no counting from the end."""
    if 0 <= index < len(items):
        return items[index]
    raise Panic(0x32)
