"""A whole contract in its source, and what its ABI does not say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from evm_parity.compiler.build import Request
from evm_parity.compiler.functions import constructor_parameters, is_abstract
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.syntax import Node, Syntax, overridden_by

Bounds = tuple[int | None, ...]
"""For each key of a getter: None for a mapping's, else how many items an array has before any are added."""


class Facts(NamedTuple):
    constants: tuple[int, ...] = ()
    words: tuple[bytes, ...] = ()
    enums: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Each one's full name, with its members."""
    getters: tuple[tuple[str, Bounds], ...] = ()


@dataclass(frozen=True)
class Contract:
    syntax: Syntax
    node: Node

    @property
    def name(self) -> str:
        return str(self.node["name"])

    @cached_property
    def members(self) -> list[Node]:
        """Inherited ones included, but not those that are overridden."""
        owners = [self.syntax.declarations[key] for key in self.node["linearizedBaseContracts"]]
        nodes = [node for owner in owners for node in owner["nodes"]]
        overridden = {key for node in nodes for key in overridden_by(node)}
        return [node for node in nodes if node["id"] not in overridden]

    @cached_property
    def entries(self) -> list[Node]:
        """The functions and the getters that can be called from outside."""
        visible = [node for node in self.members if node.get("visibility") in ("public", "external")]
        return [node for node in visible if node.get("kind") != "constructor"]

    @cached_property
    def at_deployment(self) -> list[Node]:
        """Constructors, and variables with their first values."""
        return [node for node in self.members if node.get("kind") == "constructor" or node.get("stateVariable")]

    @cached_property
    def _used(self) -> list[Node]:
        roots = self.entries + self.at_deployment + self._base_arguments
        used = {node["id"]: node for root in roots for node in self.syntax.reached(root)}
        return [node for node in used.values() if node["nodeType"] != "InheritanceSpecifier" or node.get("arguments")]

    @cached_property
    def _base_arguments(self) -> list[Node]:
        owners = [self.syntax.declarations[key] for key in self.node["linearizedBaseContracts"]]
        return [base for owner in owners for base in owner["baseContracts"]]

    def _is_own(self, node: Node) -> bool:
        owner = self.syntax.contract_of(node)
        return not owner or owner["id"] in self.node["linearizedBaseContracts"] or owner["contractKind"] == "library"

    @cached_property
    def reached(self) -> list[Node]:
        """All that may run in it."""
        return list(filter(self._is_own, self._used))

    @cached_property
    def calls_out(self) -> list[Node]:
        """The functions and the getters of other contracts that it names."""
        foreign = (node for node in self._used if not self._is_own(node))
        return [node for node in foreign if node.get("visibility") in ("public", "external")]

    @property
    def is_deployable(self) -> bool:
        return self.node["contractKind"] == "contract" and not is_abstract(self.node)

    @property
    def constructor_parameters(self) -> list[Node]:
        return constructor_parameters(self.node)

    def request(self, sources: Sources | None = None) -> Request:
        return Request(sources or self.syntax.sources, self.syntax.unit_of(self.node), self.name)

    def facts(self) -> Facts:
        syntax, roots = self.syntax, self.entries + self.at_deployment
        enums = [node for node in syntax.declarations.values() if node["nodeType"] == "EnumDefinition"]
        return Facts(
            tuple(sorted({number for root in roots for number in syntax.constants(root)})),
            tuple(sorted({word for root in roots for word in syntax.words(root)})),
            tuple((node["canonicalName"], tuple(member["name"] for member in node["members"])) for node in enums),
            tuple((node["name"], tuple(_bounds(node["typeName"]))) for node in self.entries if "typeName" in node),
        )


def _bounds(kind: Node) -> Iterator[int | None]:
    while kind["nodeType"] in ("Mapping", "ArrayTypeName"):
        described = kind["typeDescriptions"]["typeString"]
        if kind["nodeType"] == "Mapping":
            yield None
        else:
            yield int(described[described.rindex("[") + 1 : described.rindex("]")] or 0)
        kind = kind.get("valueType") or kind["baseType"]
