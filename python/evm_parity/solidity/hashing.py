"""Keccak-256 and the selectors made from it."""

import re
from functools import cache, lru_cache


def keccak256(data: bytes) -> bytes:
    from Crypto.Hash import keccak  # late: most models never hash

    return keccak.new(data=data, digest_bits=256).digest()


@cache
def selector(signature: str) -> bytes:
    return keccak256(signature.encode())[:4]


def with_widths(types: str) -> str:
    """A signature spells `uint` and `int` with their 256."""
    return re.sub(r"\b(u?int)\b", r"\g<1>256", types)


@lru_cache(maxsize=1024)
def created_address(creator: int, nonce: int) -> int:
    """Of the contract that CREATE makes: the hash of the two as an RLP list."""
    digits = nonce.to_bytes(-(-nonce.bit_length() // 8))
    items = b"\x94" + creator.to_bytes(20) + (digits if 0 < nonce < 0x80 else bytes([0x80 + len(digits)]) + digits)
    return int.from_bytes(keccak256(bytes([0xC0 + len(items)]) + items)[12:])
