"""A compiled contract's functions, and the twin's values in their terms."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from evm_parity.abi.codec import Word, encoder, words
from evm_parity.abi.events import Events
from evm_parity.abi.outcome import Outcome, Status, unframed
from evm_parity.abi.types import Blob, Case, Scalar, Struct, from_abi, hex_address, zero_of
from evm_parity.abi.values import WrongValue, plain
from evm_parity.binding.adapters import Adapter, annotations, parameter_hints, result_reader, tuple_adapter
from evm_parity.binding.model import result_framer
from evm_parity.binding.raising import frame_revert
from evm_parity.compiler.artifacts import Artifact, all_built, compile_contracts, contract_request, without_metadata
from evm_parity.compiler.build import Json, Request, build
from evm_parity.compiler.contracts import Bounds, Contract, Facts
from evm_parity.compiler.functions import find_contract
from evm_parity.compiler.opcodes import NAMES, instructions
from evm_parity.compiler.syntax import parse
from evm_parity.declare.calls import Step
from evm_parity.declare.twins import Source, source_of
from evm_parity.declare.world import Twin
from evm_parity.errors import BadInput
from evm_parity.evm.script import Place
from evm_parity.names import snake_case, suggest
from evm_parity.solidity import keccak256, selector
from evm_parity.solidity.hashing import with_widths

RECEIVE, FALLBACK = "receive", "fallback"

_NO_SELECTOR = b"\xff" * 4
_NOTHING = Outcome(Status.RETURNED)


@dataclass(frozen=True, eq=False)
class Entry:
    """A function, a getter, `receive` or `fallback`."""

    name: str
    parameters: Struct
    results: Struct
    is_view: bool
    is_payable: bool = False
    is_overloaded: bool = False
    drawn: Struct | None = None
    """The parameters, with the ranges of their enums."""
    bounds: Bounds | None = None
    """Of a variable's getter."""

    @cached_property
    def label(self) -> str:
        return self.name + self.parameters.abi * self.is_overloaded

    @cached_property
    def member(self) -> str:
        """Its name in a twin."""
        return snake_case(self.name)

    @cached_property
    def selector(self) -> bytes:
        return selector(self.name + self.parameters.abi)

    @cached_property
    def frame(self) -> Callable[[Any], bytes]:
        """From what a twin returns to a framed outcome."""
        return result_framer(self.results)

    @cached_property
    def _encode(self) -> Callable[[Case], bytes]:
        return encoder(self.parameters)

    @cached_property
    def zero(self) -> Any:
        """What a mapping holds under a key that was never written; None if it may be an array that has no such item."""
        return zero_of(self.results.bare) if not any(bound is not None for bound in self.bounds or ()) else None

    @cached_property
    def is_plain_reading(self) -> bool:
        return self.is_view and self.parameters.abi in ("()", "(address)")

    @cached_property
    def takes_address(self) -> bool:
        return "address" in self.parameters.abi

    def calldata(self, case: Case) -> bytes:
        return self.selector + self._encode(case)

    def pieces(self, case: Case) -> tuple[bytes, list[Word]]:
        """The calldata, with traced numbers kept."""
        return self.selector, words(self.parameters, case)

    def outcome(self, result: Any) -> Outcome:
        return _NOTHING if result is None and not self.results.types else unframed(self.frame(result))

    def step_outcome(self, step: Step) -> Outcome:
        return unframed(frame_revert(step.revert)) if step.revert else self.outcome(step.result)


class Unnamed(Entry):
    """`receive`, or `fallback`, whose one argument is the whole calldata and whose result may be any bytes."""

    def calldata(self, case: Case) -> bytes:
        return b"".join(case)

    def pieces(self, case: Case) -> tuple[bytes, list[Word]]:
        return self.calldata(case), []

    def outcome(self, result: Any) -> Outcome:
        return Outcome(Status.RETURNED, result) if isinstance(result, bytes) else super().outcome(result)


class Constructor(Entry):
    member = "__init__"


