"""Where two versions of a contract differ in their source, and whether a run has been there."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import Function
from evm_parity.compiler.syntax import Node, children, span
from evm_parity.diff.essence import surroundings
from evm_parity.stateful.run import SIDES
from evm_parity.trace.source_map import MappedCode

_TOKEN = re.compile(rb"""//[^\r\n]*|/\*.*?\*/|("(?:\\.|[^"\\\r\n])*"|'(?:\\.|[^'\\\r\n])*'|[\w$]+|\S)""", re.DOTALL)


class ChangedLine(NamedTuple):
    side: int
    file: str
    number: int
    text: str


class Spot(NamedTuple):
    """A changed piece of a line. A run has reached it if it has jumped to one of these positions."""

    line: ChangedLine
    owner: str
    """The declaration that it is in."""
    landings: frozenset[tuple[int, int]]
    """Each with the index of an artifact among the contract's libraries, or CREATION."""


CREATION = -1

Code = TypeVar("Code", Function, Contract)


@dataclass(frozen=True)
class CodeEdits(Generic[Code]):
    """In all that a function or a contract reaches."""

    old: Code
    new: Code

    @cached_property
    def _declarations(self) -> list[dict[tuple[str, str], Node]]:
        return [{_key(contract, node): node for node in contract.reached} for contract in (self.old, self.new)]

    @cached_property
    def changed(self) -> list[tuple[Node | None, Node | None]]:
        """The old and the new form of each declaration that differs."""
        pairs = ((olds.get(key), news.get(key)) for olds, news in [self._declarations] for key in olds | news)
        return [(old, new) for old, new in pairs if _text(self.old, old) != _text(self.new, new)]

    @cached_property
    def _changed_ids(self) -> set[int]:
        return {new["id"] for _, new in self.changed if new}

    @cached_property
    def edited(self) -> list[tuple[Node, Node]]:
        """Of what both versions have: each that differs, or that names a constant which does."""
        constants = {new["id"] for _, new in self.changed if new and new.get("constant")}
        olds, news = self._declarations
        return [
            (olds[key], new)
            for key, new in news.items()
            if key in olds
            if new["id"] in self._changed_ids
            or any(part.get("referencedDeclaration") in constants for part in self.new.syntax.inside(new))
        ]

    def spots(self, builds: Sequence[Artifact]) -> list[Spot]:
        """For the old and the new build. What has no code of its own has no landings, and needs none."""
        found = []
        for side, contract, build in zip(SIDES, (self.old, self.new), builds, strict=True):
            codes = dict(enumerate(map(MappedCode, build.with_libraries())))
            codes[CREATION] = MappedCode(replace(build, runtime=build.creation, source_map=build.creation_map))
            for pair in self.changed:
                node = pair[side]
                tokens = _changed_tokens(_tokens(self.old, pair[0]), _tokens(self.new, pair[1]))[side]
                found += [_spot(side, contract, node, token, codes) for token in tokens if node]
        return list(dict.fromkeys(found))


class Edits(CodeEdits[Contract]):
    @cached_property
    def is_everywhere(self) -> bool:
        """Settings, types, events, the order of variables and what it makes with `new` may change any function."""
        return surroundings(self.old) != surroundings(self.new)

    @property
    def is_empty(self) -> bool:
        return not self.changed and not self.is_everywhere

    def touches(self, node: Node) -> bool:
        """For a declaration of the new version."""
        return any(part["id"] in self._changed_ids for part in self.new.syntax.reached(node))

    def changes_in(self, node: Node) -> set[str]:
        reached = self.new.syntax.reached(node)
        return {self.new.syntax.qualified_name(part) for part in reached if part["id"] in self._changed_ids}

    @cached_property
    def touches_deployment(self) -> bool:
        is_base_argument = any(new and new["nodeType"] == "InheritanceSpecifier" for _, new in self.changed)
        is_gone = any(old and not new and old.get("kind") == "constructor" for old, new in self.changed)
        return self.is_everywhere or is_base_argument or is_gone or any(map(self.touches, self.new.at_deployment))

    @cached_property
    def at_risk(self) -> list[Node]:
        """The entries that reach a change, or that use a variable which changed code may have written."""
        syntax, entries = self.new.syntax, self.new.entries
        if self.touches_deployment:
            return entries
        writers = [
            node for node in entries if self.touches(node) and node.get("stateMutability") in ("nonpayable", "payable")
        ]
        written = {part["id"] for node in writers for part in syntax.reached(node) if _is_variable(part)}
        return [
            node for node in entries if self.touches(node) or any(one["id"] in written for one in syntax.reached(node))
        ]


