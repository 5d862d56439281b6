"""Works out what a JavaScript or TypeScript module exports, as far as that is possible without running it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tree_sitter_typescript
from tree_sitter import Language, Node, Parser

from evm_parity.errors import BadInput
from evm_parity.text_files import NESTING_LIMIT, read_text

_TRANSPARENT = ("parenthesized_expression", "as_expression", "satisfies_expression", "non_null_expression")
_CALLS_THAT_PASS_ON = ("defineConfig", "Object.freeze")
_CHANGING_METHODS = ("push", "unshift", "splice", "pop", "shift", "reverse", "sort", "forEach")
_KEYWORDS = {"true": True, "false": False, "null": None, "undefined": None}


@dataclass(frozen=True)
class Unknown:
    """A value that only running the program would give."""

    line: int
    text: str

    @classmethod
    def at(cls, node: Node) -> "Unknown":
        return cls(node.start_point[0] + 1, " ".join(_text(node).split())[:60])


class Table(dict[str, Any]):
    """An object. `rest` stands for the keys that it may have beside these."""

    rest: Unknown | None = None

    def cloud(self, unknown: Unknown) -> None:
        self.clear()
        self.rest = unknown


def member(value: Any, *keys: str) -> Any:
    """None where it is missing, and an Unknown where that cannot be told."""
    for key in keys:
        if isinstance(value, list) and key.isdecimal():
            value = value[int(key)] if int(key) < len(value) else None
        elif isinstance(value, dict):
            value = value.get(key, getattr(value, "rest", None))
        elif not isinstance(value, Unknown):
            return None
    return value


def default_export(file: Path, watched_keys: frozenset[str]) -> Any:
    """An assignment through one of `watched_keys` to an object that is not followed makes the whole unknown."""
    source = re.sub(r"\r\n?", "\n", read_text(file)).encode()
    tree = Parser(Language(tree_sitter_typescript.language_typescript())).parse(source)
    nodes = list(_descendants(tree.root_node))
    if deep := next((node for node, depth in nodes if depth > NESTING_LIMIT), None):
        raise BadInput(f"{file}:{Unknown.at(deep).line}: this is nested more than {NESTING_LIMIT} levels deep")
    if broken := next((node for node, _ in nodes if node.is_error or node.is_missing), None):
        return Unknown.at(broken)
    module = _Module(watched_keys)
    for statement in _parts(tree.root_node):
        module.run(statement)
    exports = member(module.names, "module", "exports")
    exports = exports.get("default", exports) if isinstance(exports, Table) else exports  # as TypeScript compiles it
    mentions = (node for node, _ in nodes if node.type.endswith("property_identifier") and _text(node) in watched_keys)
    if isinstance(exports, Table) and watched_keys.isdisjoint(exports) and (mention := next(mentions, None)):
        return Unknown.at(mention)  # it is exported in some way that is not followed
    return module.clouded or exports


def _text(node: Node) -> str:
    return (node.text or b"").decode()


def _parts(node: Node) -> list[Node]:
    return [child for child in node.named_children if child.type != "comment"]


def _field(node: Node, name: str) -> Node:
    return node.child_by_field_name(name) or node


def _descendants(node: Node) -> Iterator[tuple[Node, int]]:
    pending = [(node, 0)]
    while pending:
        yield (current := pending.pop())
        pending += [(child, current[1] + 1) for child in reversed(current[0].children)]


def _either(first: Any, second: Any, unknown: Unknown) -> Any:
    """What two alternatives have in common."""
    if isinstance(first, Table) and isinstance(second, Table):
        both = Table({key: _either(member(first, key), member(second, key), unknown) for key in first | second})
        both.rest = first.rest or second.rest
        return both
    return first if first == second else unknown


class _Module:
    def __init__(self, watched_keys: frozenset[str]) -> None:
        exports = Table()
        self.names = Table(module=Table(exports=exports), exports=exports)
        self.clouded: Unknown | None = None
        self._watched_keys = watched_keys

    def run(self, statement: Node) -> None:
        first = next(iter(_parts(statement)), statement)
        if statement.type == "export_statement":
            if declaration := statement.child_by_field_name("declaration"):
                self.run(declaration)
            elif "default" in (child.type for child in statement.children) or _text(statement).startswith("export ="):
                self.names["module"]["exports"] = self._value(first)
            elif named := re.search(r"([\w$]+)\s+as\s+default", _text(statement)):
                self.names["module"]["exports"] = self.names.get(named[1], Unknown.at(statement))
        elif statement.type in ("lexical_declaration", "variable_declaration"):
            self._note_changes(statement)
            for declarator in _parts(statement):
                self.names[_text(_field(declarator, "name"))] = self._value(_field(declarator, "value"))
        elif statement.type == "expression_statement" and first.type == "assignment_expression":
            self._assign(_field(first, "left"), self._value(_field(first, "right")))
        else:
            self._note_changes(statement)

    def _note_changes(self, statement: Node) -> None:
        """What a branch, a loop or a function may change is unknown from then on."""
        for node, _ in _descendants(statement):
            callee = _field(node, "function")
            if node.type in ("assignment_expression", "augmented_assignment_expression"):
                self._assign(_field(node, "left"), Unknown.at(node))
            elif node.type == "unary_expression" and _text(node).startswith("delete"):
                self._assign(_field(node, "argument"), Unknown.at(node))
            elif node.type == "call_expression" and _text(_field(callee, "property")) in _CHANGING_METHODS:
                self._cloud(self._value(_field(callee, "object")), Unknown.at(node))
            elif node.type == "call_expression" and _text(callee) == "Object.assign":
                for target in _parts(_field(node, "arguments"))[:1]:
                    self._cloud(self._value(target), Unknown.at(node))

    @staticmethod
    def _cloud(value: Any, unknown: Unknown) -> None:
        if isinstance(value, Table):
            value.cloud(unknown)
        elif isinstance(value, list):
            value[:] = [unknown]

    def _assign(self, target: Node, value: Any) -> None:
        if target.type == "identifier":
            self.names[_text(target)] = value
            return
        holder, key = self._value(_field(target, "object")), self._key_of(target)
        if isinstance(holder, Table) and key:
            holder[key] = value
        elif isinstance(holder, Table | list):
            self._cloud(holder, Unknown.at(target))
        elif not self._watched_keys.isdisjoint(re.findall(r"\w+", _text(target))):
            self.clouded = Unknown.at(target)

    def _key_of(self, access: Node) -> str | None:
        if access.type == "member_expression":
            return _text(_field(access, "property"))
        key = self._value(_field(access, "index")) if access.type == "subscript_expression" else None
        return str(key) if isinstance(key, str | int) else None

    def _value(self, node: Node) -> Any:
        parts, text, unknown = _parts(node), _text(node), Unknown.at(node)
        match node.type:
            case "object":
                return self._object(parts)
            case "array":
                return [item for part in parts for item in self._items(part)]
            case "string" | "template_string" if all(part.type == "string_fragment" for part in parts):
                return text[1:-1]
            case "number":
                with suppress(ValueError, OverflowError):
                    return int(text, 0) if not re.fullmatch(r"[\d_.]+[eE]\d+", text) else int(float(text))
            case "identifier" | "shorthand_property_identifier":
                return self.names.get(text, unknown)
            case "member_expression" | "subscript_expression" if key := self._key_of(node):
                found = member(self._value(_field(node, "object")), key)
                return unknown if isinstance(found, Unknown) else found
            case "call_expression" if _text(parts[0]) in _CALLS_THAT_PASS_ON and _parts(parts[-1]):
                return self._value(_parts(parts[-1])[0])
            case "ternary_expression":
                condition, first, second = map(self._value, parts)
                if isinstance(condition, Unknown):
                    return _either(first, second, unknown)
                return first if condition or isinstance(condition, Table | list) else second
            case kind if kind in _TRANSPARENT:
                return self._value(parts[0])
        return _KEYWORDS.get(node.type, unknown)

    def _items(self, node: Node) -> list[Any]:
        if node.type != "spread_element":
            return [self._value(node)]
        items = self._value(_parts(node)[0])
        return items if isinstance(items, list) else [Unknown.at(node)]

    def _object(self, parts: list[Node]) -> Table:
        table = Table()
        for part in parts:
            key = _field(part, "key")
            if part.type == "spread_element":
                spread = self._value(_parts(part)[0])
                if not isinstance(spread, Table) or spread.rest:
                    table.cloud(Unknown.at(part))
                table.update(spread if isinstance(spread, Table) else {})
            elif part.type == "shorthand_property_identifier":
                table[_text(part)] = self._value(part)
            elif part.type != "pair":
                table[_text(_field(part, "name"))] = Unknown.at(part)
            elif key.type == "property_identifier":
                table[_text(key)] = self._value(_field(part, "value"))
            elif isinstance(name := self._value(key if key.type == "string" else (_parts(key) or [key])[0]), Unknown):
                table.cloud(name)
            else:
                table[str(name)] = self._value(_field(part, "value"))
        return table
