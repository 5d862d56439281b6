"""The versions of the EVM."""

EVM_VERSIONS = (
    *("homestead", "tangerineWhistle", "spuriousDragon", "byzantium", "constantinople", "petersburg"),
    *("istanbul", "berlin", "london", "paris", "shanghai", "cancun", "prague", "osaka"),
)
"""Oldest first, as solc spells them."""


def solc_spelling(evm_version: str) -> str:
    """forge takes any letter case."""
    return next((known for known in EVM_VERSIONS if known.lower() == evm_version.lower()), evm_version)
