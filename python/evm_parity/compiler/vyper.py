"""Vyper contracts. The compiler runs as a program of its own, so that it may be an old one in another environment."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from evm_parity.abi.storage import LONGEST_STORED_ARRAY, Layout
from evm_parity.abi.types import Array, Blob, Entries, Scalar, Struct, Type, elementary, from_abi
from evm_parity.compiler import cache as build_cache
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.build import CompileError, Json
from evm_parity.compiler.prebuilt import abi_target
from evm_parity.compiler.targets import Target
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.text_files import read_text

_OUTPUTS = ("abi", "bytecode", "bytecode_runtime", "method_identifiers", "layout", "external_interface")
_HEADING = re.compile(r"(?m)((?:^@.*\n(?:[ \t]*(?:#.*)?\n)*)*)^def\s+(\w+)\s*\(")
_WRAPPER = "parity_call"
_SCALAR = re.compile(r"u?int\d+|bytes\d+|address|bool")


@dataclass(frozen=True)
class VyperFunction:
    file: Path
    source: str
    heading: ast.FunctionDef
    decorators: frozenset[str]

    @property
    def own_name(self) -> str:
        return self.heading.name

    @property
    def name(self) -> str:
        return f"{self.file.stem}.{self.own_name}"

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(argument.arg for argument in self.heading.args.args)

    @property
    def signatures(self) -> list[str]:
        return [f"({','.join(ast.unparse(one.annotation or one) for one in self.heading.args.args)})".replace(" ", "")]

    @property
    def state_names(self) -> list[str]:
        return re.findall(r"(?m)^(\w+)\s*:(?!\s*(?:public\(\s*)?(?:constant|immutable|transient)\()", self.source)

    @cached_property
    def reached_state(self) -> list[str]:
        bodies = dict(re.findall(r"(?ms)^def\s+(\w+)(.*?)(?=^def\s|\Z)", self.source))
        used, pending = set[str](), [self.own_name]
        while pending:
            pending += (found := set(re.findall(r"\bself\.(\w+)", bodies.get(pending.pop(), ""))) - used)
            used |= found
        return [name for name in self.state_names if name in used]

    @property
    def inputs(self) -> Struct:
        return self.target(()).parameters

    def target(self, asked: Sequence[str]) -> Target:
        is_external = "external" in self.decorators
        entry_name = self.own_name if is_external else _WRAPPER
        output = _compile(self.file, self.source + ("" if is_external else self._wrapper("msg_value" in asked)))
        # Each default argument gives another entry, and the longest has them all.
        entry = max(
            (one for one in output["abi"] if one.get("name") == entry_name and one["type"] == "function"),
            key=lambda one: len(one["inputs"]),
        )
        written = f"{entry_name}{from_abi(entry['inputs']).abi}"
        entry_point = int(output["method_identifiers"][written], 16).to_bytes(4)
        target = abi_target(self.name, _artifact(self.file.stem, output), _without_decimals(entry), entry_point)
        kinds = map(_bounded, target.parameters.types, _resolved_annotations(output, entry_name, len(entry["inputs"])))
        target = replace(
            target,
            parameters=Struct.of(zip(self.parameter_names, kinds, strict=True)),
            is_static=bool(self.decorators & {"pure", "view"}),
            unset_state=tuple(self.reached_state),
        )
        layout = output["layout"].get("storage_layout", output["layout"])
        return target.asking_for(asked, {name: _variable(name, layout[name]) for name in asked if name in layout})

    def _wrapper(self, takes_value: bool) -> str:
        mutability = "@payable" if takes_value else "@view" if self.decorators & {"pure", "view"} else "@nonpayable"
        parameters = ", ".join(map(ast.unparse, self.heading.args.args))
        returns = f" -> {ast.unparse(self.heading.returns)}" if self.heading.returns else ""
        call = f"{'return ' * bool(returns)}self.{self.own_name}({', '.join(self.parameter_names)})"
        return f"\n\n@external\n{mutability}\ndef {_WRAPPER}({parameters}){returns}:\n    {call}\n"


def vyper_functions(file: Path) -> list[VyperFunction]:
    source = re.sub(r"\r\n?", "\n", read_text(file))
    _compile(file, source)
    # Strings and comments may hold anything.
    code = re.sub(r'(?s)""".*?"""|\'\'\'.*?\'\'\'', '""', source)
    headings = [match for match in _HEADING.finditer(code) if not match[2].startswith("__")]
    return [
        VyperFunction(
            file, source, _parsed_heading(code, match.end(1)), frozenset(re.findall(r"(?m)^@(\w+)", match[1]))
        )
        for match in headings
    ]


def _parsed_heading(code: str, start: int) -> ast.FunctionDef:
    """A heading is Python too. It ends at the first colon after which it parses."""
    for colon in re.finditer(r":[ \t]*(?:#.*)?$|:(?= *(?:return|pass)\b)", code[start:], re.MULTILINE):
        try:
            (heading,) = ast.parse(code[start : start + colon.start()] + ": pass").body
        except SyntaxError:
            continue
        assert isinstance(heading, ast.FunctionDef)
        return heading
    raise BadInput(f"cannot read the heading of {code[start:].partition('(')[0]}")


def _command() -> list[str]:
    if named := os.environ.get("EVM_PARITY_VYPER"):
        return [named]
    if find_spec("vyper"):
        return [sys.executable, "-P", "-m", "vyper"]
    if shutil.which("vyper"):
        return ["vyper"]
    raise EnvironmentFailure(
        "Vyper is not installed. Install evm-parity's `vyper` extra or run `pip install vyper`, "
        "or set EVM_PARITY_VYPER to a vyper program."
    )


def _run(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run([*_command(), *arguments], capture_output=True, text=True, errors="replace")
    except OSError as error:
        raise EnvironmentFailure(f"cannot run {_command()[0]}: {error.strerror}; check EVM_PARITY_VYPER") from error


@cache
def _version() -> str:
    return _run("--version").stdout.strip().partition("+")[0]


@cache
def _compile(file: Path, source: str) -> Json:
    # What a file imports is not followed, so only one that imports nothing of the project's is cached.
    imports = re.findall(r"(?m)^(?:from|import)\s+(\S+)", source)
    is_alone = all(name.startswith(("vyper.", "ethereum.")) for name in imports)
    key = build_cache.cache_key("vyper", _version(), source)
    if is_alone and (known := build_cache.load(key)):
        return dict(known)
    with TemporaryDirectory() as folder:
        # Among links to its neighbours, so that relative imports hold and the user's folder is not written to.
        for neighbour in () if is_alone else file.parent.iterdir():
            if neighbour != file:
                Path(folder, neighbour.name).symlink_to(neighbour)
        copy = Path(folder, file.name)
        copy.write_text(source)
        done = _run("-f", ",".join(_OUTPUTS), "-p", file.parent, copy)
    if done.returncode:
        problem = re.sub(rf'[^\s"]*{Path(folder).name}/', "", done.stderr).rpartition("vyper.exceptions.")[2].strip()
        hint = "\nInstall the version that it asks for, and set EVM_PARITY_VYPER to it." * ("VersionExc" in problem)
        raise CompileError(f"{file.name} does not compile with Vyper {_version()}:\n{problem[-2000:]}{hint}")
    texts = dict(zip(_OUTPUTS, done.stdout.split("\n", len(_OUTPUTS) - 1), strict=True))
    output = {
        name: json.loads(text) if text[:1] in "[{" and name != _OUTPUTS[-1] else text for name, text in texts.items()
    }
    if is_alone:
        build_cache.store(key, output)
    return output


def _artifact(name: str, output: Json) -> Artifact:
    creation, runtime = (bytes.fromhex(output[key].removeprefix("0x")) for key in ("bytecode", "bytecode_runtime"))
    settings, built_by = {"evmVersion": "cancun"}, f"Vyper {_version()}, with the settings of the file's pragmas"
    abi = list(map(_without_decimals, output["abi"]))
    return Artifact(name, abi, creation, runtime, {}, {}, [], "", {}, "", settings, built_by=built_by)


def _without_decimals(entry: Json) -> Json:
    """A decimal is an integer with ten more digits, as Vyper 0.4 says itself."""
    return dict(json.loads(json.dumps(entry).replace('"fixed168x10', '"int168')))


def _resolved_annotations(output: Json, name: str, count: int) -> list[ast.expr | None]:
    """The compiler's own listing has each constant worked out."""
    line = re.search(
        rf"(?m)^\s*(def {name}\(.*\))(?: -> .*)?: \w+$", output["external_interface"].replace(" declaration object", "")
    )
    heading = _parsed_heading(line[1].partition(" -> ")[0] + ":\n", 0) if line else None
    return [argument.annotation for argument in heading.args.args] if heading else [None] * count


