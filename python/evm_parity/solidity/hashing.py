"""Keccak-256 and the selectors made from it."""

import re
from functools import cache


def keccak256(data: bytes) -> bytes:
    from Crypto.Hash import keccak  # late: most models never hash

    return keccak.new(data=data, digest_bits=256).digest()


@cache
def selector(signature: str) -> bytes:
    return keccak256(signature.encode())[:4]


def with_widths(types: str) -> str:
    """A signature spells `uint` and `int` with their 256."""
    return re.sub(r"\b(u?int)\b", r"\g<1>256", types)
