"""How a scenario's values are written, and the built-in configs read from them."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from evm_parity.models.units import BPS, DAY, WAD, parse_bps, parse_units, parse_wad, parse_yearly_rate
from evm_parity.names import suggest
from evm_parity.validation import BadKey

Config = TypeVar("Config", bound=tuple[Any, ...])
Unit = Callable[[Any], Any]

_SECONDS = {"": 1, "s": 1, "min": 60, "h": 3600, "d": DAY}


def _bounded(parse: Callable[[Any], int], most: int, form: str) -> Unit:
    def read(raw: Any) -> int:
        try:
            value = parse(raw)
        except (TypeError, ValueError):
            raise ValueError(f"{raw!r} is not {form}") from None
        if not 0 <= value <= most:
            raise ValueError(f"{raw!r} is out of range")
        return value

    return read


def _duration(raw: Any) -> int:
    match = re.fullmatch(r"(-?[\d._]+) ?(s|min|h|d|)", str(raw).strip())
    if not match:
        raise ValueError
    seconds, part = divmod(parse_units(match[1], 6) * _SECONDS[match[2]], 10**6)
    if part:
        raise ValueError
    return seconds


def _flag(raw: Any) -> bool:
    if str(raw).strip().lower() not in ("true", "false"):
        raise ValueError(f"{raw!r} is neither true nor false")
    return str(raw).strip().lower() == "true"


def _wad_bps(raw: Any) -> int:
    return parse_wad(raw) * BPS if str(raw).endswith(("%", "bps")) else parse_units(raw, 18)


def whole(most: int) -> Unit:
    return _bounded(lambda raw: parse_units(raw, 0), most, "a whole number")


amount = _bounded(lambda raw: parse_units(raw, 18), 10**15 * WAD, "a number, such as 2500.5, with no unit")
share = _bounded(parse_wad, 1000 * WAD, "a share, such as 0.8 or '80%'")
bps = _bounded(parse_bps, 65_535, "whole basis points, such as 15, '15 bps' or '0.15%'")
wad_bps = _bounded(_wad_bps, BPS * WAD, "basis points, such as 7.5, '7.5 bps' or '0.075%'")
seconds = _bounded(_duration, 2**32 - 1, "a time, such as 48, '48 s', '5 min', '2 h' or '28 d'")
yearly = _bounded(parse_yearly_rate, WAD, "a yearly rate, such as '5%'")

Amount = Annotated[int, BeforeValidator(amount)]
Share = Annotated[int, BeforeValidator(share)]
Bps = Annotated[int, BeforeValidator(bps)]
WadBps = Annotated[int, BeforeValidator(wad_bps)]
Seconds = Annotated[int, BeforeValidator(seconds)]

_UNITS_BY_NAME: dict[str, Unit] = {
    "_bps$|^bps_": bps,
    "_sec$": seconds,
    "_ms$": whole(2**32 - 1),
    "_rate$|^slope": yearly,
    "ator$": whole(65_535),
    "_decimals$": whole(24),
    "_rounds$": whole(255),
    "kink|fraction|share|ratio|factor|half": share,
    "": amount,
}


def without(table: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in table.items() if name != key}


def configured(default: Config, table: Any, path: str, units: Mapping[str, Unit] = {}) -> Config:
    """A config with some of its fields replaced. A field's name says its unit; `units` adds to those rules."""
    fields: dict[str, Any] = default._asdict()  # type: ignore[attr-defined]
    if not isinstance(table, dict):
        raise BadKey(path, f"this must be a table of: {', '.join(fields)}")
    for key, raw in table.items():
        if key not in fields:
            raise BadKey(f"{path}.{key}", f"there is no such key{suggest(key, list(fields))}")
        fields[key] = _value(fields[key], key, raw, f"{path}.{key}", units)
    return type(default)(**fields)


def _value(default: Any, key: str, raw: Any, path: str, units: Mapping[str, Unit]) -> Any:
    if hasattr(default, "_fields"):
        return configured(default, raw, path, units)
    if isinstance(default, tuple):
        if not isinstance(raw, list) or len(raw) != len(default):
            raise BadKey(path, f"this must be a list of {len(default)}")
        return tuple(
            _value(one, key, item, f"{path}[{at}]", units)
            for at, (one, item) in enumerate(zip(default, raw, strict=True))
        )
    rules = [*units.items(), *_UNITS_BY_NAME.items()]
    try:
        return (
            _flag(raw) if isinstance(default, bool) else next(unit for name, unit in rules if re.search(name, key))(raw)
        )
    except ValueError as error:
        raise BadKey(path, error) from None
