"""Chooses an engine, and opens it."""

from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.forks import EVM_VERSIONS
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.evm.anvil.binary import why_no_anvil
from evm_parity.evm.engine import Engine

REVM, ANVIL, PY_EVM = ENGINES = "revm", "anvil", "py-evm"
"""The fastest first."""

_NEWEST = {REVM: "cancun", ANVIL: "osaka", PY_EVM: "prague"}


def choose_engine(wanted: str | None, evm_version: str) -> str:
    """The fastest that can serve, unless one is wanted."""
    if evm_version not in EVM_VERSIONS:
        raise BadInput(
            f"no engine has the EVM version {evm_version}; the newest is {EVM_VERSIONS[-1]}. "
            f"Set FOUNDRY_EVM_VERSION={EVM_VERSIONS[-1]} to build for that instead."
        )
    if wanted and not _has(wanted, evm_version):
        raise BadInput(f"{_obstacle(wanted, evm_version)}; use --engine anvil")
    candidates = [wanted] if wanted else [name for name in ENGINES if _has(name, evm_version)]
    if not (chosen := _first_able(candidates, evm_version)):
        raise EnvironmentFailure(f"nothing can run code for {evm_version}: {_obstacle(candidates[0], evm_version)}")
    return chosen


def second_engine(first: str, evm_version: str) -> str | None:
    """py-evm where it can serve, since it shares no code with the others."""
    return _first_able([name for name in (PY_EVM, REVM, ANVIL) if name != first], evm_version)


def why_slow(evm_version: str) -> str | None:
    """Why only py-evm can serve, and what would mend that."""
    if _first_able([REVM, ANVIL], evm_version):
        return None
    return f"{_obstacle(REVM, evm_version)}, and {_obstacle(ANVIL, evm_version)}"


def _first_able(names: Iterable[str], evm_version: str) -> str | None:
    return next((name for name in names if not _obstacle(name, evm_version)), None)


def _has(name: str, evm_version: str) -> bool:
    return EVM_VERSIONS.index(evm_version) <= EVM_VERSIONS.index(_NEWEST[name])


@cache
def _obstacle(name: str, evm_version: str) -> str | None:
    if not _has(name, evm_version):
        return f"{name} stops at {_NEWEST[name]} and the contracts are built for {evm_version}"
    if name == REVM and not find_spec("pyrevm"):
        return "pyrevm is not installed (it needs Python 3.11 or 3.12)"
    return why_no_anvil() if name == ANVIL else None


def open_engine(name: str, evm_version: str = "cancun") -> Engine:
    """Code built for an earlier version runs unchanged under Cancun's rules."""
    fork = max(evm_version, "cancun", key=EVM_VERSIONS.index)
    if name == REVM:
        from evm_parity.evm.revm import Revm

        return Revm()
    if name == ANVIL:
        from evm_parity.evm.anvil.engine import Anvil

        return Anvil(fork)
    from evm_parity.evm.pyevm import PyEvm

    return PyEvm(fork)


def latest_version(artifacts: Iterable[Artifact], least: str = EVM_VERSIONS[0]) -> str:
    """The EVM version under which all of them run. One that is not known counts as the latest."""
    versions = [least, *(artifact.evm_version for artifact in artifacts)]
    return max(versions, key=lambda version: (*EVM_VERSIONS, version).index(version))
