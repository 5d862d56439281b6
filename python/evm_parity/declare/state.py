"""A twin's attributes as a contract's storage: copying them, and looking into them as a getter does."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from copy import deepcopy
from typing import Any

from evm_parity.solidity import require

CONTAINERS = (Mapping, list, tuple, Set)
ABSENT = object()

_IMMUTABLE = (int, tuple, str, bytes, frozenset, type(None))
_immutable_types: set[type] = set()


def copied(value: Any) -> Any:
    """Every call pays for this, and most state is immutable, so that case is settled in C."""
    kind = type(value)
    if kind is not dict and kind is not list and kind is not defaultdict:
        return value.copy() if kind is set else deepcopy(value)
    copy = value.copy()
    if not _immutable_types.issuperset(map(type, value if kind is list else value.values())):
        for key, item in enumerate(value) if kind is list else value.items():
            if type(item) in _immutable_types:
                continue
            if type(item) is dict and _immutable_types.issuperset(map(type, item.values())):
                copy[key] = item.copy()
            elif isinstance(item, _IMMUTABLE):
                _immutable_types.add(type(item))
            else:
                copy[key] = copied(item)
    return copy


def essence(value: Any) -> Any:
    """Equal for two states that read alike, though a defaultdict has gained keys or a class defines no equality."""
    if isinstance(value, Mapping):
        factory = getattr(value, "default_factory", None)
        blank = essence(factory()) if factory else ABSENT
        return {key: held for key, item in value.items() if (held := essence(item)) != blank}
    if isinstance(value, list):
        return list(map(essence, value))
    return essence(vars(value)) if hasattr(value, "__dict__") and not isinstance(value, _IMMUTABLE) else value


def entry_at(container: Any, keys: Sequence[Any]) -> Any:
    """Through nested containers, or one that is keyed by tuples. ABSENT for a key that a mapping lacks."""
    while keys and isinstance(container, CONTAINERS):
        if isinstance(container, Set):
            return (keys[0] if len(keys) == 1 else tuple(keys)) in container
        if not isinstance(container, Mapping):
            require(keys[0] < len(container))
        elif keys[0] not in container:
            taken = next((count for count in range(2, len(keys) + 1) if tuple(keys[:count]) in container), 0)
            return entry_at(container[tuple(keys[:taken])], keys[taken:]) if taken else ABSENT
        container, keys = container[keys[0]], keys[1:]
    return container


def keys_in(container: Any, count: int) -> Iterator[tuple[Any, ...]]:
    """Each way, of `count` keys, to something that it holds. For a list, also the index that is one too far."""
    if not count:
        yield ()
    elif isinstance(container, Mapping | Set):
        for key in container:
            first = key if isinstance(key, tuple) else (key,)
            held = container[key] if isinstance(container, Mapping) else None
            yield from ((*first, *rest) for rest in keys_in(held, count - len(first)) if len(first) <= count)
    elif isinstance(container, list | tuple):
        yield from ((index, *rest) for index, held in enumerate(container) for rest in keys_in(held, count - 1))
        yield (len(container), *[0] * (count - 1))
