"""The faults that can be planted at a node of the syntax tree."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from evm_parity.compiler.syntax import Node, Syntax, children, span, walk

_SWAPS = ["< <=", "> >=", "== !=", "+ -", "* /", "&& ||", "<< >>", "& |", "+= -=", "*= /=", "<<= >>=", "++ --"]
_SWAPS += ["add sub", "mul div", "lt gt", "slt sgt", "shl shr", "and or"]
_OTHER = {"%": "/", "**": "*", "^": "|", "mod": "div"} | {
    first: second for pair in _SWAPS for first, second in (pair.split(), pair.split()[::-1])
}
_NAME_SWAPS = [("Down", "Up"), ("Floor", "Ceil"), ("min", "max"), ("Min", "Max")]
_CAN_OVERFLOW = ("+", "-", "*", "**", "+=", "-=", "*=", "++", "--")

UNCHECKED = "unchecked"


class Edit(NamedTuple):
    kind: str
    start: int
    end: int
    text: str


def edits_of(syntax: Syntax, declaration: Node) -> list[Edit]:
    """For a function, a modifier or a constant."""
    root = declaration.get("body") or declaration.get("value")
    if not root:
        return []
    edits = [edit for node in _expressions(root) for edit in _edits(syntax, node)]
    nodes = list(walk(root))
    can_overflow = any(node.get("operator") in _CAN_OVERFLOW and not _constant(node) for node in nodes)
    if root["nodeType"] == "Block" and can_overflow and all(node["nodeType"] != "UncheckedBlock" for node in nodes):
        edits.append(Edit(UNCHECKED, *span(root), "{ unchecked " + syntax.text(root) + " }"))
    return sorted(set(edits), key=lambda edit: (edit.start, edit.end, edit.text))


def _expressions(node: Node) -> Iterator[Node]:
    """All below a node but the names of types, where a number is a length."""
    yield node
    for child in children(node):
        if child["nodeType"] != "ArrayTypeName":
            yield from _expressions(child)


def _type(node: Node) -> str:
    return str(node.get("typeDescriptions", {}).get("typeIdentifier") or "")


def _constant(node: Node) -> bool:
    return _type(node).startswith("t_rational")


def _edits(syntax: Syntax, node: Node) -> Iterator[Edit]:
    start, end = span(node)
    match node["nodeType"]:
        case "BinaryOperation" | "Assignment":
            yield from _binary(syntax, node)
        case "UnaryOperation" if node["operator"] in ("!", "-", "~"):
            yield Edit("operator", start, end, syntax.text(node["subExpression"]))
        case "UnaryOperation" if (symbol := node["operator"]) in _OTHER:
            yield Edit("operator", start, end, syntax.text(node).replace(symbol, _OTHER[symbol]))
        case "Literal" if node["kind"] == "bool":
            yield Edit("constant", start, end, "false" if node["value"] == "true" else "true")
        case "Literal" | "YulLiteral" if node["kind"] == "number":
            whole = re.fullmatch(r"t_rational_(\d+)_by_1", _type(node))
            value = int(whole[1]) if whole else None if _type(node) else int(node["value"], 0)
            for shifted in () if value is None else (value - 1, value + 1):
                yield from [Edit("constant", start, end, str(shifted))] * (0 <= shifted < 2**256)
        case "MemberAccess" if _type(node["expression"]).startswith("t_magic_meta_type"):
            if step := {"max": "- 1", "min": "+ 1"}.get(node["memberName"]):
                yield Edit("constant", start, end, f"({syntax.text(node)} {step})")
        case "MemberAccess" | "Identifier":
            yield from _renamed(syntax, node)
        case "RevertStatement":
            yield Edit("dropped revert", start, span(node["errorCall"])[1], "true")
        case "FunctionCall":
            yield from _call(syntax, node)
        case "YulFunctionCall" if (name := node["functionName"]["name"]) in _OTHER:
            yield Edit("operator", *span(node["functionName"]), _OTHER[name])


def _binary(syntax: Syntax, node: Node) -> Iterator[Edit]:
    symbol = node["operator"]
    left, right = (node.get(f"{side}Expression") or node[f"{side}HandSide"] for side in ("left", "right"))
    if symbol in _OTHER:
        swapped = f"{syntax.text(left)} {_OTHER[symbol]} {syntax.text(right)}"
        yield Edit("boundary" if symbol in ("<", "<=", ">", ">=") else "operator", *span(node), swapped)
    if symbol == "/" and _type(node).startswith("t_uint"):
        x, y = syntax.text(left), syntax.text(right)
        yield Edit("rounding", *span(node), f"({x} / {y} + ({x} % {y} == 0 ? 0 : 1))")


def _renamed(syntax: Syntax, node: Node) -> Iterator[Edit]:
    """Swaps a function or an enum member for the sibling that its name suggests."""
    name = node.get("memberName") or node["name"]
    used = syntax.declarations.get(node.get("referencedDeclaration") or -1)
    if used and used["nodeType"] == "FunctionDefinition":
        owner = syntax.contract_of(used) or syntax.trees[syntax.unit_of(used)]
        siblings = {sibling.get("name") for sibling in owner["nodes"]}
    elif _type(node).startswith("t_enum") and "expression" in node:
        enum = syntax.declarations.get(node["expression"].get("referencedDeclaration"), {})
        siblings = {member["name"] for member in enum.get("members", ())}
    else:
        return
    swapped = {name.replace(*pair) for both in _NAME_SWAPS for pair in (both, both[::-1])}
    end = span(node)[1]
    for other in (swapped | {name + "Up", name.removesuffix("Up")}) & siblings - {name}:
        yield Edit("min and max" if other.lower() in ("min", "max") else "rounding", end - len(name), end, other)


def _call(syntax: Syntax, node: Node) -> Iterator[Edit]:
    callee, operands = node["expression"], node["arguments"]
    name = callee.get("memberName") or callee.get("name") or ""
    if name in ("require", "revert", "assert") and callee["nodeType"] == "Identifier":
        yield Edit("dropped revert", *span(node), "true")
    if len(operands) == 1 and "expression" in callee:  # x.min(y)
        operands = [callee["expression"], *operands]
    texts = [f"({syntax.text(operand)})" for operand in operands]
    if name in ("min", "max") and len(texts) == 2:
        yield from (Edit("dropped clamp", *span(node), text) for text in texts)
    elif name == "clamp" and texts:
        yield Edit("dropped clamp", *span(node), texts[0])
    elif name.endswith("HalfUp") and len(texts) == 2 and name.startswith("div"):
        yield Edit("rounding", *span(node), f"({texts[0]} / {texts[1]})")
