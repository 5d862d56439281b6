"""A large contract in which only pure library functions have changed is judged by those, which is far quicker."""

from evm_parity import tuning
from evm_parity.compiler.syntax import Node, Syntax, span
from evm_parity.diff.edits import Edits


def pure_boundary(edits: Edits) -> list[Node] | None:
    """The pure functions through which alone the rest of the contract meets the change, if there are such."""
    contract = edits.new
    syntax = contract.syntax
    if edits.is_everywhere or edits.touches_deployment or not all(old and new for old, new in edits.changed):
        return None
    if sum(end - start for start, end in map(span, contract.reached)) < tuning.LARGE_SOURCE:
        return None
    touched = {node["id"]: node for node in contract.reached if edits.touches(node)}
    if not all(new and _is_pure(syntax, new) for _, new in edits.changed):
        return None
    users = [node for node in touched.values() if not _is_pure(syntax, node)]
    used = {part.get("referencedDeclaration", part.get("function")) for user in users for part in syntax.inside(user)}
    boundary = [node for key, node in touched.items() if key in used and _is_pure(syntax, node)]
    in_assembly = any(part["nodeType"] == "InlineAssembly" for user in users for part in syntax.inside(user))
    return boundary if boundary and not in_assembly else None


def _is_pure(syntax: Syntax, node: Node) -> bool:
    owner = syntax.contract_of(node)
    is_outside = not owner or owner["contractKind"] == "library"
    return is_outside and (node.get("stateMutability") == "pure" or bool(node.get("constant")))
