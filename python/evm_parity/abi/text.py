"""Values and outcomes, written for people and for JSON."""

import json
from collections.abc import Mapping
from typing import Any

from evm_parity.abi.codec import decode, encode
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.types import NEW, Array, Blob, Case, Entries, Scalar, Struct, Type
from evm_parity.solidity import selector
from evm_parity.solidity.reverts import Panic, revert_of

_REASON_STRING = {"Error(string)": Struct.of([("reason", Blob("string"))], "Error")}


def to_json(kind: Type, value: Any) -> Any:
    """Integers are decimal strings, since JSON readers round large numbers."""
    if isinstance(kind, Struct):
        return {name: to_json(member, item) for (name, member), item in zip(kind.members, value, strict=True)}
    if isinstance(kind, Array):
        return [to_json(kind.item, item) for item in value]
    if isinstance(kind, Blob):
        return value if kind.abi == "string" else f"0x{value.hex()}"
    if kind.kind in ("address", "bytes"):
        return f"0x{value:0{kind.bits // 4}x}"
    return bool(value) if kind.kind == "bool" else str(int(value))


def show(kind: Type, value: Any) -> str:
    if isinstance(kind, Struct):
        return f"{{{show_members(kind, value)}}}"
    if isinstance(kind, Entries):
        return f"{{{', '.join(f'{show(kind.key, key)}: {show(kind.value, item)}' for key, item in value)}}}"
    if isinstance(kind, Array):
        return f"[{', '.join(show(kind.item, item) for item in value)}]"
    if isinstance(kind, Scalar) and kind.members:
        return f"{kind.enum_name}.{kind.members[value]}"
    written = to_json(kind, value)
    # JSON's quoting keeps a string's control characters off the terminal.
    return json.dumps(written) if kind.abi in ("string", "bool") else str(written)


def show_members(kind: Struct, values: Case) -> str:
    return ", ".join(
        f"{name}={show(member, value)}" for (name, member), value in zip(kind.members, values, strict=True)
    )


def describe_outcome(outcome: Outcome, results: Struct | None = None, errors: Mapping[str, Struct] = {}) -> str:
    if outcome.status is Status.OUT_OF_GAS:
        return "runs out of gas"
    if outcome.status >= Status.FAULT:
        return f"fails ({json.dumps(outcome.data.decode(), ensure_ascii=False)[1:-1]})"
    if outcome.status is Status.REVERTED:
        return f"reverts {describe_revert(outcome.data, errors)}"
    values = decoded(results, outcome.data) if results else None
    if results is None or values is None:
        return f"returns 0x{outcome.data.hex()}"
    own = [
        show(kind, value)
        for (name, kind), value in zip(results.members, values, strict=True)
        if not name.startswith(NEW)
    ]
    left = [
        f"{name.removeprefix(NEW)}={show(kind, value)}"
        for (name, kind), value in zip(results.members, values, strict=True)
        if name.startswith(NEW)
    ]
    shown = own[0] if len(own) == 1 else f"({', '.join(own)})"
    return f"returns {shown}" if not left else f"returns {shown} and " * bool(own) + f"leaves {', '.join(left)}"


def describe_revert(data: bytes, errors: Mapping[str, Struct]) -> str:
    if isinstance(revert := revert_of(data), Panic):
        return f"Panic({revert})"
    for signature, error in {**_REASON_STRING, **errors}.items():
        if data[:4] == selector(signature) and (values := decoded(error, data[4:])) is not None:
            return f"{error.name}({', '.join(map(show, error.types, values))})"
    return f"0x{data.hex()}" if data else "with no data"


def decoded(kind: Struct, data: bytes) -> Case | None:
    """None unless the data is exactly the encoding of some values, so that a decoded outcome hides no byte."""
    try:
        values = decode(kind, data)
    except ValueError:
        return None
    return values if encode(kind, values) == data else None
