"""solc's syntax trees, indexed: declarations by id, their types, and what each function reaches."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from evm_parity.abi.types import Array, Entries, Scalar, Struct, Type, elementary
from evm_parity.compiler.artifacts import all_built
from evm_parity.compiler.build import Json, Request, build
from evm_parity.compiler.comments import without_comments
from evm_parity.compiler.forks import release_of
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.versions import choose_compiler
from evm_parity.errors import BadInput

Node = Json

_CALLABLE = ("FunctionDefinition", "ModifierDefinition")
_IN_STORAGE = -1
"""Stands among the ids of the structs that a type is inside."""


def children(node: Node) -> list[Node]:
    found = []
    for value in node.values():
        if type(value) is dict and "nodeType" in value:
            found.append(value)
        elif type(value) is list:
            found += [item for item in value if type(item) is dict and "nodeType" in item]
    return found


def walk(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += children(node)


def span(node: Node) -> tuple[int, int]:
    """The start and the end, in bytes."""
    start, length, _ = map(int, node["src"].split(":"))
    return start, start + length


def _references(node: Node) -> Iterator[object]:
    """The declarations that a node names: directly, as a user-defined operator, or inside assembly."""
    yield node.get("referencedDeclaration", node.get("function"))
    for reference in node.get("externalReferences", ()):
        # Before 0.6, each is kept under its name.
        yield reference.get("declaration") or next(iter(reference.values()))["declaration"]


def overridden_by(node: Node) -> list[int]:
    return [*node.get("baseFunctions", ()), *filter(None, [node.get("superFunction")])]


class Syntax:
    def __init__(self, sources: Sources, trees: dict[str, Node]) -> None:
        self.sources = sources
        self.trees = trees
        self._uses: dict[int, list[object]] = {}
        self._inside: dict[int, list[Node]] = {}
        self._code: dict[int, str] = {}
        self.release = release_of(choose_compiler(sources)[0])
        self._units = {tree["src"].rpartition(":")[2]: unit for unit, tree in trees.items()}

    @cached_property
    def declarations(self) -> dict[int, Node]:
        """All that is declared in a file or in a contract."""
        tops = [node for tree in self.trees.values() for node in tree["nodes"]]
        return {node["id"]: node for top in tops for node in (top, *top.get("nodes", ()))}

    @cached_property
    def files(self) -> dict[str, Path]:
        """By unit, with links followed."""
        return {unit: self.sources.file(unit).resolve() for unit in self.trees}

    @cached_property
    def _contracts(self) -> dict[int, Node]:
        return {node["id"]: top for top in self.declarations.values() for node in top.get("nodes", ())}

    def contract_of(self, declaration: Node) -> Node | None:
        return self._contracts.get(declaration["id"])

    def unit_of(self, node: Node) -> str:
        return self._units[node["src"].rpartition(":")[2]]

    def qualified_name(self, declaration: Node) -> str:
        contract = self.contract_of(declaration)
        name = declaration.get("name") or declaration.get("kind") or self.text(declaration).partition("(")[0]
        return f"{contract['name']}.{name}" if contract else str(name)

    def text(self, node: Node) -> str:
        return self.sources.texts[self.unit_of(node)].encode()[slice(*span(node))].decode()

    def code(self, node: Node) -> str:
        """Its text, less comments and layout."""
        if node["id"] not in self._code:
            self._code[node["id"]] = without_comments(self.text(node))
        return self._code[node["id"]]

    def inside(self, declaration: Node) -> list[Node]:
        """All its nodes. They are kept, since a helper is looked through for each function that uses it."""
        if declaration["id"] not in self._inside:
            self._inside[declaration["id"]] = list(walk(declaration))
        return self._inside[declaration["id"]]

    def nodes_reached(self, function: Node) -> list[Node]:
        return [node for declaration in self.reached(function) for node in self.inside(declaration)]

    def parameters(self, variables: Sequence[Node], name: str = "", within: tuple[int, ...] = ()) -> Struct:
        return Struct.of(((node["name"], self._type(node["typeName"], within)) for node in variables), name)

    def stored_type(self, variable: Node) -> Type:
        """Of a state variable or a storage reference, which may hold mappings."""
        return self._type(variable["typeName"], (_IN_STORAGE,))

    def _type(self, node: Node, within: tuple[int, ...]) -> Type:
        described = node["typeDescriptions"]["typeString"]
        if node["nodeType"] == "ElementaryTypeName":
            return elementary(node["name"])
        if node["nodeType"] == "Mapping" and _IN_STORAGE in within:
            return Entries.of(self._type(node["keyType"], within), self._type(node["valueType"], within))
        if node["nodeType"] == "ArrayTypeName":
            length = described[described.rindex("[") + 1 : described.rindex("]")]
            return Array(self._type(node["baseType"], within), int(length) if length else None)
        declared = self.declarations.get(node.get("referencedDeclaration", -1), {})
        match declared.get("nodeType"):
            case "StructDefinition" if declared["id"] not in within:
                return self.parameters(declared["members"], declared["name"], (*within, declared["id"]))
            case "EnumDefinition":
                return Scalar("uint8", declared["name"], tuple(member["name"] for member in declared["members"]))
            case "UserDefinedValueTypeDefinition":
                return self._type(declared["underlyingType"], within)
            case "ContractDefinition":
                return Scalar("address")
        raise BadInput(f"the type {described} cannot be passed in a call")

    def reached(self, function: Node) -> list[Node]:
        """The function, and each function, modifier, constant and error that it may use."""
        found = {function["id"]: function}
        pending = [function]
        while pending:
            user = pending.pop()
            if user["id"] not in self._uses:
                self._uses[user["id"]] = [
                    key for node in self.inside(user) for key in _references(node) if key is not None
                ]
            used = list(self._uses[user["id"]])
            if user.get("virtual", user["nodeType"] == "FunctionDefinition") or user.get("implemented") is False:
                used += [key for key, node in self.declarations.items() if user["id"] in overridden_by(node)]
            for key in used:
                node = self.declarations.get(key) if isinstance(key, int) and key not in found else None
                if node and node["nodeType"] in (*_CALLABLE, "VariableDeclaration", "ErrorDefinition"):
                    found[node["id"]] = node
                    pending.append(node)
        return list(found.values())

    def constants(self, function: Node) -> tuple[int, ...]:
        """The whole numbers written in the code that a function reaches."""
        found: set[int] = set()
        for node in self.nodes_reached(function):
            identifier = node.get("typeDescriptions", {}).get("typeIdentifier") or ""
            if rational := re.fullmatch(r"t_rational_(minus_)?(\d+)_by_1", identifier):
                found.add(-int(rational[2]) if rational[1] else int(rational[2]))
            elif node["nodeType"] in ("Literal", "YulLiteral") and node["kind"] == "number":
                found.update(int(text, 0) for text in re.findall(r"^(0x[0-9a-fA-F]+|[1-9]\d*)$", node["value"]))
            elif "operations" in node:  # assembly before 0.6, which is text
                found.update(int(text, 0) for text in re.findall(r"\b(0x[0-9a-fA-F]+|[1-9]\d*)\b", node["operations"]))
        return tuple(sorted(found))

    def words(self, function: Node) -> tuple[bytes, ...]:
        """The strings and hex strings written there."""
        nodes = self.nodes_reached(function)
        texts = (node for node in nodes if node["nodeType"] == "Literal" and node["kind"] not in ("number", "bool"))
        return tuple(sorted({bytes.fromhex(node["hexValue"]) for node in texts} - {b""}))

    def errors(self) -> dict[str, Struct]:
        """The parameters of every custom error, by signature."""
        nodes = [node for node in self.declarations.values() if node["nodeType"] == "ErrorDefinition"]
        errors = [self.parameters(node["parameters"]["parameters"], node["name"]) for node in nodes]
        return {error.name + error.abi: error for error in errors}


def place_of(syntax: Syntax, node: Node) -> tuple[object, ...]:
    """The same for a declaration in two trees that both hold its file."""
    return syntax.files[syntax.unit_of(node)], span(node)


def parse(all_sources: Sequence[Sources]) -> list[Syntax]:
    outputs = all_built(build([Request(sources) for sources in all_sources]))
    return [Syntax(sources, output["trees"]) for sources, output in zip(all_sources, outputs, strict=True)]
