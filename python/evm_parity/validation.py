"""Holds what people write in TOML and CSV to a pydantic type, and names the key that is wrong."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from evm_parity.errors import BadInput

Value = TypeVar("Value")

_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")

_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


class BadKey(ValueError):
    def __init__(self, key: str, problem: object) -> None:
        super().__init__(f"{key}: {problem}" if key else problem)


class StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid")


def validated(kind: type[Value], data: dict[str, Any]) -> Value:
    """Raises BadKey, for a misspelt key before the one that is then missing."""
    try:
        value: Value = _adapter(kind).validate_python(data)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda problem: problem["type"] not in _UNKNOWN_KEY)
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
        message = "there is no such key" if problem["type"] in _UNKNOWN_KEY else problem["msg"]
        raise BadKey(key, message.removeprefix("Value error, ")) from None
    return value


@contextmanager
def keys_of(place: object) -> Iterator[None]:
    """Turns a BadKey into bad input, in this file or on this line."""
    try:
        yield
    except BadKey as error:
        raise BadInput(f"{place}: {error}") from error
