"""A Solidity function, compiled: all that is needed to deploy and call it without the compiler."""

from collections.abc import Sequence
from dataclasses import dataclass

from evm_parity.abi.types import Signature, Struct
from evm_parity.compiler.artifacts import Artifact, compile_contracts
from evm_parity.compiler.functions import Function
from evm_parity.compiler.wrappers import ENTRY, is_called_directly, request_for
from evm_parity.solidity import selector


@dataclass(frozen=True)
class Target(Signature):
    name: str
    artifact: Artifact
    selector: bytes
    """That of the artifact's entry point, which may be a wrapper's."""
    public_selector: bytes
    """That of the function as a deployed contract would offer it."""
    is_static: bool
    reads_state: bool
    constructor: Struct
    constants: tuple[int, ...]
    errors: dict[str, Struct]


def compile_targets(functions: Sequence[Function]) -> list[Target]:
    artifacts = compile_contracts([request_for(function) for function in functions])
    return list(map(target_of, functions, artifacts))


def target_of(function: Function, artifact: Artifact) -> Target:
    syntax, node, parameters = function.syntax, function.node, function.parameters
    public = bytes.fromhex(node.get("functionSelector") or "") or selector(node["name"] + parameters.abi)
    return Target(
        name=function.name,
        parameters=parameters,
        results=function.results,
        artifact=artifact,
        selector=public if is_called_directly(function) else selector(ENTRY + parameters.abi),
        public_selector=public,
        is_static=node["stateMutability"] in ("pure", "view"),
        reads_state=any(used.get("stateVariable") and not used["constant"] for used in syntax.reached(node)),
        constructor=syntax.parameters(function.constructor_parameters),
        constants=syntax.constants(node),
        errors=syntax.errors(),
    )
