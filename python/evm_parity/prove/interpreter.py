"""Runs a model's own source on terms. It knows a small part of Python, and all else ends the proof."""

import ast
import builtins
import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from evm_parity.prove.attributes import attribute
from evm_parity.prove.built_ins import FUNCTIONS, METHODS, changed_by
from evm_parity.prove.operators import Lazy, binary, compared, holds, index, item, items_of, same
from evm_parity.prove.runs import Run
from evm_parity.prove.source import Definition, definition_of, line_of, own_names
from evm_parity.prove.terms import Unknown
from evm_parity.prove.values import (
    Method,
    Opaque,
    Text,
    Thrown,
    is_number,
    is_plain_enum,
    is_record,
    kind_of,
    number,
    term_in,
    truth,
)
from evm_parity.solidity import Panic, Revert

_UNSET = object()


@dataclass
class _Scope:
    function: FunctionType
    """The real one that this is, or lies in."""
    names: dict[str, Any] = field(default_factory=dict)
    outer: "_Scope | None" = None


class _Closure(Opaque):
    """A function that the model defines as it runs."""

    def __init__(self, node: Definition, scope: _Scope) -> None:
        self.node, self.scope = node, scope


class _Exit(Exception):
    def __init__(self, statement: type, value: Any = None) -> None:
        self.statement, self.value = statement, value


def call(run: Run, function: Any, /, *given: Any, **named: Any) -> Any:
    if type(function) is MethodType:
        return call(run, function.__func__, function.__self__, *given, **named)
    if type(function) is partial:
        return call(run, function.func, *function.args, *given, **function.keywords | named)
    if type(function) is FunctionType:
        node, scope = definition_of(function.__code__, function.__code__.co_filename), _Scope(function)
        names = _bound(node, function.__defaults__ or (), function.__kwdefaults__ or {}, given, named)
    elif type(function) is _Closure:
        node, scope = function.node, function.scope
        names = _bound(node, (), {}, given, named)
    else:
        return _call_other(run, function, given, named)
    unset = dict.fromkeys(own_names(node, scope.function.__code__.co_filename), _UNSET)
    return run.merging(lambda inner: _Frame(inner, _Scope(scope.function, unset | names, scope)).result(node))


def _bound(
    node: Definition,
    defaults: Sequence[Any],
    named_defaults: dict[str, Any],
    given: Sequence[Any],
    named: dict[str, Any],
) -> dict[str, Any]:
    arguments = node.args
    ahead = [one.arg for one in (*arguments.posonlyargs, *arguments.args)]
    nameable = {one.arg for one in (*arguments.args, *arguments.kwonlyargs)} - set(ahead[: len(given)])
    names = (
        dict(zip(ahead[::-1], defaults[::-1], strict=False)) | named_defaults | dict(zip(ahead, given, strict=False))
    )
    wanted = {*ahead, *(one.arg for one in arguments.kwonlyargs)}
    is_too_many = len(given) > len(ahead) and not arguments.vararg
    if arguments.kwarg or is_too_many or not nameable.issuperset(named) or wanted != {*names, *named}:
        raise Unknown("a function takes `**`, or is called with arguments that do not fit")
    return names | named | ({arguments.vararg.arg: tuple(given[len(ahead) :])} if arguments.vararg else {})


def _call_other(run: Run, function: Any, given: Sequence[Any], named: dict[str, Any]) -> Any:
    own = next((own for real, own in FUNCTIONS if real is function), None)
    if type(function) is Method:
        own, given = METHODS[kind_of(function.owner), function.name], (function.owner, *given)
    if own or is_record(function):
        try:
            bound = inspect.signature(own or function).bind(*[run] * bool(own), *given, **named)
        except TypeError:
            raise Unknown("a built-in function is called in a way that is not followed") from None
        return (own or function)(*bound.args, **bound.kwargs)
    if _is_plain_exception(function) and not named:
        return Thrown(function, *given)
    if type(function) is type(Enum) and len(given) == 1 and is_number(given[0]) and not named:
        for member in function:
            if is_plain_enum(member) and run.decide(same(member.value, given[0])):
                return member
    name = getattr(function, "__name__", kind_of(function)) if not isinstance(function, Opaque) else kind_of(function)
    raise Unknown(f"the model calls `{name}`, which is not followed")


def _is_plain_exception(kind: Any) -> bool:
    """One that is made without running any code of the user's."""
    if kind is Revert or kind is Panic:
        return True
    if type(kind) is not type or not issubclass(kind, Exception) or issubclass(kind, Revert | KeyError | UnicodeError):
        return False
    own = (value for part in kind.__mro__ if part.__module__ != "builtins" for value in vars(part).values())
    return not issubclass(kind, BaseExceptionGroup) and not any(
        isinstance(value, FunctionType | staticmethod | classmethod | property) for value in own
    )


