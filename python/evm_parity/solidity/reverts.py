"""The exceptions by which a model reverts, and the bytes that each stands for."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from evm_parity.solidity.hashing import selector, with_widths

_PANIC = "Panic(uint256)"

_PANIC_REASONS = {
    0x01: "failed assertion",
    0x11: "overflow or underflow",
    0x12: "division by zero",
    0x21: "invalid enum value",
    0x22: "corrupt storage bytes",
    0x31: "pop of an empty array",
    0x32: "index out of bounds",
    0x41: "too much memory",
    0x51: "call of an unset function",
}

_SIGNATURE = re.compile(r"[A-Za-z_$][\w$]*\(([\w,()\[\] ]*)\)")


class Revert(Exception):
    """A revert, in any of Solidity's forms.

    `Revert("FeeTooHigh(uint256)", fee)` is a custom error, `Revert("too high")` a reason string,
    `Revert()` an empty revert, and `Revert(b"...")` exactly those bytes.
    """

    @property
    def data(self) -> bytes:
        if not self.args:
            return b""
        error, *values = self.args
        if isinstance(error, bytes):
            return error
        if not values and not _SIGNATURE.fullmatch(error):
            error, values = "Error(string)", [error]
        return _encode(error, values)


class Panic(Revert):
    """The revert that the compiler inserts: `Panic(0x11)` for overflow, `Panic(0x12)` for division by zero."""

    def __init__(self, code: int) -> None:
        self.code = code

    @property
    def data(self) -> bytes:
        return _encode(_PANIC, [self.code])

    def __str__(self) -> str:
        return f"{self.code:#04x}: {_PANIC_REASONS.get(self.code, 'unknown')}"


def revert_of(data: bytes) -> Revert:
    """The exception that stands for these bytes."""
    is_panic = len(data) == 36 and data[:4] == selector(_PANIC)
    return Panic(int.from_bytes(data[4:])) if is_panic else Revert(data)


def require(condition: object, *error: object) -> None:
    """Solidity's `require`; the rest of the arguments are those of `Revert`."""
    if not condition:
        raise Revert(*error)


def error_types(signature: str) -> tuple[bytes, list[str]] | None:
    """The selector and the types of an error that has only integers, addresses and bools."""
    if not _SIGNATURE.fullmatch(signature):
        return None
    head, types, _ = _parse(signature)
    names = types.split(",") if types else []
    return (head, names) if all(re.fullmatch(r"u?int\d+|address|bool", name) for name in names) else None


@cache
def _parse(signature: str) -> tuple[bytes, str, tuple[int, ...] | None]:
    """The selector, the types, and the bits of each if all are unsigned or addresses."""
    match = _SIGNATURE.fullmatch(signature)
    if not match:
        raise ValueError(f"{signature!r} is not an error signature such as 'FeeTooHigh(uint256)'")
    name = signature[: signature.index("(")]
    types = with_widths(re.sub(r"(?<=[\w\])]) +\w+| ", "", match[1]))
    widths = [re.fullmatch(r"uint(\d+)|address", kind) for kind in types.split(",") if types]
    bits = tuple(int(width[1] or 160) for width in widths if width)
    return selector(f"{name}({types})"), types, bits if all(widths) else None


def _encode(signature: str, values: list[object]) -> bytes:
    head, types, bits = _parse(signature)
    if bits is not None and len(bits) == len(values):
        pairs = zip(values, bits, strict=True)
        words = [value.to_bytes(32) for value, size in pairs if type(value) is int and 0 <= value < 1 << size]
        if len(words) == len(values):
            return head + b"".join(words)  # the usual case, a hundred times faster than eth-abi
    return head + _encoded(types, tuple(values))


def _encoded(types: str, values: tuple[object, ...]) -> bytes:
    from eth_abi.abi import encode

    members = _members(types)
    spelled = [*map(_spelled, members, values), *values[len(members) :]]
    return encode([member.to_type_str() for member in members], spelled)


@cache
def _members(types: str) -> Sequence[Any]:
    from eth_abi.grammar import parse

    return tuple(parse(f"({types})").components) if types else ()


def _spelled(kind: Any, value: Any) -> Any:
    """A model may hold an address or a `bytes32` as a number, which eth-abi does not take."""
    if kind.is_array:
        return [_spelled(kind.item_type, item) for item in value]
    if hasattr(kind, "components"):
        return [*map(_spelled, kind.components, value), *value[len(kind.components) :]]
    size = 20 if kind.base == "address" else kind.sub if kind.base == "bytes" else None
    return int.to_bytes(value, size) if size and isinstance(value, int) and not isinstance(value, bool) else value
