"""ABI encoding, fast enough for the bulk loop. A property test holds it to eth-abi, which does the decoding."""

import struct
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import count
from typing import Any

from evm_parity.abi.outcome import frame_calls
from evm_parity.abi.types import Array, Blob, Case, Scalar, Struct, Type
from evm_parity.solidity import UINT256_MAX

_NARROW_WORDS = {8: "31xB", 16: "30xH", 32: "28xI", 64: "24xQ"}
_LEAST_PACKED_WHOLE = 4
_MOST_QUICK_ARGUMENTS = 30
"""With more, CPython builds a list of them for each call."""

Packer = Callable[[Sequence[Case]], bytes]
Word = tuple[int, int]
"""A number, and how far to the left it is shifted."""


def words(kind: Type, value: Any) -> list[Word]:
    """The encoding, with each number still the object that it was, so that a traced one is kept."""
    if isinstance(kind, Scalar):
        return [(value, 256 - kind.bits if kind.kind == "bytes" else 0)]
    if isinstance(kind, Blob):
        data = value.encode(errors="surrogateescape") if isinstance(value, str) else value
        chunks = (data[at : at + 32] for at in range(0, len(data), 32))
        return [(len(data), 0), *((_number_of(chunk), 256 - 8 * len(chunk)) for chunk in chunks)]
    if isinstance(kind, Struct):
        return _sequence_words(kind.types, value)
    items = _sequence_words([kind.item] * len(value), value)
    return [(len(value), 0), *items] if kind.length is None else items


def _number_of(chunk: bytes) -> int:
    """Traced bytes have their number with them."""
    return getattr(chunk, "number", int.from_bytes(chunk))


def _sequence_words(kinds: Sequence[Type], values: Sequence[Any]) -> list[Word]:
    head: list[Word] = []
    tail: list[Word] = []
    head_size = sum(kind.head_words for kind in kinds)
    for kind, value in zip(kinds, values, strict=True):
        if kind.is_dynamic:
            head.append((32 * (head_size + len(tail)), 0))
            tail += words(kind, value)
        else:
            head += words(kind, value)
    return head + tail


def decode(kind: Struct, data: bytes) -> Case:
    """Raises ValueError if the bytes are not an encoding of these types."""
    from eth_abi.abi import decode as abi_decode
    from eth_abi.exceptions import DecodingError

    try:
        raw = abi_decode([member.abi.replace("string", "bytes") for member in kind.types], data)
    except (DecodingError, OverflowError) as error:
        raise ValueError(f"the data is not an encoding of {kind.abi}") from error
    return tuple(map(_held, kind.types, raw))


def _held(kind: Type, raw: Any) -> Any:
    if isinstance(kind, Struct):
        return tuple(map(_held, kind.types, raw))
    if isinstance(kind, Array):
        return tuple(_held(kind.item, item) for item in raw)
    if isinstance(kind, Blob):
        return raw.decode(errors="surrogateescape") if kind.abi == "string" else raw
    if kind.members and raw > kind.high:
        raise ValueError(f"{raw} is not a member of {kind.enum_name}")
    return int(raw, 16) if kind.kind == "address" else int.from_bytes(raw) if kind.kind == "bytes" else raw


def encode(kind: Struct, values: Case) -> bytes:
    return encoder(kind)(values)


@cache
def encoder(kind: Type) -> Callable[[Any], bytes]:
    if not kind.is_dynamic:
        return _static_packer(kind, b"", is_of_one=True)
    if isinstance(kind, Array) and not kind.item.is_dynamic:
        pack = _static_packer(kind.item, b"")
        return lambda items: len(items).to_bytes(32) + pack(items)
    if isinstance(kind, Struct):
        return _dynamic_struct_encoder(kind)
    return lambda value: b"".join(
        [(number << shift & UINT256_MAX).to_bytes(32) for number, shift in words(kind, value)]
    )


@cache
def packer(selector: bytes, parameters: Struct) -> Packer:
    """Turns cases into framed calls."""
    if not parameters.is_dynamic:
        return _static_packer(parameters, (4 + 32 * parameters.head_words).to_bytes(4) + selector)
    encode_case = encoder(parameters)
    return lambda cases: frame_calls([selector + encode_case(case) for case in cases])


def _dynamic_struct_encoder(kind: Struct) -> Callable[[Case], bytes]:
    members = [(member.is_dynamic, encoder(member)) for member in kind.types]
    head_size = 32 * sum(member.head_words for member in kind.types)

    def encode_struct(values: Case) -> bytes:
        head = tail = b""
        for (is_dynamic, encode_member), value in zip(members, values, strict=True):
            if is_dynamic:
                head += (head_size + len(tail)).to_bytes(32)
                tail += encode_member(value)
            else:
                head += encode_member(value)
        return head + tail

    return encode_struct


def _static_packer(kind: Type, prefix: bytes, is_of_one: bool = False) -> Callable[[Any], bytes]:
    """Generates a function that takes a value, or each of many, apart and hands its fields to `struct.pack`."""
    scope: dict[str, Any] = {"prefix": prefix, "mask": UINT256_MAX}
    fields, numbers = [(f"{len(prefix)}s", "prefix")], count()

    def packing(formats: Iterable[str], arguments: str) -> tuple[str, str]:
        """A field that holds several."""
        layout = struct.Struct(">" + "".join(formats))
        scope[name := f"pack{next(numbers)}"] = layout.pack
        return f"{layout.size}s", f"{name}({arguments})"

    def pattern(part: Type) -> str:
        name = f"v{next(numbers)}"
        if isinstance(part, Scalar):
            word = {"int": f"({name} & mask)", "bytes": f"({name} << {256 - part.bits})"}.get(part.kind, name)
            fields.append((narrow, name) if (narrow := _narrow_word(part)) else ("32s", f"{word}.to_bytes(32)"))
            return name
        assert not isinstance(part, Blob)
        members = part.types if isinstance(part, Struct) else [part.item] * (part.length or 0)
        if len(members) >= _LEAST_PACKED_WHOLE and all(map(_narrow_word, members)):
            fields.append(packing(map(_narrow_word, members), f"*{name}"))
            return name
        return f"({''.join(pattern(member) + ',' for member in members)})"

    def joined(parts: Sequence[tuple[str, str]]) -> tuple[str, str]:
        return packing([layout for layout, _ in parts], ", ".join(value for _, value in parts))

    target = pattern(kind)
    while len(fields) > _MOST_QUICK_ARGUMENTS:
        fields = [
            joined(fields[at : at + _MOST_QUICK_ARGUMENTS]) for at in range(0, len(fields), _MOST_QUICK_ARGUMENTS)
        ]
    _, packed = joined(fields)
    lines = (
        [f"{target} = given", f"return {packed}"]
        if is_of_one
        else [f"return b''.join([{packed} for {target} in given])"]
    )
    exec(f"def packer(given): {'; '.join(lines)}", scope)
    packer: Callable[[Any], bytes] = scope["packer"]
    return packer


def _narrow_word(kind: Type) -> str:
    """Its format, if `struct` can write it without help."""
    if isinstance(kind, Scalar) and kind.kind in ("uint", "bool"):
        return _NARROW_WORDS.get(max(kind.bits, 8), "")
    return ""
