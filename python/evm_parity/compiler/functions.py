"""The functions of a Solidity file."""

from collections.abc import Sequence
from dataclasses import dataclass

from evm_parity.abi.types import Struct
from evm_parity.compiler.references import UnknownFunction
from evm_parity.compiler.sources import Place, locate, read_sources
from evm_parity.compiler.syntax import Node, Syntax, overridden_by, parse
from evm_parity.errors import BadInput
from evm_parity.names import suggest
from evm_parity.solidity.hashing import with_widths


@dataclass(frozen=True)
class Function:
    syntax: Syntax
    node: Node
    contract: Node | None
    """The contract that was named, which may have inherited the function."""
    takes_value: bool = False
    """Whether its wrapper must accept ether."""

    @property
    def own_name(self) -> str:
        return str(self.node["name"])

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(node["name"] or f"arg{at}" for at, node in enumerate(self.node["parameters"]["parameters"]))

    @property
    def signatures(self) -> list[str]:
        """The parameter list as the source spells it and, where there is one, as the ABI does."""
        written = [self.syntax.text(variable["typeName"]) for variable in self.node["parameters"]["parameters"]]
        found = [with_widths(f"({','.join(written)})".replace(" ", ""))]
        try:
            return [*found, self.parameters.abi]
        except BadInput:
            return found

    @property
    def state_variables(self) -> dict[str, Node]:
        """Those of its contract that are in storage."""
        owners = [self.syntax.declarations[key] for key in (self.contract or {}).get("linearizedBaseContracts", ())]
        return {node["name"]: node for owner in reversed(owners) for node in owner["nodes"] if _is_stored(node)}

    @property
    def state_names(self) -> list[str]:
        return list(self.state_variables)

    @property
    def reached(self) -> list[Node]:
        return self.syntax.reached(self.node)

    @property
    def reached_state(self) -> list[str]:
        return [node["name"] for node in self.reached if _is_stored(node)]

    @property
    def references(self) -> dict[int, Node]:
        """The parameters that refer to storage, by position."""
        variables = self.node["parameters"]["parameters"]
        return {at: node for at, node in enumerate(variables) if node["storageLocation"] == "storage"}

    @property
    def inputs(self) -> Struct:
        """The parameters, with what each storage reference refers to."""
        syntax, variables = self.syntax, self.node["parameters"]["parameters"]
        try:
            return Struct.of(
                (node["name"], syntax.stored_type(node) if at in self.references else syntax.parameters([node]).bare)
                for at, node in enumerate(variables)
            )
        except BadInput as error:
            raise BadInput(f"{self.name}: {error}") from error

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
        return constructor_parameters(self.contract or {})

    @property
    def is_in_abstract_contract(self) -> bool:
        return is_abstract(self.contract or {})

    @property
    def overloads(self) -> list["Function"]:
        return [other for other in functions_of(self.syntax, self.contract) if other.node["name"] == self.node["name"]]

    def _types(self, key: str) -> Struct:
        variables = self.node[key]["parameters"]
        if any(variable["storageLocation"] == "storage" for variable in variables):
            raise BadInput(f"{self.name} {'takes' if key == 'parameters' else 'returns'} a storage reference")
        try:
            return self.syntax.parameters(variables)
        except BadInput as error:
            raise BadInput(f"{self.name}: {error}") from error


def _constructors(contract: Node) -> list[Node]:
    return [node for node in contract.get("nodes", ()) if node.get("kind") == "constructor"]


def constructor_parameters(contract: Node) -> list[Node]:
    return [parameter for node in _constructors(contract) for parameter in node["parameters"]["parameters"]]


def is_abstract(contract: Node) -> bool:
    """Before 0.6, a contract is abstract by what it lacks, or by an internal constructor."""
    is_hidden = any(node["visibility"] == "internal" for node in _constructors(contract))
    return bool(contract.get("abstract") or is_hidden or contract.get("fullyImplemented") is False)


def _is_stored(node: Node) -> bool:
    is_elsewhere = node.get("mutability") == "immutable" or node.get("storageLocation") == "transient"
    return bool(node.get("stateVariable") and not node["constant"] and not is_elsewhere)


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
