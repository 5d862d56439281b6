"""Finds the syntax of a function, and makes sure that it is the code which runs."""

import ast
import dis
import linecache
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType

from evm_parity.explain.lines import python_lines
from evm_parity.prove.terms import Unknown

Definition = ast.FunctionDef | ast.Lambda
_WITHOUT_PLACE = {"RESUME", "RETURN_VALUE", "COPY_FREE_VARS", "MAKE_CELL"}


@lru_cache(maxsize=1024)
def definition_of(code: CodeType, file: str) -> Definition:
    """`file` is the code's own, which equal code objects need not share."""
    tree, compiled = _parsed(file)
    found = [node for node in ast.walk(tree) if isinstance(node, Definition) and _may_be(node, code)]
    if code not in compiled or not found:
        raise Unknown(f"the source of {code.co_name} is not to be had, or is not the code that runs")
    return max(found, key=lambda node: (node.lineno, node.col_offset))


def _may_be(node: Definition, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        return (node.name, min([node.lineno, *(one.lineno for one in node.decorator_list)])) == (
            code.co_name,
            code.co_firstlineno,
        )
    places = [one.positions for one in dis.get_instructions(code) if one.opname not in _WITHOUT_PLACE]
    spans = [((at[0], at[2]), (at[1], at[3])) for at in places if at and None not in at]
    first, last = (node.body.lineno, node.body.col_offset), (node.body.end_lineno, node.body.end_col_offset)
    is_inside = bool(spans) and all(first <= start and end <= last for start, end in spans)
    return code.co_name == "<lambda>" and node.lineno == code.co_firstlineno and is_inside


@lru_cache(maxsize=64)
def _parsed(file: str) -> tuple[ast.Module, list[CodeType]]:
    text = "".join(linecache.getlines(file))
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text), list(_codes_in(compile(text, file, "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return ast.parse(""), []


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for one in code.co_consts:
        yield from _codes_in(one) if isinstance(one, CodeType) else ()


def line_of(file: str, number: int) -> str:
    return str(python_lines([(file, number)])[0])


@lru_cache(maxsize=1024)
def own_names(node: Definition, file: str) -> frozenset[str]:
    """Those that it assigns, which are its own even before it does. One that makes a generator is refused."""
    names, pending = set(), list[ast.AST](node.body if isinstance(node.body, list) else [node.body])
    while pending:
        part = pending.pop()
        if isinstance(part, ast.Yield | ast.YieldFrom | ast.Global | ast.Nonlocal | ast.ExceptHandler | ast.Match):
            raise Unknown(f"the model uses `{type(part).__name__}`, which is not followed", line_of(file, part.lineno))
        if isinstance(part, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.alias):
            names.add((getattr(part, "asname", None) or part.name).partition(".")[0])
        elif isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Load):
            names.add(part.id)
        if isinstance(part, ast.comprehension):
            pending += [part.iter, *part.ifs]
        elif isinstance(part, Definition):
            pending += filter(None, [*part.args.defaults, *part.args.kw_defaults])
        else:
            pending += ast.iter_child_nodes(part)
    return frozenset(names)
