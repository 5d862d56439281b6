"""`bytes` and strings whose contents are traced, as one big-endian number."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

from evm_parity import tuning
from evm_parity.trace.blind import TABLE, note_blind
from evm_parity.trace.packing import field_of, joined
from evm_parity.trace.tape import Followed, Symbol, untraced


class _Blob(Followed):
    number: Symbol

    @property
    def tape(self) -> Any:  # type: ignore[override]
        return self.number.tape

    @property
    def mask(self) -> int:  # type: ignore[override]
        return self.number.mask

    def __getitem__(self, index: Any) -> Any:
        item, size = self.untraced[index], len(self.untraced)
        start, stop, step = index.indices(size) if isinstance(index, slice) else (int.__int__(index) % size, 0, 1)
        if step != 1:
            return blob_of([self._field(at, 1) for at in range(start, stop, step)], isinstance(item, str))
        if isinstance(item, int):
            return self._field(start, 1)
        return with_number(item, self._field(start, len(item))) if item else item

    def _field(self, start: int, count: int) -> int:
        return field_of(self.tape, self.number, 8 * (len(self.untraced) - start - count), 8 * count)

    def __iter__(self) -> Iterator[Any]:
        return (self[at] for at in range(len(self.untraced)))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, type(self.untraced)) and len(other) == len(self.untraced) and _is_narrow(other):
            return self.number == number_of(other)
        return bool(self.untraced == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        note_blind(self.tape, TABLE)
        return hash(self.untraced)

    def __add__(self, other: Any) -> Any:
        return _concatenated(self.untraced + untraced(other), self, other)

    def __radd__(self, other: Any) -> Any:
        return _concatenated(untraced(other) + self.untraced, other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self.untraced), (self.untraced,)

    def startswith(self, start: Any, *bounds: Any) -> bool:
        starts = start if isinstance(start, tuple) else [start]
        return any(self[slice(*bounds, *[None] * (2 - len(bounds)))][: len(one)] == one for one in starts)

    def endswith(self, end: Any, *bounds: Any) -> bool:
        ends, part = end if isinstance(end, tuple) else [end], self[slice(*bounds, *[None] * (2 - len(bounds)))]
        return any(not one or part[-len(one) :] == one for one in ends)


class TracedBytes(_Blob, bytes):
    def __bytes__(self) -> Self:
        return self


class TracedText(_Blob, str):
    """ASCII only."""

    def __str__(self) -> Self:
        return self

    def encode(self, encoding: str = "utf-8", errors: str = "strict") -> bytes:
        data: bytes = self.untraced.encode(encoding, errors)
        return with_number(data, self.number) if len(data) == len(self) else data


def _is_narrow(value: Any) -> bool:
    return not isinstance(value, str) or str.isascii(value)


def number_of(value: Any) -> int:
    if isinstance(value, _Blob):
        return value.number
    return int.from_bytes(value.encode() if isinstance(value, str) else value)


def with_number(value: bytes | str, number: int) -> Any:
    if not isinstance(number, Symbol):
        return value
    blob = TracedText(value) if isinstance(value, str) else TracedBytes(value)
    blob.number, blob.untraced = number, value
    return blob


def _concatenated(whole: Any, first: Any, second: Any) -> Any:
    tape = (first if isinstance(first, _Blob) else second).tape
    if type(whole) not in (bytes, str) or len(whole) > tuning.LONGEST_TRACED_BYTES or not _is_narrow(whole):
        note_blind(tape, "a concatenation")
        return whole
    parts = [(8 * len(second), 8 * len(first), number_of(first)), (0, 8 * len(second), number_of(second))]
    return with_number(whole, joined(tape, parts))


def blob_of(items: Sequence[int], is_text: bool) -> Any:
    data = bytes(map(int.__int__, items))
    value = bytes(item & 0x7F for item in data).decode() if is_text else data
    tape = next((item.tape for item in items if isinstance(item, Symbol)), None)
    if not tape:
        return value
    return with_number(value, joined(tape, [(8 * at, 8, item) for at, item in enumerate(reversed(items))]))


def map_bytes(value: bytes | str, change: Callable[[int, int, int], int]) -> Any:
    """The value with `change` applied to each byte and its bounds, unless it is too long or not ASCII."""
    is_text = isinstance(value, str)
    if len(value) > tuning.LONGEST_TRACED_BYTES or not _is_narrow(value):
        return value
    items = [
        change(item, 0, 0x7F if is_text else 0xFF) for item in (value.encode() if isinstance(value, str) else value)
    ]
    for item in items:
        if isinstance(item, Symbol):
            item.tape.byte_inputs.add(item.node)
            item.tape.parts[item.node] = [(0, 8, item)]
    return blob_of(items, is_text)


def _not_followed(name: str) -> Callable[..., Any]:
    def method(self: _Blob, *arguments: Any, **options: Any) -> Any:
        note_blind(self.tape, f"a call of {type(self.untraced).__name__}.{name}")
        return getattr(self.untraced, name)(*arguments, **options)

    return method


for _kind, _base in ((TracedBytes, bytes), (TracedText, str)):
    for _name in (*(name for name in vars(_base) if not name.startswith("_")), "__contains__"):
        if _name not in {*vars(_kind), *vars(_Blob), "fromhex", "maketrans"}:
            setattr(_kind, _name, _not_followed(_name))
