"""Finds the Solidity function that a target such as `src/Fees.sol:Fees.sizeFee` names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from evm_parity.abi.types import Struct
from evm_parity.compiler.sources import Place, locate, read_sources
from evm_parity.compiler.syntax import Node, Syntax, overridden_by, parse
from evm_parity.errors import BadInput
from evm_parity.names import suggest
from evm_parity.solidity.hashing import with_widths

_TARGET = re.compile(r"(.+\.sol):(?:([\w$]+)\.)?([\w$]+)(\(.*\))?")


class UnknownFunction(BadInput):
    pass


@dataclass(frozen=True)
class Reference:
    path: str
    contract: str
    function: str
    signature: str

    @classmethod
    def parse(cls, target: str) -> "Reference":
        match = _TARGET.fullmatch(target.strip())
        if not match:
            raise BadInput(f"the target {target!r} is not of the form File.sol:Library.function or File.sol:function")
        path, contract, function, signature = match.groups("")
        return cls(path, contract, function, with_widths(signature.replace(" ", "")))

    @property
    def name(self) -> str:
        return f"{self.contract}.{self.function}" if self.contract else self.function


@dataclass(frozen=True)
class Function:
    syntax: Syntax
    node: Node
    contract: Node | None
    """The contract that was named, which may have inherited the function."""

    @property
    def name(self) -> str:
        return f"{self.contract['name']}.{self.node['name']}" if self.contract else str(self.node["name"])

    @property
    def parameters(self) -> Struct:
        return self._types("parameters")

    @property
    def results(self) -> Struct:
        return self._types("returnParameters")

    @property
    def constructor_parameters(self) -> list[Node]:
        constructors = [node for node in (self.contract or {}).get("nodes", ()) if node.get("kind") == "constructor"]
        return list(constructors[0]["parameters"]["parameters"]) if constructors else []

    @property
    def is_in_abstract_contract(self) -> bool:
        """Before 0.6, a contract is abstract by what it lacks, or by an internal constructor."""
        contract = self.contract or {}
        constructors = [node for node in contract.get("nodes", ()) if node.get("kind") == "constructor"]
        is_hidden = any(node["visibility"] == "internal" for node in constructors)
        return bool(contract.get("abstract") or is_hidden or contract.get("fullyImplemented") is False)

    @property
    def overloads(self) -> list["Function"]:
        return [other for other in functions_of(self.syntax, self.contract) if other.node["name"] == self.node["name"]]

    def _types(self, key: str) -> Struct:
        variables = self.node[key]["parameters"]
        if any(variable["storageLocation"] == "storage" for variable in variables):
            raise BadInput(f"{self.name} works on a storage reference; check it through a contract that owns the data")
        try:
            return self.syntax.parameters(variables)
        except BadInput as error:
            raise BadInput(f"{self.name}: {error}") from error


def read_syntax(places: Sequence[Place]) -> list[Syntax]:
    """Each file is read once for each compiler, and all are parsed together."""
    located = {place: locate(place) for place in dict.fromkeys(places)}
    keys = {place: (file, project.root, place.solc) for place, (file, project) in located.items()}
    sources = {key: read_sources(*located[place]) for key, place in {key: at for at, key in keys.items()}.items()}
    parsed = dict(zip(sources, parse(list(sources.values())), strict=True))
    return [parsed[keys[place]] for place in places]


def contracts_of(syntax: Syntax) -> dict[str, Node]:
    nodes = syntax.trees[syntax.sources.entry]["nodes"]
    return {node["name"]: node for node in nodes if node["nodeType"] == "ContractDefinition"}


def find_contract(syntax: Syntax, name: str) -> Node:
    contracts = contracts_of(syntax)
    if name not in contracts:
        file = syntax.sources.shown(syntax.sources.entry)
        raise UnknownFunction(f"{file} has no library or contract {name}{suggest(name, list(contracts))}")
    return contracts[name]


def functions_of(syntax: Syntax, contract: Node | None) -> list[Function]:
    """Those of a contract, inherited ones included; without a contract, the file's free functions."""
    if contract:
        owners = [syntax.declarations[key] for key in contract["linearizedBaseContracts"]]
    else:
        owners = [syntax.trees[syntax.sources.entry]]
    nodes = [node for owner in owners for node in owner["nodes"] if node.get("kind") in ("function", "freeFunction")]
    overridden = {key for node in nodes for key in overridden_by(node)}
    return [Function(syntax, node, contract) for node in nodes if node["id"] not in overridden and node.get("body")]


def find_function(syntax: Syntax, reference: Reference, arity: int | None = None) -> Function:
    """Among overloads, the one with the reference's signature, or else with this many parameters."""
    functions = functions_of(syntax, find_contract(syntax, reference.contract) if reference.contract else None)
    overloads = [function for function in functions if function.node["name"] == reference.function]
    if not overloads:
        everywhere = [f.name for owner in (None, *contracts_of(syntax).values()) for f in functions_of(syntax, owner)]
        raise UnknownFunction(f"{reference.path} has no function {reference.name}{suggest(reference.name, everywhere)}")
    fitting = overloads
    if reference.signature:
        fitting = [function for function in overloads if reference.signature in signatures(function)]
    elif len(overloads) > 1:
        fitting = [function for function in overloads if len(function.node["parameters"]["parameters"]) == arity]
    if len(fitting) != 1:
        choices = ", ".join(function.name + signatures(function)[0] for function in overloads)
        raise UnknownFunction(
            f"{reference.name}{reference.signature} does not name one function; choose from {choices}"
        )
    return fitting[0]


def signatures(function: Function) -> list[str]:
    """The parameter list as the source spells it and, where there is one, as the ABI does."""
    written = [function.syntax.text(variable["typeName"]) for variable in function.node["parameters"]["parameters"]]
    found = [with_widths(f"({','.join(written)})".replace(" ", ""))]
    try:
        return [*found, function.parameters.abi]
    except BadInput:
        return found