class Interface:
    def __init__(self, artifact: Artifact, facts: Facts) -> None:
        self.artifact, self.facts = artifact, facts
        entries = [self._entry(item) for item in artifact.abi if item["type"] in ("function", RECEIVE, FALLBACK)]
        self.functions = {entry.label: entry for entry in entries}
        self.constructor = Constructor("constructor", artifact.constructor, Struct.of([]), is_view=False)
        self.errors = artifact.errors
        self.events = Events(artifact.name, artifact.abi)

    def __reduce__(self) -> tuple[Any, ...]:
        return Interface, (self.artifact, self.facts)

    def _entry(self, item: Json) -> Entry:
        mutability = item["stateMutability"]
        if item["type"] != "function":
            parameters = Struct.of([("data", Blob("bytes"))] * (item["type"] == FALLBACK))
            return Unnamed(item["type"], parameters, Struct.of([]), False, mutability == "payable")
        name = item["name"]
        return Entry(
            name,
            from_abi(item["inputs"]),
            from_abi(item["outputs"]),
            is_view=mutability in ("view", "pure"),
            is_payable=mutability == "payable",
            is_overloaded=sum(other["type"] == "function" and other["name"] == name for other in self.artifact.abi) > 1,
            drawn=from_abi(item["inputs"], enums=dict(self.facts.enums)),
            bounds=dict(self.facts.getters).get(name),
        )

    @cached_property
    def opcodes(self) -> set[str]:
        codes = (without_metadata(part.runtime) for part in self.artifact.with_libraries())
        return {NAMES.get(opcode, "") for code in codes for _, opcode, _ in instructions(code)}

    @cached_property
    def takes_ether(self) -> bool:
        return any(item.get("stateMutability") == "payable" for item in self.artifact.abi)

    def place_of(self, address: int, entry: Entry, keys: Case) -> Place | None:
        """Where a getter finds its answer, if that is one unsigned number."""
        if entry not in self._stored:
            return None
        slot, shift, mask = self._stored[entry]
        for kind, key in zip(entry.parameters.types, keys, strict=True):
            slot = int.from_bytes(keccak256(encoder(kind)(key) + slot.to_bytes(32)))
        return hex_address(address), slot, shift, mask

    @cached_property
    def _stored(self) -> dict[Entry, tuple[int, int, int]]:
        layout, stored = self.artifact.storage_layout, {}
        for entry in self.functions.values():
            variables = [one for one in layout.get("storage", ()) if one["label"] == entry.name]
            is_plain = (
                re.fullmatch(
                    r"(t_mapping\(t_(uint\d+|address|bytes32),)*t_(uint\d+|address|bool)\)*", variables[0]["type"]
                )
                if len(variables) == 1
                else None
            )
            if is_plain and entry.bounds is not None and isinstance(result := entry.results.bare, Scalar):
                stored[entry] = int(variables[0]["slot"]), 8 * variables[0]["offset"], (1 << max(result.bits, 8)) - 1
        return stored

    def named(self, name: str) -> list[Entry]:
        """By a name or a signature."""
        own, bracket, types = name.partition("(")
        spelled = own + with_widths(bracket + types.replace(" ", ""))
        return [one for one in self.functions.values() if spelled in (one.name, one.name + one.parameters.abi)]

    def function(self, name: str, args: Sequence[Any] = ()) -> Entry:
        """Among overloads, the first that the arguments fit."""
        if name in self.functions:
            return self.functions[name]
        overloads = self.named(name)
        if not overloads:
            raise BadInput(f"{self.artifact.name} has no function {name}{suggest(name, list(self.functions))}")
        for entry in overloads[:-1]:
            with suppress(WrongValue):
                plain(entry.parameters, args)
                return entry
        return overloads[-1]

    def for_fallback(self, data: bytes) -> bytes:
        """The data, altered if another function would take it."""
        is_taken = any(entry.selector == data[:4] for entry in self.functions.values())
        return _NO_SELECTOR + data if is_taken or (not data and RECEIVE in self.functions) else data


def read_contracts(sources: Sequence[Source], will_compile: bool = False) -> list[Contract]:
    requests = [contract_request(target, *folders, solc=solc) for target, folders, solc in sources]
    if will_compile:  # one run of the compiler for the code and for the trees
        all_built(build([*requests, *(Request(request.sources) for request in requests)]))
    trees = parse([request.sources for request in requests])
    return [Contract(syntax, find_contract(syntax, ask.contract)) for syntax, ask in zip(trees, requests, strict=True)]


def compile_sources(sources: Sequence[Source]) -> list[Interface]:
    contracts = read_contracts(sources, will_compile=True)
    artifacts = compile_contracts([contract.request() for contract in contracts])
    return [Interface(artifact, contract.facts()) for artifact, contract in zip(artifacts, contracts, strict=True)]


def compile_twins(twins: Sequence[type[Twin]]) -> dict[type[Twin], Interface]:
    return dict(zip(twins, compile_sources(list(map(source_of, twins))), strict=True))


def as_arguments(twin: Any, entry: Entry, case: Case) -> Case:
    """With structs and enums as the twin's method is annotated."""
    adapt = _argument_adapter(twin, entry)
    return next(adapt([case])) if adapt else case


@lru_cache(maxsize=4096)
def _argument_adapter(twin: Any, entry: Entry) -> Adapter | None:
    function, kinds = getattr(twin, entry.member, None), entry.parameters.types
    return tuple_adapter(kinds, parameter_hints(function, len(kinds) + 1)[1:] if callable(function) else ())


def as_result(twin: Any, entry: Entry, data: bytes) -> Any:
    """A view's return data as the twin's method or attribute is annotated."""
    return _result_reader(twin if isinstance(twin, type) else object, entry)(data)


@lru_cache(maxsize=4096)
def _result_reader(twin: Any, entry: Entry) -> Callable[[bytes], Any]:
    member = getattr(twin, entry.member, None)
    hint = annotations(member).get("return") if callable(member) else annotations(twin).get(entry.member)
    return result_reader(entry.results, hint)