def _bounded(kind: Type, annotation: ast.expr | None) -> Type:
    """The ABI does not say how long a dynamic value may be, and Vyper reverts on a longer one."""
    if not isinstance(annotation, ast.Subscript):
        return kind
    index = annotation.slice
    if isinstance(kind, Blob):
        return replace(kind, limit=ast.literal_eval(index))
    if isinstance(kind, Array) and isinstance(index, ast.Tuple):
        return replace(kind, item=_bounded(kind.item, index.elts[0]), limit=ast.literal_eval(index.elts[1]))
    return replace(kind, item=_bounded(kind.item, annotation.value)) if isinstance(kind, Array) else kind


def _variable(name: str, entry: Json) -> Layout:
    try:
        return replace(_layout(ast.parse(entry["type"], mode="eval").body), slot=entry["slot"])
    except (ValueError, SyntaxError) as error:
        raise BadInput(
            f"{name}, a {entry['type']}, cannot be an input: in Vyper only numbers, fixed arrays and HashMaps can"
        ) from error


def _layout(annotation: ast.expr) -> Layout:
    """Vyper packs nothing. Raises ValueError."""
    match annotation:
        case ast.Name(id=name) if _SCALAR.fullmatch(name) and not re.fullmatch(r"bytes(?!32)\d+", name):
            return Layout(elementary(name), 0, 0, 32)
        case ast.Subscript(value=ast.Name(id="HashMap"), slice=ast.Tuple(elts=[key, value])):
            key_kind, held = _layout(key).kind, _layout(value)
            if isinstance(key_kind, Scalar):
                return Layout(Entries.of(key_kind, held.kind), 0, 0, 32, (held,), hashes_slot_first=True)
        case ast.Subscript(value=inner, slice=ast.Constant(value=int(length))) if length <= LONGEST_STORED_ARRAY:
            item = _layout(inner)
            return Layout(Array(item.kind, length), 0, 0, item.size * length, (item,))
    raise ValueError
