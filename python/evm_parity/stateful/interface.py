"""A compiled contract's functions, and the twin's values in their terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from evm_parity.abi.codec import encoder
from evm_parity.abi.events import Events
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.types import Case, Struct, from_abi
from evm_parity.abi.values import WrongValue, plain_results
from evm_parity.binding.adapters import Column, annotations, parameter_hints, result_reader, tuple_adapter
from evm_parity.binding.raising import frame_revert
from evm_parity.compiler.artifacts import Artifact, compile_contracts, contract_request
from evm_parity.declare.twins import Source, source_of
from evm_parity.declare.world import Step, Twin
from evm_parity.errors import BadInput
from evm_parity.names import snake_case
from evm_parity.solidity import selector


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    parameters: Struct
    results: Struct
    is_view: bool

    @cached_property
    def selector(self) -> bytes:
        return selector(self.name + self.parameters.abi)

    @cached_property
    def _encoders(self) -> tuple[Any, Any]:
        return encoder(self.parameters), encoder(self.results)

    def calldata(self, case: Case) -> bytes:
        return self.selector + bytes(self._encoders[0](case))

    def outcome(self, result: Any) -> Outcome:
        try:
            return Outcome(Status.RETURNED, self._encoders[1](plain_results(self.results, result)))
        except WrongValue as error:
            return Outcome.fault(error.kind, str(error))

    def step_outcome(self, step: Step) -> Outcome:
        if not step.revert:
            return self.outcome(step.result)
        frame = frame_revert(step.revert)
        return Outcome(Status(frame[0]), frame[4:])


class Interface:
    def __init__(self, artifact: Artifact) -> None:
        self.artifact = artifact
        functions = [item for item in artifact.abi if item["type"] == "function"]
        self.functions = {
            item["name"]: Entry(
                item["name"],
                from_abi(item["inputs"]),
                from_abi(item["outputs"]),
                item["stateMutability"] in ("view", "pure"),
            )
            for item in functions
        }
        if len(self.functions) < len(functions):
            raise BadInput(f"{artifact.name} overloads a function, which a twin's methods cannot")
        self.errors = artifact.errors
        self.events = Events(artifact.name, artifact.abi)

    def __reduce__(self) -> tuple[Any, ...]:
        return Interface, (self.artifact,)

    def function(self, name: str) -> Entry:
        if name not in self.functions:
            raise BadInput(f"{self.artifact.name} has no function {name}")
        return self.functions[name]


def compile_sources(sources: Sequence[Source]) -> list[Interface]:
    requests = [contract_request(target, *folders, solc=solc) for target, folders, solc in sources]
    return list(map(Interface, compile_contracts(requests)))


def compile_twins(twins: Sequence[type[Twin]]) -> dict[type[Twin], Interface]:
    return dict(zip(twins, compile_sources(list(map(source_of, twins))), strict=True))


def as_arguments(twin: Any, method: str, parameters: Struct, case: Case) -> Case:
    """With structs and enums as the twin's method is annotated."""
    adapt = _argument_adapter(twin, method, parameters)
    return tuple(adapt([case])[0]) if adapt else case


@cache
def _argument_adapter(twin: Any, method: str, parameters: Struct) -> Column | None:
    function = getattr(twin, method, None)
    hints = (
        parameter_hints(function, len(parameters.types) + 1)[1:]
        if callable(function)
        else [None] * len(parameters.types)
    )
    return tuple_adapter(parameters.types, hints)


def as_result(twin: type[Twin], entry: Entry, data: bytes) -> Any:
    """A view's return data as the twin's method or attribute is annotated."""
    member = getattr(twin, snake_case(entry.name), None)
    hint = annotations(member).get("return") if callable(member) else annotations(twin).get(snake_case(entry.name))
    return result_reader(entry.results, hint)(data)
