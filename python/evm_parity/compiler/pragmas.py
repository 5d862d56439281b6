"""Which versions of solc some pragmas allow."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from evm_parity.errors import BadInput

_NEWEST_PATCH = {8: 39, 7: 6, 6: 12, 5: 17}
KNOWN_VERSIONS = tuple(f"0.{minor}.{patch}" for minor, last in _NEWEST_PATCH.items() for patch in range(last, -1, -1))
"""Newest first."""


def allowed_by(pragmas: Sequence[str], versions: Iterable[str] = KNOWN_VERSIONS) -> list[str]:
    return [version for version in versions if all(_allows(pragma, version) for pragma in pragmas)]


def spans_checked_arithmetic(pragmas: Sequence[str]) -> bool:
    """Whether the code may be built both with 0.8, where an overflow reverts, and without."""
    return len({version.startswith("0.8.") for version in allowed_by(pragmas)}) == 2


@cache
def _allows(pragma: str, version: str) -> bool:
    from semantic_version import NpmSpec, Version

    # solc takes spaces where npm does not, and the other way round.
    spaced = re.sub(r"([<>=^~])\s+", r"\1", re.sub(r"(\d)\s*([<>^])", r"\1 \2", " ".join(pragma.split())))
    try:
        return Version(version) in NpmSpec(spaced)
    except ValueError as error:
        raise BadInput(f"cannot read a version pragma: {error}") from error
