"""What a function's behaviour rests on. Where that is the same on both sides, the function need not be run."""

from collections.abc import Iterator, Sequence

from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import Function
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.syntax import Node, Syntax, walk

_TYPES = ("StructDefinition", "EnumDefinition", "UserDefinedValueTypeDefinition")


def essence(function: Function) -> list[object]:
    """Less comments and layout. It errs toward holding too much, which costs only time."""
    syntax, sources, contract = function.syntax, function.syntax.sources, function.contract
    roots = [function.node, *(node for node in syntax.declarations.values() if node["nodeType"] in _TYPES)]
    bases = []
    if contract and contract["contractKind"] != "library":
        bases = [syntax.declarations[key]["name"] for key in contract["linearizedBaseContracts"]]
        roots += _deployment(syntax) if function.node["stateMutability"] != "pure" else []
    nodes = [node for root in roots for node in syntax.reached(root)]
    nodes += [node for root in _created(syntax, nodes) for node in syntax.reached(root)]
    texts = [syntax.code(node) for node in {n["id"]: n for n in nodes}.values()]
    return [texts, bases, *_settings(sources)]


def surroundings(contract: Contract) -> list[object]:
    """All that a contract's behaviour rests on, but for the declarations that it reaches."""
    syntax = contract.syntax
    kinds = (*_TYPES, "EventDefinition", "UsingForDirective")
    nodes = [node for node in syntax.declarations.values() if node["nodeType"] in kinds]
    nodes += [node for root in _created(syntax, contract.reached) for node in syntax.reached(root)]
    bases = [syntax.declarations[key]["name"] for key in contract.node["linearizedBaseContracts"]]
    order = [node["name"] for node in contract.at_deployment]
    # What it calls in another contract is a matter of that function's heading.
    calls = [syntax.code(node).partition("{")[0] for node in contract.calls_out]
    return [
        sorted(syntax.code(node) for node in nodes),
        bases,
        order,
        sorted(calls),
        *_settings(syntax.sources),
    ]


def _settings(sources: Sources) -> list[object]:
    config = sources.project.config
    return [sources.pragmas, sources.project.solc_settings(), config.get("solc"), config.get("evm_version")]


def _deployment(syntax: Syntax) -> Iterator[Node]:
    """What may run when a contract is deployed: constructors, bases' arguments, and variables' first values."""
    for node in syntax.declarations.values():
        if node.get("kind") == "constructor" or (node.get("stateVariable") and not node["constant"]):
            yield node
        yield from node.get("baseContracts", ())


def _created(syntax: Syntax, nodes: Sequence[Node]) -> Iterator[Node]:
    """Each contract that is made with `new`, and its bases: any part of it may be called."""
    makers = (node for node in nodes if "new" in syntax.text(node))  # walking them all is slow
    for node in (part for maker in makers for part in walk(maker) if part["nodeType"] == "NewExpression"):
        contract = syntax.declarations.get(node["typeName"].get("referencedDeclaration"), {})
        yield from (syntax.declarations[key] for key in contract.get("linearizedBaseContracts", ()))
