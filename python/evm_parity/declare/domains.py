"""What may stand in a `domain`, beside a pair of inclusive bounds and a function of a `random.Random`."""

from collections.abc import Mapping
from dataclasses import dataclass

Domain = Mapping[str, object]
"""By Solidity parameter name: `size`, `book.baseReserves`, `curve.slope` (every element), `curve.length`."""


@dataclass(frozen=True)
class OneOf:
    values: tuple[object, ...]


@dataclass(frozen=True)
class Mostly:
    usual: object


def one_of(*values: object) -> OneOf:
    """Only these values. They may be whole structs or arrays."""
    return OneOf(values)


def mostly(*usual: object) -> Mostly:
    """Keep the type's whole range in the domain, but draw most cases from the usual part of it.

    Give bounds, `mostly(0, 10_000)`, or another generator, `mostly(one_of(6, 8, 18))`.
    """
    return Mostly(usual[0] if len(usual) == 1 else usual)