@dataclass
class _Frame:
    run: Run
    scope: _Scope

    def result(self, node: Definition) -> Any:
        if isinstance(node, ast.Lambda):
            return self._value(node.body)
        try:
            self._block(node.body)
        except _Exit as leaving:
            return leaving.value
        return None

    def _placed(self, doubt: Unknown, node: ast.stmt | ast.expr) -> Unknown:
        return Unknown(doubt.reason, doubt.place or line_of(self.scope.function.__code__.co_filename, node.lineno))

    def _block(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            try:
                self.run.exploration.keep_time()
                self._statement(statement)
            except Unknown as doubt:
                raise self._placed(doubt, statement) from None

    def _is_true(self, node: ast.expr) -> bool:
        return self.run.decide(holds(self._value(node)))

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Return(value):
                raise _Exit(ast.Return, self._value(value) if value else None)
            case ast.Break() | ast.Continue():
                raise _Exit(type(node))
            case ast.Assign(targets, value):
                result = self._value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AnnAssign(ast.Name() as target, _, value):
                if value:
                    self._assign(target, self._value(value))
            case ast.AugAssign(ast.Name() as target, sign, value):
                if isinstance(before := self._name(target.id), list):
                    raise Unknown("the model changes a list in place with an operator, which is not followed")
                self._assign(target, binary(self.run, sign, before, self._value(value)))
            case ast.If(test, body, otherwise):
                self._block(body if self._is_true(test) else otherwise)
            case ast.For() | ast.While():
                self._loop(node)
            case ast.Raise(ast.expr() as error, None):
                thrown = self._value(error)
                thrown = call(self.run, thrown) if type(thrown) is type else thrown
                raise thrown if type(thrown) is Thrown else Unknown("the model raises what it has not just made")
            case ast.Assert(test, message):
                if not self._is_true(test):
                    raise Thrown(AssertionError, *([self._value(message)] if message else []))
            case ast.Expr(value):
                self._value(value)
            case ast.FunctionDef(name, decorator_list=[]) if _is_simple(node):
                self.scope.names[name] = _Closure(node, self.scope)
            case ast.Pass():
                pass
            case _:
                raise Unknown(f"the model uses `{type(node).__name__}`, which is not followed")

    def _loop(self, node: ast.For | ast.While) -> None:
        if isinstance(node, ast.For):
            turns = items_of(self.run, self._value(node.iter))
        else:
            turns = iter(partial(self._is_true, node.test), False)
        for one in turns:
            if isinstance(node, ast.For):
                self._assign(node.target, one)
            try:
                self._block(node.body)
            except _Exit as leaving:
                if leaving.statement is ast.Return:
                    raise
                if leaving.statement is ast.Break:
                    return
        self._block(node.orelse)

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name) if not name.startswith("__"):
                self.scope.names[name] = value
            case ast.Tuple(parts) | ast.List(parts) if not any(isinstance(part, ast.Starred) for part in parts):
                if len(values := list(items_of(self.run, value))) != len(parts):
                    raise Unknown("the model unpacks a sequence of another length")
                for part, one in zip(parts, values, strict=True):
                    self._assign(part, one)
            case ast.Subscript(container, key):
                items = changed_by(self.run, self._value(container))
                items[index(self.run, self._value(key), len(items))] = value
            case _:
                raise Unknown("the model assigns to something that may outlive the call, or with a `*`")

    def _name(self, name: str) -> Any:
        scope: _Scope | None = self.scope
        while scope and name not in scope.names:
            scope = scope.outer
        value = scope.names[name] if scope else _outside(self.scope.function, name)
        if value is _UNSET or name.startswith("__"):
            raise Unknown(f"the model may read `{name}` where that has no value")
        return value if scope else self._shared(name, value)

    def _shared(self, name: str, value: Any) -> Any:
        if type(value) in (list, dict, set):
            self.run.exploration.assumes[f"no other code changes `{name}`"] = None
        return value

    def _values(self, nodes: Sequence[ast.expr]) -> list[Any]:
        values: list[Any] = []
        for node in nodes:
            values += (
                items_of(self.run, self._value(node.value)) if isinstance(node, ast.Starred) else [self._value(node)]
            )
        return values

    def _value(self, node: ast.expr) -> Any:
        try:
            return self._expression(node)
        except Unknown as doubt:
            raise self._placed(doubt, node) from None

    def _expression(self, node: ast.expr) -> Any:
        run = self.run
        match node:
            case ast.Constant(value) if value is None or type(value) in (int, bool, str, bytes):
                return value
            case ast.Constant(value):
                raise Unknown(f"the model has a {kind_of(value)}, which is not followed")
            case ast.Name(name):
                return self._name(name)
            case ast.NamedExpr(target, value) if self.scope.names.get("") is None:
                self._assign(target, result := self._value(value))
                return result
            case ast.BinOp(left, sign, right):
                return binary(run, sign, self._value(left), self._value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return truth(1 - holds(self._value(operand)))
            case ast.UnaryOp(sign, operand):
                term = term_in(self._value(operand))
                return number(term if isinstance(sign, ast.UAdd) else -term - isinstance(sign, ast.Invert))
            case ast.BoolOp(sign, [*others, last]):
                stopping = (
                    one for one in map(self._value, others) if run.decide(holds(one)) == isinstance(sign, ast.Or)
                )
                return self._value(last) if (first := next(stopping, _UNSET)) is _UNSET else first
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp(test, if_true, if_false):
                return self._value(if_true if self._is_true(test) else if_false)
            case ast.Tuple(parts):
                return tuple(self._values(parts))
            case ast.List(parts):
                return run.own_list(self._values(parts))
            case ast.Dict(keys, values) if all(isinstance(key, ast.Constant) for key in keys):
                return {self._value(key): self._value(one) for key, one in zip(keys, values, strict=True) if key}
            case ast.Subscript(container, key):
                return item(run, self._value(container), self._value(key))
            case ast.Slice(low, high, step) if step is None or ast.unparse(step) in ("1", "2", "-1"):
                ends = [self._value(one) if one else None for one in (low, high, step)]
                return slice(*(None if one is None else run.constant(one, "a slice") for one in ends))
            case ast.Attribute(owner, name):
                return self._shared(name, attribute(self._value(owner), name, partial(call, run)))
            case ast.Call(function, given, named) if all(one.arg for one in named):
                callee, values = self._value(function), self._values(given)
                return call(run, callee, *values, **{str(one.arg): self._value(one.value) for one in named})
            case ast.Lambda() if _is_simple(node):
                return _Closure(node, self.scope)
            case ast.GeneratorExp(element, loops) | ast.ListComp(element, loops):
                # The empty name marks the scope, in which `:=` would bind elsewhere.
                own = {
                    part.id: _UNSET for loop in loops for part in ast.walk(loop.target) if isinstance(part, ast.Name)
                }
                inner = _Frame(run, _Scope(self.scope.function, own | {"": _UNSET}, self.scope))
                made = inner._generated(element, loops, iter(items_of(run, self._value(loops[0].iter))))
                return Lazy(run, made) if isinstance(node, ast.GeneratorExp) else run.own_list(made)
            case ast.JoinedStr(parts):
                return self._text(parts)
        raise Unknown(f"the model uses `{type(node).__name__}` in a way that is not followed")

    def _comparison(self, node: ast.Compare) -> Any:
        left, result = self._value(node.left), True
        for sign, operand in zip(node.ops, node.comparators, strict=True):
            if not self.run.decide(holds(result)):
                return False
            result, left = compared(self.run, sign, left, right := self._value(operand)), right
        return result

    def _generated(self, element: ast.expr, loops: Sequence[ast.comprehension], items: Iterator[Any]) -> Iterator[Any]:
        for one in items:
            self._assign(loops[0].target, one)
            if not all(map(self._is_true, loops[0].ifs)):
                continue
            if loops[1:]:
                yield from self._generated(element, loops[1:], iter(items_of(self.run, self._value(loops[1].iter))))
            else:
                yield self._value(element)

    def _text(self, parts: Sequence[ast.expr]) -> Text:
        for part in parts:
            if isinstance(part, ast.FormattedValue):
                if part.format_spec or (type(value := self._value(part.value)) is not str and isinstance(value, Enum)):
                    raise Unknown("the model formats a value in a way that is not followed")
                if type(value) is not str:
                    term_in(value)
        return Text()


def _is_simple(node: Definition) -> bool:
    """Defaults and annotations are worked out where a function is defined, and only plain names are let through."""
    parts = [
        getattr(node, "returns", None),
        *(one.annotation for one in ast.walk(node.args) if isinstance(one, ast.arg)),
    ]
    are_plain = all(part is None or ast.unparse(part) in ("int", "bool", "None") for part in parts)
    return are_plain and not node.args.defaults and not any(node.args.kw_defaults)


def _outside(function: FunctionType, name: str) -> Any:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    if name in cells:
        try:
            return cells[name].cell_contents
        except ValueError:
            return _UNSET
    if type(function.__globals__) is not dict or function.__builtins__ is not vars(builtins):
        return _UNSET
    return function.__globals__.get(name, vars(builtins).get(name, _UNSET))
