"""Reads values from JSON, CSV cells and the command line. No number passes through a float."""

import json
import re
from functools import lru_cache
from typing import Any

from evm_parity.abi.types import Array, Blob, Scalar, Struct, Type
from evm_parity.names import fold_name
from evm_parity.text_files import TooDeep, limit_json_nesting

_DECIMAL = re.compile(r"([+-]?)(\d[\d_]*)(?:([.,])(\d[\d_]*))?(?:([eE])([+-]?)(\d{1,3}))?", re.ASCII)
_HEX_NUMBER = re.compile(r"[+-]?0[xX][0-9a-fA-F][0-9a-fA-F_]*")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.'\u2019 \u00a0\u202f])\d{3}(?:\1\d{3})*", re.ASCII)
_DRESSED = re.compile(
    r"""(?<=\d) \[-?[\d.]+e\d+\]|(?<=[\da-fA-F])n\b|BigNumber \{ value: "(-?\d+)" \}|BigInt\("?(-?\d+)"?\)"""
)
_BARE_WORD = re.compile(r'"(?:\\.|[^"\\])*"|([^\s,()\[\]"]+)')
EXACT_IN_A_DOUBLE = 2**53
_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


class BadValue(ValueError):
    """`path` leads to the value: `book.baseReserves`, `curve[2].slope`."""

    def __init__(self, problem: str, path: str = "") -> None:
        super().__init__(problem)
        self.path = path

    def inside(self, name: str) -> "BadValue":
        self.path = name + ("." if self.path[:1] not in ("", "[") else "") + self.path
        return self


class RoundedNumber(BadValue):
    pass


def load_json(text: str) -> Any:
    """Numbers stay text, for `parse_integer` to read."""
    limit_json_nesting(text)
    return JSON.decode(text)


JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def parse_integer(text: str) -> int:
    """Decimal, hex, `1_000`, `1,000,000`, `1.5e18`, cast's `1000 [1e3]` or JavaScript's `1000n`."""
    if text.isascii() and text.isdigit() and len(text) < 200:
        return int(text)
    # A leading apostrophe or ="..." is how people make a spreadsheet keep all the digits.
    text = re.sub(r"""^'|^="(.*)"$""", r"\1", text.strip()).replace("\u2212", "-")
    text = _undressed(text)
    if len(text) >= 200:
        raise BadValue(f"{text[:20]}... is too long for a 256-bit number")
    if _HEX_NUMBER.fullmatch(text):
        return int(text.replace("_", ""), 16)
    if grouped := _GROUPED.fullmatch(text):
        if grouped[1] in ",." and text.count(grouped[1]) == 1:
            raise BadValue(f"{text!r} could be thousands or decimals; write it without {grouped[1]!r}")
        return int(text.replace(grouped[1], ""))
    match = _DECIMAL.fullmatch(text)
    if not match:
        raise BadValue(f"{text!r} is not an integer" if text else "the value is missing")
    sign, whole, _, part, letter, exponent_sign, exponent = (group.replace("_", "") for group in match.groups(""))
    shift = int(exponent_sign + (exponent or "0")) - len(part)
    # Spreadsheets write E+21, and floats e+21; people write e21.
    if exponent_sign == "+" and shift > 0:
        writer = "a spreadsheet" if letter == "E" else "a spreadsheet or a float"
        raise RoundedNumber(f"{text} has been rounded by {writer}, and its digits are lost; export it as text")
    value: int
    value, lost = divmod(int(whole + part) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    if lost:
        raise BadValue(f"{text!r} is not a whole number")
    if value >= EXACT_IN_A_DOUBLE and (exponent_sign == "+" or (part == "0" and not letter)):
        raise RoundedNumber(f"{text} has been through a float, which rounds a number this large; export it as text")
    return -value if sign == "-" else value


def parse_bytes(raw: Any) -> bytes:
    if isinstance(raw, str):
        try:
            return bytes.fromhex(re.sub(r"^'?(0[xX]|\\x)", "", raw.strip()))
        except ValueError:
            pass
    raise BadValue(f"{raw!r:.80} is not hex data with an even number of digits")


def parse_value(kind: Type, raw: Any) -> Any:
    """A value in plain form. A struct or an array may be JSON text, as in a cell or an argument."""
    if isinstance(kind, Scalar):
        return _parse_scalar(kind, raw)
    if isinstance(kind, Blob):
        if kind.abi == "string" and not isinstance(raw, str):
            raise BadValue(f"{raw!r:.80} is not a string")
        if "\ufffd" in str(raw):
            raise BadValue("this text is not UTF-8; save the file as UTF-8")
        return raw if kind.abi == "string" else parse_bytes(raw)
    if isinstance(raw, str):
        try:
            raw = load_json(raw)
        except TooDeep as error:
            raise BadValue(str(error)) from None
        except ValueError:
            raw = _loose_list(kind, raw)
    return _parse_array(kind, raw) if isinstance(kind, Array) else _parse_struct(kind, raw)


def _undressed(text: str) -> str:
    """Without what cast, JavaScript and ethers print around a number."""
    return _DRESSED.sub(lambda match: match[1] or match[2] or "", text)


def _loose_list(kind: Type, text: str) -> Any:
    """cast writes `(1000 [1e3], 0xab)`, and Dune `[1 2]`."""
    plain = _undressed(text)
    quoted = _BARE_WORD.sub(lambda match: json.dumps(match[1]) if match[1] else match[0], plain)
    listed = re.sub(r'("(?:\\.|[^"\\])*"|[\])])(?:\s+(?=["\[(]))?|\(', _as_json_punctuation, quoted)
    try:
        if isinstance(value := load_json(listed), list):
            return value
    except ValueError:
        pass
    raise BadValue(f"{text!r:.80} is not JSON for {kind.abi}")


def _as_json_punctuation(match: re.Match[str]) -> str:
    token = {")": "]", None: "["}.get(match[1], match[1])
    return token + "," * match[0][-1].isspace()


def _parse_scalar(kind: Scalar, raw: Any) -> Any:
    if kind.kind == "bool":
        value = _BOOLEANS.get(str(raw).strip().lower())
        if value is None:
            raise BadValue(f"{raw!r:.80} is neither true nor false")
        return value
    if type(raw) is not str:
        if isinstance(raw, dict) and (digits := raw.get("hex") or raw.get("_hex")):  # a BigNumber of ethers 5
            return _parse_scalar(kind, digits)
        if isinstance(raw, list) and len(raw) == 1:  # a list of results
            return _parse_scalar(kind, raw[0])
        if type(raw) is not int:
            raise BadValue("the value is missing" if raw is None else f"{raw!r:.80} is not a {kind.abi}")
        raw = str(raw)
    if kind.kind in ("address", "bytes"):
        data = parse_bytes(raw)
        if len(data) * 8 != kind.bits:
            raise BadValue(f"{raw!r:.80} is not {kind.bits // 8} bytes long")
        return int.from_bytes(data)
    if kind.members and (member := raw.strip().removeprefix(kind.enum_name + ".")) in kind.members:
        return kind.members.index(member)
    number = parse_integer(raw) if raw[:1] != "{" else _parse_scalar(kind, _object_in(raw))
    if not kind.low <= number <= kind.high:
        raise BadValue(f"{raw} does not fit {kind.enum_name or kind.abi}")
    return number


def _object_in(cell: str) -> Any:
    try:
        return load_json(cell)
    except ValueError:
        raise BadValue(f"{cell!r:.80} is not an integer") from None


def _parse_array(kind: Array, raw: Any) -> tuple[Any, ...]:
    if isinstance(raw, dict) and all(key.isdecimal() for key in raw):
        raw = [raw.get(str(index)) for index in range(len(raw))]
    if not isinstance(raw, list) or kind.length not in (None, len(raw)):
        raise BadValue(f"expected a list{'' if kind.length is None else f' of {kind.length}'} for {kind.abi}")
    items = []
    for index, item in enumerate(raw):
        try:
            items.append(parse_value(kind.item, item))
        except BadValue as error:
            raise error.inside(f"[{index}]") from None
    return tuple(items)


def _parse_struct(kind: Struct, raw: Any) -> tuple[Any, ...]:
    if isinstance(raw, dict):
        raw = [raw[key] for key in _keys_of(tuple(kind.names), tuple(raw))]
    if not isinstance(raw, list) or len(raw) != len(kind.types):
        raise BadValue(f"expected {len(kind.types)} values: {', '.join(kind.names)}")
    values = []
    for (name, member), item in zip(kind.members, raw, strict=True):
        try:
            values.append(parse_value(member, item))
        except BadValue as error:
            raise error.inside(name) from None
    return tuple(values)


@lru_cache(maxsize=256)
def _keys_of(names: tuple[str, ...], keys: tuple[str, ...]) -> tuple[str, ...]:
    """The key that stands for each name. Every row of a file has the same."""
    if set(names) <= set(keys):
        return names
    folded = {fold_name(key): key for key in keys}
    for index, name in enumerate(names):
        if fold_name(name) not in folded and str(index) not in folded:
            raise BadValue("the value is missing", name)
    return tuple(folded[fold_name(name) if fold_name(name) in folded else str(at)] for at, name in enumerate(names))
