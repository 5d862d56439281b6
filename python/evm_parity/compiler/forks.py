"""The versions of the EVM, and which compiler knows each."""

Release = tuple[int, ...]

_FIRST_COMPILER: dict[str, Release] = {
    **dict.fromkeys(["homestead", "tangerineWhistle", "spuriousDragon", "byzantium", "constantinople"], (0, 4, 21)),
    "petersburg": (0, 5, 5),
    "istanbul": (0, 5, 14),
    "berlin": (0, 8, 5),
    "london": (0, 8, 7),
    "paris": (0, 8, 18),
    "shanghai": (0, 8, 20),
    "cancun": (0, 8, 24),
    "prague": (0, 8, 27),
    "osaka": (0, 8, 29),
}
EVM_VERSIONS = tuple(_FIRST_COMPILER)
"""Oldest first, as solc spells them."""


def release_of(version: str) -> Release:
    return tuple(map(int, version.split(".")))


def solc_spelling(evm_version: str) -> str:
    """forge takes any letter case."""
    return next((known for known in EVM_VERSIONS if known.lower() == evm_version.lower()), evm_version)


def newest_known(evm_version: str, compiler: Release) -> str:
    """As in forge, a compiler that predates an EVM version builds for the newest that it knows."""
    if compiler >= _FIRST_COMPILER.get(evm_version, compiler):
        return evm_version
    return [name for name, first in _FIRST_COMPILER.items() if first <= compiler][-1]
