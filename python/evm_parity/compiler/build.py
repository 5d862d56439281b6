"""Compiles many requests in one run of solc, and caches each by its own sources, settings and version."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from evm_parity.compiler import cache
from evm_parity.compiler.forks import release_of
from evm_parity.compiler.solc import find_solc, run_solc
from evm_parity.compiler.sources import Sources
from evm_parity.compiler.versions import choose_compiler, settings_for
from evm_parity.errors import BadInput

_CONTRACT_OUTPUTS = [
    "abi",
    "storageLayout",
    "evm.bytecode.object",
    "evm.bytecode.linkReferences",
    "evm.deployedBytecode.object",
    "evm.deployedBytecode.linkReferences",
    "evm.deployedBytecode.immutableReferences",
    "evm.deployedBytecode.sourceMap",
]

Json = dict[str, Any]


class CompileError(BadInput):
    pass


@dataclass(frozen=True)
class Request:
    """Asks for one contract of `unit` or, without a name, for the syntax trees of all units."""

    sources: Sources
    unit: str = ""
    contract: str = ""
    overrides: Json = field(default_factory=dict)
    more_outputs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Toolchain:
    version: str
    binary: Path | None
    settings_json: str

    @classmethod
    def of(cls, request: Request) -> "Toolchain":
        version, binary = choose_compiler(request.sources)
        settings = settings_for(request.sources, version, request.overrides)
        return cls(version, binary, json.dumps(settings, sort_keys=True))

    @property
    def settings(self) -> Json:
        return dict(json.loads(self.settings_json))


def build(requests: Sequence[Request]) -> list[Json | CompileError]:
    """One request's error does not spoil the others."""
    toolchains = list(map(Toolchain.of, requests))
    keys = [
        cache.cache_key(
            tool.version,
            tool.settings_json,
            ask.sources.texts,
            ask.sources.imports,
            ask.unit,
            ask.contract,
            *ask.more_outputs,
        )
        for ask, tool in zip(requests, toolchains, strict=True)
    ]
    outputs = {key: cache.load(key) for key in set(keys)}
    missing: dict[Toolchain, dict[str, Request]] = defaultdict(dict)
    for key, request, toolchain in zip(keys, requests, toolchains, strict=True):
        if outputs[key] is None:
            missing[toolchain][key] = request
    for toolchain, group in missing.items():
        for key, output in _compile(toolchain, group).items():
            outputs[key] = output
            cache.store(key, output)
    return [CompileError(outputs[key]["error"]) if "error" in outputs[key] else outputs[key] for key in keys]


def _compile(toolchain: Toolchain, requests: dict[str, Request]) -> dict[str, Json]:
    if not requests:
        return {}
    folders = _assign_folders(requests)
    output = run_solc(toolchain.binary or find_solc(toolchain.version), _standard_input(toolchain, requests, folders))
    errors = [error for error in output.get("errors", []) if error["severity"] == "error"]
    if not errors:
        if release_of(toolchain.version) < (0, 7, 2):
            _drop_nulls(output["sources"])
        return {key: _own_part(output, request, folders[key]) for key, request in requests.items()}

    failed = {}
    for key, request in requests.items():
        units = {folders[key] + unit for unit in request.sources.texts}
        own = [error for error in errors if len(requests) == 1 or error.get("sourceLocation", {}).get("file") in units]
        if own:
            messages = (error.get("formattedMessage", error["message"]).strip() for error in own)
            text = re.sub(rf"(?m)(^|--> ){folders[key]}", r"\1", "\n".join(messages))
            text += "\nChoose another version with --solc or solc=." * ("requires different compiler" in text)
            file = request.sources.shown(request.sources.entry)
            failed[key] = {"error": f"{file} does not compile with solc {toolchain.version}:\n{text}"}
    rest = [item for item in requests.items() if item[0] not in failed]
    # An error with no place is found by halving.
    half = len(rest) if failed else len(rest) // 2
    return failed | _compile(toolchain, dict(rest[:half])) | _compile(toolchain, dict(rest[half:]))


def _assign_folders(requests: dict[str, Request]) -> dict[str, str]:
    """Requests share a virtual folder unless they differ on what a file says, as mutants do."""
    trees: list[dict[str, object]] = []
    folders = {}
    for key, request in requests.items():
        files = {unit: (text, request.sources.imports.get(unit)) for unit, text in request.sources.texts.items()}
        fitting = (n for n, tree in enumerate(trees) if all(tree.get(u, file) == file for u, file in files.items()))
        number = next(fitting, len(trees))
        if number == len(trees):
            trees.append({})
        trees[number] |= files
        folders[key] = f"tree{number}/"
    return folders


def _standard_input(toolchain: Toolchain, requests: dict[str, Request], folders: dict[str, str]) -> Json:
    sources: Json = {}
    selection: dict[str, Json] = defaultdict(dict)
    remappings: set[str] = set()
    for key, request in requests.items():
        folder = folders[key]
        for unit, text in request.sources.texts.items():
            sources[folder + unit] = {"content": text}
            imports = request.sources.imports.get(unit, {})
            remappings |= {f"{folder}{unit}:{path}={folder}{imported}" for path, imported in imports.items()}
            if not request.contract:
                selection[folder + unit][""] = ["ast"]
        if request.contract:
            selection[folder + request.unit][request.contract] = [
                *selection[folder + request.unit].get(request.contract, _CONTRACT_OUTPUTS),
                *request.more_outputs,
            ]
    settings = toolchain.settings | {"remappings": sorted(remappings), "outputSelection": selection}
    return {"language": "Solidity", "sources": sources, "settings": settings}


def _own_part(output: Json, request: Request, folder: str) -> Json:
    units = {unit: output["sources"][folder + unit] for unit in request.sources.texts}
    if not request.contract:
        return {"trees": {unit: source["ast"] for unit, source in units.items()}}
    contract = output.get("contracts", {}).get(folder + request.unit, {}).get(request.contract)
    if not contract:
        return {"error": f"{request.sources.shown(request.unit)} has no contract {request.contract}"}
    for code in contract["evm"].values():
        code["linkReferences"] = {unit.removeprefix(folder): uses for unit, uses in code["linkReferences"].items()}
    return {**contract, "units": {str(source["id"]): unit for unit, source in units.items()}}


def _drop_nulls(node: Any) -> None:
    """Before 0.7.2, solc writes null for what a node lacks; later ones leave the key out."""
    pending = [node]
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            for key in [key for key, item in value.items() if item is None]:
                del value[key]
        pending += value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
