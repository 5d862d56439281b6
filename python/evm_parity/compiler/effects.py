"""What a Solidity function reads and changes, beside its arguments and its results."""

from collections.abc import Iterator

from evm_parity.compiler.syntax import Node, Syntax

_ENVIRONMENT = {"timestamp": "block_timestamp", "number": "block_number", "sender": "msg_sender", "value": "msg_value"}


def environment_read(syntax: Syntax, function: Node) -> list[str]:
    """By the names under which a model may ask for it."""
    members = (node for node in syntax.nodes_reached(function) if node["nodeType"] == "MemberAccess")
    names = (node["memberName"] for node in members if node["expression"].get("name") in ("block", "msg"))
    return sorted({_ENVIRONMENT[name] for name in names if name in _ENVIRONMENT})


def changed_arguments(syntax: Syntax, function: Node, callers: tuple[int, ...] = ()) -> list[int]:
    """The positions of the arrays and structs in memory that it, or a function that it hands them to, assigns into."""
    parameters = function["parameters"]["parameters"]
    in_memory = {one["id"]: at for at, one in enumerate(parameters) if one["storageLocation"] == "memory"}
    if not in_memory or function["id"] in callers:
        return []
    changed = (
        part for node in syntax.inside(function) for part in _changed_by(syntax, node, (*callers, function["id"]))
    )
    return sorted({in_memory[root] for root in map(_root, changed) if root in in_memory})


def _changed_by(syntax: Syntax, node: Node, callers: tuple[int, ...]) -> Iterator[Node]:
    if node["nodeType"] == "Assignment" or node.get("operator") in ("++", "--", "delete"):
        target = node.get("leftHandSide") or node["subExpression"]
        yield from (part for part in target.get("components", [target]) if part and part["nodeType"] != "Identifier")
    elif node["nodeType"] == "FunctionCall":
        called = node["expression"]
        callee = syntax.declarations.get(called.get("referencedDeclaration") or -1, {})
        if callee.get("nodeType") == "FunctionDefinition" and callee["visibility"] != "external":
            names = [one["name"] for one in callee["parameters"]["parameters"]]
            given = [called.get("expression")] * (len(names) > len(node["arguments"])) + node["arguments"]
            by_name = dict(zip([*names[: len(names) - len(node["names"])], *node["names"]], given, strict=False))
            yield from filter(None, (by_name.get(names[at]) for at in changed_arguments(syntax, callee, callers)))


def _root(node: Node) -> int | None:
    """The variable of which this is a part."""
    while node["nodeType"] in ("IndexAccess", "MemberAccess"):
        node = node.get("baseExpression") or node["expression"]
    return node.get("referencedDeclaration")
