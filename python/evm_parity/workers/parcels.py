"""Packs a job for a worker. A local worker imports the user's files itself, so a declaration travels as its name."""

import hashlib
import io
import pickle
from collections import Counter
from dataclasses import dataclass
from typing import Any

from evm_parity.declare.registry import DECLARATIONS, Declaration
from evm_parity.errors import BadInput
from evm_parity.loading.modules import load_module


@dataclass(frozen=True)
class Parcel:
    """A job, pickled once for all its tasks."""

    key: bytes
    payload: bytes

    @classmethod
    def of(cls, payload: bytes) -> "Parcel":
        return cls(hashlib.sha256(payload).digest(), payload)


def pack(job: object) -> Parcel:
    stream = io.BytesIO()
    _Packer(stream).dump(job)
    return Parcel.of(stream.getvalue())


def _by_key() -> dict[tuple[Any, ...], Declaration]:
    """Not by position: a file that loops over a set declares in another order in each process."""
    keys: dict[tuple[Any, ...], Declaration] = {}
    seen: Counter[tuple[Any, ...]] = Counter()
    for made in DECLARATIONS:
        origin, model = made.origin, getattr(made, "model", None) or getattr(made, "twin", None)
        names = str(getattr(made, "name", "")), str(getattr(model, "__qualname__", ""))
        key = origin.file, origin.line, origin.importers[:1], made.target, *names
        keys[*key, seen[key]] = made
        seen[key] += 1
    return keys


class _Packer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self._keys = {id(made): key for key, made in _by_key().items()}

    def reducer_override(self, value: Any) -> Any:
        if id(value) not in self._keys:
            return NotImplemented
        return _declared_here, (self._keys[id(value)], value.origin.is_built_in)


def _declared_here(key: tuple[Any, ...], is_built_in: bool) -> Declaration:
    if is_built_in:
        load_module(key[0])
    if (made := _by_key().get(key)) is None:
        raise BadInput(f"{key[0]}:{key[1]} does not declare the same checks each time that it is imported")
    return made
