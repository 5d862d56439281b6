"""Keccak-256 and the selectors made from it."""

from functools import cache


def keccak256(data: bytes) -> bytes:
    from Crypto.Hash import keccak  # late: most models never hash

    return keccak.new(data=data, digest_bits=256).digest()


@cache
def selector(signature: str) -> bytes:
    return keccak256(signature.encode())[:4]
