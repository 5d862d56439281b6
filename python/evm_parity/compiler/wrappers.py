"""Generates the contract through which a function that is not external gets called."""

import json
import posixpath
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from evm_parity.compiler.build import Request
from evm_parity.compiler.cache import cache_key
from evm_parity.compiler.functions import Function
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.syntax import Node, Syntax, span, walk

WRAPPER = "ParityWrapper"
ENTRY = "parityCall"
STORED = "parityStored"
"""With a parameter's position, the state variable to which a wrapper makes it refer."""

_FIRST_WITH_FREE_LOCATIONS = (0, 6, 9)
"""Before it, only an external function takes calldata, and it takes nothing else."""
_FIRST_WITHOUT_CONSTRUCTOR_VISIBILITY = (0, 7, 0)

Edit = tuple[str, int, int, str]


class Imports:
    """Spells declarations and types for a file that imports each under an alias of its own.

    An alias of a whole file would not do: before 0.8, a base's constructor cannot be named through one.
    """

    def __init__(self, syntax: Syntax, prefix: str = "Unit") -> None:
        self._syntax = syntax
        self._prefix = prefix
        self._aliases: dict[tuple[str, str], str] = {}

    def name(self, declaration: Node, renamed: str = "") -> str:
        contract, own = self._syntax.contract_of(declaration), renamed or declaration["name"]
        symbol = contract["name"] if contract else own
        key = self._syntax.unit_of(declaration), symbol
        alias = self._aliases.setdefault(key, f"{self._prefix}{len(self._aliases)}_{symbol}")
        return f"{alias}.{own}" if contract else alias

    def lines(self, path_of: Callable[[str], str]) -> list[str]:
        """`path_of` gives the path by which a unit is imported."""
        return [
            f"import {{{symbol} as {alias}}} from {json.dumps(path_of(unit))};"
            for (unit, symbol), alias in self._aliases.items()
        ]

    def variables(self, variables: Sequence[Node], stem: str) -> str:
        calldata = "calldata" if self._syntax.release >= _FIRST_WITH_FREE_LOCATIONS else "memory"
        locations = {"default": "", "calldata": calldata, "memory": "memory"}
        declared = (
            f"{self.type_of(node['typeName'])} {locations[node['storageLocation']]} {stem}{index}"
            for index, node in enumerate(variables)
            if node["storageLocation"] != "storage"
        )
        return ", ".join(declared).replace("  ", " ")

    def type_of(self, node: Node) -> str:
        described: str = node["typeDescriptions"]["typeString"]
        if node["nodeType"] == "Mapping":
            return f"mapping({self.type_of(node['keyType'])} => {self.type_of(node['valueType'])})"
        if node["nodeType"] == "ArrayTypeName":
            return self.type_of(node["baseType"]) + described[described.rindex("[") : described.rindex("]") + 1]
        if node["nodeType"] == "UserDefinedTypeName":
            return self.name(self._syntax.declarations[node["referencedDeclaration"]])
        return described


def is_called_directly(function: Function) -> bool:
    contract = function.contract
    if not contract or contract["contractKind"] == "library" or function.node["visibility"] in ("internal", "private"):
        return False
    return not function.is_in_abstract_contract


def needs_editing(function: Function) -> bool:
    """Whether only a copy of the source lets another file call the function."""
    return not is_called_directly(function) and bool(_exposing_edits(function)[1])


def request_for(function: Function, edited: Sources | None = None) -> Request:
    """What to compile in order to call the function. `edited` is a changed copy of what `exposed` gives."""
    sources = edited or exposed(function)
    if function.contract and is_called_directly(function):
        return Request(sources, sources.entry, function.contract["name"])
    imports = Imports(function.syntax)
    body = wrapper_source(function, imports, WRAPPER)
    lines = imports.lines(lambda unit: posixpath.join(".", unit))
    text = "\n".join(["// SPDX-License-Identifier: MIT", "pragma experimental ABIEncoderV2;", *lines, body])
    unit = f"{WRAPPER}-{cache_key(text)[:12]}.sol"
    return Request(replace(sources, texts=sources.texts | {unit: text}), unit, WRAPPER)


