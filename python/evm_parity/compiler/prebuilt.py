"""Contracts that come as an ABI and bytecode, in the files that forge, Hardhat and solc write."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evm_parity.abi.types import Struct, from_abi
from evm_parity.compiler.artifacts import Artifact, unlinked, without_metadata
from evm_parity.compiler.build import Json
from evm_parity.compiler.caveats import Caveat
from evm_parity.compiler.opcodes import assemble, instructions, used_opcodes
from evm_parity.compiler.references import UnknownFunction
from evm_parity.compiler.targets import Target
from evm_parity.errors import BadInput
from evm_parity.names import suggest
from evm_parity.solidity import selector
from evm_parity.text_files import read_build_output, read_text

_MOST_CONSTANTS = 200


@dataclass(frozen=True)
class AbiFunction:
    artifact: Artifact
    entry: Json

    state_names = reached_state = ()

    @property
    def own_name(self) -> str:
        return str(self.entry["name"])

    @property
    def name(self) -> str:
        return f"{self.artifact.name}.{self.own_name}"

    @property
    def inputs(self) -> Struct:
        return from_abi(self.entry.get("inputs", ()))

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return self.inputs.names

    @property
    def signatures(self) -> list[str]:
        return [self.inputs.abi]

    def target(self, asked: Sequence[str]) -> Target:
        entry_point = selector(self.own_name + self.inputs.abi)
        return abi_target(self.name, self.artifact, self.entry, entry_point).asking_for(asked, {})


def abi_target(name: str, artifact: Artifact, entry: Json, entry_point: bytes) -> Target:
    pushed = [
        int.from_bytes(data) for _, _, data in instructions(without_metadata(artifact.runtime or artifact.creation))
    ]
    return Target(
        name=name,
        parameters=from_abi(entry.get("inputs", ())),
        results=from_abi(entry.get("outputs", ())),
        artifact=artifact,
        selector=entry_point,
        public_selector=entry_point,
        is_static=entry.get("stateMutability") in ("pure", "view") or bool(entry.get("constant")),
        constructor=artifact.constructor,
        constants=tuple(sorted(set(pushed))[-_MOST_CONSTANTS:]),
        errors=artifact.errors,
    )


def prebuilt_functions(file: Path, name: str) -> list[AbiFunction]:
    try:
        artifact = _artifact(file, name)
        functions = [AbiFunction(artifact, entry) for entry in artifact.abi if entry["type"] == "function"]
        _ = [(function.name, function.inputs.abi) for function in functions]
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise BadInput(f"{file} is not an ABI with bytecode ({type(error).__name__}: {error})") from error
    return functions


def _artifact(file: Path, name: str) -> Artifact:
    contracts = dict(_contracts(file))
    chosen = [key for key in contracts if key.rpartition(":")[2] == name or (not name and len(contracts) == 1)]
    if len(chosen) != 1:
        names = [key.rpartition(":")[2] for key in contracts]
        raise UnknownFunction(
            f"{file.name} has {len(chosen) or 'no'} contract{'s' * bool(chosen)} {name}{suggest(name, names)}"
        )
    contract = contracts[chosen[0]]
    name, abi = chosen[0].rpartition(":")[2], _parsed(contract["abi"])
    creation, links = _code(contract, "bytecode", "bin")
    runtime, _ = _code(contract, "deployedBytecode", "bin-runtime")
    if not creation and not runtime:
        raise BadInput(f"{file.name} has no bytecode for {name}; is it abstract, or an interface?")
    if "__" in (creation or runtime) and not (links and creation):
        raise BadInput(f"{name} in {file.name} must be linked to a library, and the file does not say to which")
    offsets = {library: [use["start"] for use in uses] for names in links.values() for library, uses in names.items()}
    metadata = _parsed(contract.get("metadata") or {})
    code = unlinked(runtime)
    return Artifact(
        name=name,
        abi=[{"type": "function"} | entry for entry in abi],
        creation=unlinked(creation) or _deploying(code),
        runtime=code,
        link_offsets=offsets,
        libraries={library: _artifact(_file_of(library, file, contracts), library) for library in offsets},
        filled_at_deployment=[],
        source_map="",
        units={},
        solc_version="",
        settings={"evmVersion": _evm_version(metadata, code)},
        caveats=(
            Caveat(
                f"{name} has no source, so only its external functions can be called. Coverage, Solidity lines in a "
                "cause, storage as an input, enums' ranges, `mutate`, `diff` and `export` need the source"
            ),
        ),
        built_by=f"{_compiler(metadata)}, as {file.name} has it",
    )


def _contracts(file: Path) -> Iterator[tuple[str, Json]]:
    """By name, which has its file before it where there may be several."""
    if file.suffix != ".json":  # `solc --abi --bin -o`
        abi, code = (read_text(file.with_suffix(ending)) for ending in (".abi", ".bin"))
        yield file.stem, {"abi": abi, "bin": code.partition("//")[0].strip()}
        return
    document = read_build_output(file)
    if isinstance(document, list):
        raise BadInput(f"{file.name} is an ABI alone; the bytecode is needed too")
    if "abi" in document:
        compiled = _parsed(document.get("metadata") or {}).get("settings", {}).get("compilationTarget", {})
        yield document.get("contractName") or next(iter(compiled.values()), file.name.partition(".")[0]), document
        return
    for key, value in document.get("output", document)["contracts"].items():
        yield from (
            [(key, value)]
            if isinstance(value.get("abi"), list | str)
            else ((f"{key}:{n}", c) for n, c in value.items())
        )


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _code(contract: Json, key: str, short_key: str) -> tuple[str, Json]:
    """The hex digits, and the link references."""
    code = contract.get("evm", contract).get(key) or contract.get(short_key) or ""
    text, links = (code.get("object", ""), code) if isinstance(code, dict) else (code, contract)
    return text.removeprefix("0x"), links.get("linkReferences") or {}


def _file_of(library: str, file: Path, contracts: Json) -> Path:
    if any(key.rpartition(":")[2] == library for key in contracts):
        return file
    folder = next((parent for parent in file.parents if parent.name in ("out", "artifacts")), file.parent)
    found = sorted(folder.rglob(f"{library}.json"))
    if len(found) != 1:
        raise BadInput(f"{file.name} must be linked to {library}, and {folder} has {len(found)} artifacts of that name")
    return found[0]


def _deploying(runtime: bytes) -> bytes:
    """Creation code for a file that has only what is deployed."""
    return assemble(f"{len(runtime)} DUP1 32 0 CODECOPY 0 RETURN").ljust(32, b"\0") + runtime


def _compiler(metadata: Json) -> str:
    version = re.match(r"\d+\.\d+\.\d+", str(metadata.get("compiler", {}).get("version")))
    if not version:
        return "a compiler that is not named"
    settings = metadata.get("settings", {})
    optimizer = settings.get("optimizer", {})
    parts = [f"optimizer {optimizer.get('runs')} runs" if optimizer.get("enabled") else "no optimizer"]
    return ", ".join([f"solc {version[0]}", *parts, "viaIR" if settings.get("viaIR") else "no viaIR"])


def _evm_version(metadata: Json, code: bytes) -> str:
    """It cannot be built again, and code that calls no precompile and has no later opcode runs the same on Cancun."""
    used = used_opcodes(without_metadata(code))
    wanted = str(metadata.get("settings", {}).get("evmVersion", "osaka" if "CLZ" in used else "cancun"))
    return "cancun" if code and used.isdisjoint({"CLZ", "CALL", "STATICCALL"}) else wanted
