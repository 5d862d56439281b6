"""Writes the outline of a model file for a library or a contract."""

import builtins
import json
import keyword
from collections.abc import Iterable, Sequence

from evm_parity.abi.types import Array, Blob, Entries, Scalar, Struct, Type
from evm_parity.compiler.functions import Function
from evm_parity.compiler.offers import AnyFunction
from evm_parity.errors import BadInput
from evm_parity.names import snake_case

_IMPORTED = {"IntEnum", "NamedTuple", "Revert", "Twin", "lockstep", "mirrors"}


def python_name(name: str) -> str:
    words = snake_case(name)
    return words if words.isidentifier() else f"value{words}"


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    found: list[str] = []
    for name in names:
        stem, number = name + "_" * keyword.iskeyword(name), 1
        name = stem
        while name in found or name in taken:
            number += 1
            name = f"{stem}_{number}"
        found.append(name)
    return found


def _results(function: AnyFunction) -> Struct:
    return function.results if isinstance(function, Function) else function.target(()).results


class Skeleton:
    def __init__(self, path: str, functions: Sequence[AnyFunction], solc: str | None) -> None:
        """`path` leads from the model file to the Solidity file."""
        self._path, self._solc = path, solc
        self._classes: dict[Scalar | Struct, tuple[str, str]] = {}
        self._errors: dict[str, Struct] = {}
        self._functions: list[AnyFunction] = []
        self.left_out: list[str] = []
        self._all = functions
        for function in functions:
            if not isinstance(function, Function) or function.node["visibility"] != "private":
                self._add(function)

    def _add(self, function: AnyFunction) -> None:
        try:
            _ = function.inputs, _results(function)
        except BadInput as error:
            self.left_out.append(str(error))
            return
        self._functions.append(function)
        if not isinstance(function, Function):
            return
        syntax = function.syntax
        used = {node["name"] for node in syntax.reached(function.node) if node["nodeType"] == "ErrorDefinition"}
        self._errors |= {signature: error for signature, error in syntax.errors().items() if error.name in used}

    def render(self) -> str:
        own = self._other_blocks()
        if not self._functions and not own:
            raise BadInput("\n".join(["there is no function to write a model for", *self.left_out]))
        error_names = distinct((python_name(error.name) for error in self._errors.values()), _IMPORTED)
        wanted = (python_name(function.own_name) for function in self._functions)
        # A model called `min` would hide the `min` that the others use.
        names = distinct((name + "_" * hasattr(builtins, name) for name in wanted), {*_IMPORTED, *error_names})
        blocks = [
            *map(self._error, error_names, self._errors.items()),
            *map(self._function, names, self._functions),
            *own,
        ]
        kinds = set(map(type, self._classes))
        imports = ["from enum import IntEnum"] * (Scalar in kinds) + ["from typing import NamedTuple"] * (
            Struct in kinds
        )
        used = ["Revert"] * bool(self._errors) + ["Twin", "lockstep"] * bool(own) + ["mirrors"] * bool(self._functions)
        imports += [""] * bool(imports) + [f"from evm_parity import {', '.join(used)}"]
        heading = '"""Fill in each function. evm_parity.solidity has checked arithmetic, casts and Panic."""\n\n'
        return (
            "\n\n\n".join([heading + "\n".join(imports), *(text for _, text in self._classes.values()), *blocks]) + "\n"
        )

    def _other_blocks(self) -> list[str]:
        return []

    def _error(self, name: str, entry: tuple[str, Struct]) -> str:
        signature, error = entry
        arguments = ", ".join([json.dumps(signature), *distinct(map(python_name, error.names))])
        return f"def {name}({self._parameters(error)}) -> Revert:\n    return Revert({arguments})"

    def _function(self, name: str, function: AnyFunction) -> str:
        signature = (
            function.signatures[-1] if sum(other.own_name == function.own_name for other in self._all) > 1 else ""
        )
        options = [json.dumps(f"{self._path}:{function.name}{signature}")]
        if self._solc:
            options.append(f"solc={json.dumps(self._solc)}")
        if (
            taken := function.constructor_parameters
            if isinstance(function, Function)
            else function.target(()).constructor.types
        ):
            options.append(f"constructor_args=[{', '.join('...' for _ in taken)}]")
        return (
            f"@mirrors({', '.join(options)})\n"
            f"def {name}({self._parameters(function.inputs)}) -> {self._returned(_results(function))}:\n"
            "    raise NotImplementedError"
        )

    def _returned(self, results: Struct) -> str:
        hints = list(map(self._hint, results.types))
        return hints[0] if len(hints) == 1 else f"tuple[{', '.join(hints)}]" if hints else "None"

    def _members(self, kind: Struct) -> Sequence[str]:
        names = distinct(map(python_name, kind.names), {"self"})
        return [f"{name}: {self._hint(member)}" for name, member in zip(names, kind.types, strict=True)]

    def _parameters(self, kind: Struct) -> str:
        return ", ".join(self._members(kind))

    def _hint(self, kind: Type) -> str:
        if isinstance(kind, Blob):
            return "str" if kind.abi == "string" else "bytes"
        if isinstance(kind, Entries):
            return f"dict[{self._hint(kind.key)}, {self._hint(kind.value)}]"
        if isinstance(kind, Array):
            return f"tuple[{self._hint(kind.item)}, ...]"
        if isinstance(kind, Struct):
            return self._class(kind, kind.name, "NamedTuple", self._members(kind))
        if kind.members:
            members = distinct(python_name(member).upper() for member in kind.members)
            return self._class(kind, kind.enum_name, "IntEnum", [f"{name} = {at}" for at, name in enumerate(members)])
        return kind.kind if kind.kind in ("bool", "bytes") else "int"

    def _class(self, kind: Scalar | Struct, name: str, base: str, lines: Sequence[str]) -> str:
        if kind not in self._classes:
            (name,) = distinct([name.replace("$", "_")], {*_IMPORTED, *(name for name, _ in self._classes.values())})
            self._classes[kind] = name, f"class {name}({base}):\n" + "\n".join(f"    {line}" for line in lines)
        return self._classes[kind][0]
