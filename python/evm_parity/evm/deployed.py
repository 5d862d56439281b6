"""A compiled function at an address."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from evm_parity.abi.codec import Packer, encode, packer
from evm_parity.abi.outcome import Outcome
from evm_parity.abi.text import describe_outcome
from evm_parity.abi.types import Case, Struct
from evm_parity.abi.values import WrongValue, plain
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.targets import Target
from evm_parity.errors import BadInput
from evm_parity.evm.engine import Caller, DeploymentFailed, Engine, Receipt
from evm_parity.evm.engines import open_engine


def encoded_arguments(artifact: Artifact, constructor: Struct, arguments: Sequence[object], name: str) -> bytes:
    if not artifact.creation:
        raise BadInput(f"{name}: {artifact.name} is abstract, so it cannot be deployed")
    if len(arguments) != len(constructor.types):
        taken = ", ".join(f"{kind.abi} {member}" for member, kind in constructor.members)
        raise BadInput(f"{name}: the constructor takes ({taken}), and constructor_args has {len(arguments)} values")
    try:
        return encode(constructor, plain(constructor, tuple(arguments)))
    except WrongValue as error:
        raise BadInput(f"{name}: constructor_args: {error}") from error


def failed_deployment(artifact: Artifact, outcome: Outcome, name: str) -> BadInput:
    return BadInput(f"{name}: the constructor {describe_outcome(outcome, None, artifact.errors)}")


def deploy(engine: Engine, artifact: Artifact, constructor: Struct, arguments: Sequence[object], name: str) -> int:
    try:
        return engine.deploy(artifact, encoded_arguments(artifact, constructor, arguments, name))
    except DeploymentFailed as error:
        raise failed_deployment(artifact, error.outcome, name) from error


@dataclass(frozen=True)
class Deployed:
    """A target at an address."""

    engine: Caller
    address: int
    target: Target

    def calldata(self, case: Case) -> bytes:
        return self.target.selector + encode(self.target.call_parameters, tuple(case[at] for at in self.target.passed))

    @cached_property
    def pack(self) -> Packer:
        return packer(self.target.selector, self.target.parameters)

    def start(self, cases: Sequence[Case], calls: bytes) -> Callable[[], bytes]:
        """`calls` is what `pack` gave. The framed outcomes may stop early, after a case that ran out of gas."""
        return self.engine.start_batch(self.address, calls, self.target.is_static)

    def frames(self, cases: Sequence[Case], calls: bytes) -> bytes:
        return self.start(cases, calls)()

    def settled(self, cases: Sequence[Case]) -> Sequence[Case]:
        """The cases as they are run."""
        return cases

    def outcomes(self, cases: Sequence[Case]) -> list[Outcome]:
        return self.engine.call_each(self.address, list(map(self.calldata, cases)), self.target.is_static)


@dataclass(frozen=True)
class Local(Deployed):
    engine: Engine

    @classmethod
    def of(cls, target: Target, engine_name: str, constructor_args: Sequence[object] = ()) -> Self:
        engine = open_engine(engine_name, target.artifact.evm_version)
        return cls(engine, deploy(engine, target.artifact, target.constructor, constructor_args, target.name), target)

    def receipt(self, case: Case) -> Receipt:
        return self.engine.call(self.address, self.calldata(case))

    def gas(self, case: Case) -> int:
        return self.receipt(case).gas
