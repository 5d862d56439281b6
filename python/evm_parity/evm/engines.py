"""Chooses an engine, and deploys a target on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.targets import Target
from evm_parity.compiler.types import Case, Struct
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.evm.codec import encode, packer
from evm_parity.evm.engine import Caller, DeploymentFailed, Engine
from evm_parity.evm.outcome import Outcome
from evm_parity.evm.text import describe_outcome
from evm_parity.evm.values import WrongValue, plain

REVM, PY_EVM = "revm", "py-evm"

# Code built for an earlier version runs unchanged under Cancun's rules.
_UP_TO_CANCUN = {
    *("homestead", "tangerineWhistle", "spuriousDragon", "byzantium", "constantinople", "petersburg"),
    *("istanbul", "berlin", "london", "paris", "shanghai", "cancun"),
}


def choose_engine(wanted: str | None, evm_version: str) -> str:
    """revm where it can serve, unless py-evm is wanted."""
    if evm_version not in (*_UP_TO_CANCUN, "prague"):
        raise BadInput(
            f"neither engine has the EVM version {evm_version}: revm stops at cancun and py-evm at prague. "
            "Set FOUNDRY_EVM_VERSION=cancun to build for that instead."
        )
    if wanted == REVM and evm_version == "prague":
        raise BadInput("revm stops at cancun, and the contracts are built for prague; use --engine py-evm")
    if wanted == REVM and not find_spec("pyrevm"):
        raise EnvironmentFailure("pyrevm is not installed (it needs Python 3.11 or 3.12); use --engine py-evm")
    return wanted or (PY_EVM if why_not_revm(evm_version) else REVM)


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


def deploy(engine: Engine, artifact: Artifact, constructor: Struct, arguments: Sequence[object], name: str) -> int:
    if not artifact.creation:
        raise BadInput(f"{name}: {artifact.name} is abstract, so it cannot be deployed")
    if len(arguments) != len(constructor.types):
        taken = ", ".join(f"{kind.abi} {member}" for member, kind in constructor.members)
        raise BadInput(f"{name}: the constructor takes ({taken}), and constructor_args has {len(arguments)} values")
    try:
        return engine.deploy(artifact, encode(constructor, plain(constructor, tuple(arguments))))
    except WrongValue as error:
        raise BadInput(f"{name}: constructor_args: {error}") from error
    except DeploymentFailed as error:
        raise BadInput(f"{name}: the constructor {describe_outcome(error.outcome)}") from error


@dataclass(frozen=True)
class Deployed:
    """A target at an address."""

    engine: Caller
    address: int
    target: Target

    def calldata(self, case: Case) -> bytes:
        return self.target.selector + encode(self.target.parameters, case)

    def pack(self, cases: Sequence[Case]) -> bytes:
        return packer(self.target.selector, self.target.parameters)(cases)

    def run(self, calls: bytes) -> bytes:
        return self.engine.call_batch(self.address, calls, self.target.is_static)

    def outcomes(self, cases: Sequence[Case]) -> list[Outcome]:
        return self.engine.call_each(self.address, list(map(self.calldata, cases)), self.target.is_static)


@dataclass(frozen=True)
class Local(Deployed):
    engine: Engine

    @classmethod
    def of(cls, target: Target, engine_name: str, constructor_args: Sequence[object] = ()) -> "Local":
        engine = open_engine(engine_name, target.artifact.evm_version)
        return cls(engine, deploy(engine, target.artifact, target.constructor, constructor_args, target.name), target)

    def gas(self, case: Case) -> int:
        return self.engine.call(self.address, self.calldata(case)).gas