def _is_variable(node: Node) -> bool:
    return bool(node.get("stateVariable")) and not node["constant"] and node.get("mutability") != "immutable"


def _key(contract: Function | Contract, node: Node) -> tuple[str, str]:
    parameters = (node.get("parameters") or {}).get("parameters", ())
    return contract.syntax.qualified_name(node), ",".join(one["typeDescriptions"]["typeString"] for one in parameters)


def _text(contract: Function | Contract, node: Node | None) -> list[bytes]:
    return [token for token, _ in _tokens(contract, node)]


def _tokens(contract: Function | Contract, node: Node | None) -> list[tuple[bytes, int]]:
    """Each with its offset in the file."""
    found = _TOKEN.finditer(contract.syntax.text(node).encode()) if node else ()
    return [(match[1], span(node)[0] + match.start()) for match in found if match[1] and node]


def _changed_tokens(old: list[tuple[bytes, int]], new: list[tuple[bytes, int]]) -> tuple[list[int], list[int]]:
    """The offsets of those that only one side has. A name that was replaced throughout is no change."""
    olds, news = ([token for token, _ in side] for side in (old, new))
    changed: tuple[list[int], list[int]] = [], []
    for tag, start, end, new_start, new_end in SequenceMatcher(None, olds, news, autojunk=False).get_opcodes():
        gone, come = olds[start:end], news[new_start:new_end]
        is_renaming = len(gone) == len(come) == 1 and _is_renamed(gone[0], come[0], olds, news)
        if tag != "equal" and not is_renaming:
            changed[0].extend(offset for _, offset in old[start:end])
            changed[1].extend(offset for _, offset in new[new_start:new_end])
    return changed


def _is_renamed(old: bytes, new: bytes, olds: list[bytes], news: list[bytes]) -> bool:
    """A local is named at least twice, where it is declared and where it is used."""
    is_name = all(re.fullmatch(rb"[A-Za-z_$][\w$]*", token) for token in (old, new))
    return (
        is_name
        and old not in news
        and new not in olds
        and olds.count(old) == news.count(new) > 1
        and _is_declared(old, olds)
    )


def _is_declared(name: bytes, tokens: list[bytes]) -> bool:
    """Only a declaration has a type or a location just before the name."""
    before = tokens[tokens.index(name) - 1]
    return bool(re.fullmatch(rb"[\w$]+|\]", before)) and before not in (
        b"return",
        b"emit",
        b"revert",
        b"else",
        b"delete",
        b"new",
    )


def _spot(
    side: int, contract: Function | Contract, declaration: Node, offset: int, codes: dict[int, MappedCode]
) -> Spot:
    syntax = contract.syntax
    unit = syntax.unit_of(declaration)
    number = syntax.sources.line(unit, offset)
    text = syntax.sources.texts[unit].split("\n")[number - 1].strip()
    landings: frozenset[tuple[int, int]] = frozenset()
    for node in reversed(list(_around(declaration, offset))):
        inside = ((index, code, one[2]) for index, code in codes.items() for one in code.within(unit, *span(node)))
        if landings := frozenset(
            (index, entry) for index, code, position in inside for entry in code.block_of[position]
        ):
            break
    return Spot(
        ChangedLine(side, syntax.sources.shown(unit), number, text), syntax.qualified_name(declaration), landings
    )


def _around(node: Node | None, offset: int) -> Iterator[Node]:
    """The outermost first."""
    while node:
        yield node
        node = next((child for child in children(node) if span(child)[0] <= offset < span(child)[1]), None)