def wrapper_source(function: Function, imports: Imports, name: str) -> str:
    node, contract = function.node, function.contract
    parameters, results = node["parameters"]["parameters"], node["returnParameters"]["parameters"]
    callee = _exposing_edits(function)[0]
    heading, constructor = f"contract {name}", ""
    if not contract or contract["contractKind"] == "library":
        callee = imports.name(node, callee)
    else:
        heading += f" is {imports.name(contract)}"
        callee = f"this.{callee}" if node["visibility"] == "external" else callee
        if taken := function.constructor_parameters:
            passed = f"{imports.name(contract)}({_arguments(taken)})"
            passed += " public" * (function.syntax.release < _FIRST_WITHOUT_CONSTRUCTOR_VISIBILITY)
            constructor = f"    constructor({imports.variables(taken, 'arg')}) {passed} {{}}\n"
    visibility = "external" if function.syntax.release >= _FIRST_WITH_FREE_LOCATIONS else "public"
    mutability = " payable" if function.takes_value else " view" if node["stateMutability"] in ("pure", "view") else ""
    stored = "".join(
        f"    {imports.type_of(one['typeName'])} {STORED}{at};\n" for at, one in function.references.items()
    )
    returns = f" returns ({imports.variables(results, 'result')})" if results else ""
    return (
        f"{heading} {{\n{stored}{constructor}"
        f"    function {ENTRY}({imports.variables(parameters, 'arg')}) {visibility}{mutability}{returns} {{\n"
        f"        {'return ' if results else ''}{callee}({_arguments(parameters)});\n"
        "    }\n}\n"
    )


def exposed(function: Function) -> Sources:
    """The sources with the function made callable. Each edit keeps its length, so offsets hold."""
    sources = function.syntax.sources
    for edit in [] if is_called_directly(function) else _exposing_edits(function)[1]:
        sources = sources.edited(*edit)
    return sources


def _arguments(variables: Sequence[Node]) -> str:
    return ", ".join(
        f"{STORED if node['storageLocation'] == 'storage' else 'arg'}{at}" for at, node in enumerate(variables)
    )


def _exposing_edits(function: Function) -> tuple[str, list[Edit]]:
    """The name to call, and the edits that open a private function and set an ambiguous overload apart."""
    syntax, node = function.syntax, function.node
    name, unit, edits = node["name"], syntax.unit_of(node), []
    if node["visibility"] == "private":
        start = span(node["parameters"])[1]
        header = syntax.sources.texts[unit].encode()[start : span(node["body"])[0]]
        if keyword := re.search(rb"\sprivate\b", header):
            edits.append((unit, start + keyword.start(), start + keyword.end(), "internal"))
    if any(_would_also_fit(other.node, node) for other in function.overloads):
        renamed = "$" + name[1:]
        heading = syntax.sources.texts[unit].encode()[: span(node["parameters"])[0]]
        ends = [(node, heading.rindex(name.encode()) + len(name))]
        for tree in syntax.trees.values():
            ends += [(use, span(use)[1]) for use in walk(tree) if use.get("referencedDeclaration") == node["id"]]
        return renamed, edits + [(syntax.unit_of(use), end - len(name), end, renamed) for use, end in ends]
    return name, edits


def _would_also_fit(other: Node, wanted: Node) -> bool:
    """Solidity refuses a call that fits two overloads, as a uint8 fits both f(uint8) and f(uint256)."""
    theirs, ours = (
        [variable["typeDescriptions"]["typeString"] for variable in node["parameters"]["parameters"]]
        for node in (other, wanted)
    )
    return other is not wanted and len(theirs) == len(ours) and all(map(_widens, ours, theirs))


def _widens(given: str, taken: str) -> bool:
    source, target = (re.fullmatch(r"(u?int|bytes)(\d+)", text) for text in (given, taken))
    if source and target:
        return source[1] == target[1] and int(source[2]) <= int(target[2])
    return given == taken
