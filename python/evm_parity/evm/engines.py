"""Chooses an engine, and opens it."""

from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.forks import EVM_VERSIONS
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.evm.engine import Engine

REVM, PY_EVM = "revm", "py-evm"

# Code built for an earlier version runs unchanged under Cancun's rules.
_RUNNABLE = EVM_VERSIONS[: EVM_VERSIONS.index("prague") + 1]


def choose_engine(wanted: str | None, evm_version: str) -> str:
    """revm where it can serve, unless py-evm is wanted."""
    if evm_version not in _RUNNABLE:
        raise BadInput(
            f"neither engine has the EVM version {evm_version}: revm stops at cancun and py-evm at prague. "
            "Set FOUNDRY_EVM_VERSION=cancun to build for that instead."
        )
    obstacle = why_not_revm(evm_version)
    if wanted == REVM and obstacle:
        raise (BadInput if evm_version == "prague" else EnvironmentFailure)(f"{obstacle}; use --engine py-evm")
    return wanted or (PY_EVM if obstacle else REVM)


@cache
def why_not_revm(evm_version: str) -> str | None:
    if evm_version == "prague":
        return "revm stops at cancun and the contracts are built for prague"
    return None if find_spec("pyrevm") else "pyrevm is not installed (it needs Python 3.11 or 3.12)"


def second_engine(first: str, evm_version: str) -> str | None:
    if first == PY_EVM:
        return None if why_not_revm(evm_version) else REVM
    return PY_EVM


def open_engine(name: str, evm_version: str = "cancun") -> Engine:
    if name == REVM:
        from evm_parity.evm.revm import Revm

        return Revm()
    from evm_parity.evm.pyevm import PyEvm

    return PyEvm(evm_version)


def latest_version(artifacts: Iterable[Artifact]) -> str:
    """The EVM version under which all of them run."""
    return max((artifact.evm_version for artifact in artifacts), key=EVM_VERSIONS.index)
