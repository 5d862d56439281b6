"""Compiled contracts, each with the libraries that it must be linked to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from evm_parity.abi.types import Struct, from_abi
from evm_parity.compiler.build import CompileError, Json, Request, Toolchain, build
from evm_parity.compiler.caveats import Caveat
from evm_parity.compiler.sources import Place, locate, read_sources
from evm_parity.compiler.versions import pragma_warnings
from evm_parity.errors import BadInput

Built = TypeVar("Built")

CREATION_MAP = "evm.bytecode.sourceMap"


@dataclass(frozen=True)
class Artifact:
    name: str
    abi: list[Json]
    creation: bytes
    runtime: bytes
    link_offsets: dict[str, list[int]]
    """Where in `creation` the address of each library goes."""
    libraries: dict[str, "Artifact"]
    filled_at_deployment: list[tuple[int, int]]
    """The start and length, in `runtime`, of each immutable and library address."""
    source_map: str
    units: dict[int, str]
    solc_version: str
    """Empty if solc did not build it here."""
    settings: Json
    caveats: tuple[Caveat, ...] = ()
    storage_layout: Json = field(default_factory=dict)
    listing: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The path and the text of each unit."""
    built_by: str = ""
    """What to say of the compiler, if that is not solc."""
    creation_map: str = ""
    """Only if the request asked for CREATION_MAP."""

    @property
    def evm_version(self) -> str:
        return str(self.settings["evmVersion"])

    @property
    def toolchain(self) -> str:
        """The compiler and the settings that matter, for people."""
        if self.built_by:
            return self.built_by
        optimizer, strings = self.settings["optimizer"], self.settings.get("debug", {}).get("revertStrings")
        parts = [f"solc {self.solc_version}", self.evm_version]
        parts.append(f"optimizer {optimizer['runs']} runs" if optimizer["enabled"] else "no optimizer")
        parts += ["custom optimizer steps"] * ("details" in optimizer) + [f"revert strings {strings}"] * bool(strings)
        return ", ".join([*parts, "viaIR" if self.settings.get("viaIR") else "no viaIR"])

    @property
    def doubts(self) -> list[str]:
        """Why agreement with this build would be no verdict."""
        return [caveat.text for caveat in self.caveats if caveat.prevents_pass]

    @cached_property
    def constructor(self) -> Struct:
        return from_abi(next((item["inputs"] for item in self.abi if item["type"] == "constructor"), []))

    @cached_property
    def errors(self) -> dict[str, Struct]:
        """The parameters of every custom error, by signature."""
        errors = [from_abi(item["inputs"], item["name"]) for item in self.abi if item["type"] == "error"]
        return {error.name + error.abi: error for error in errors}

    def with_libraries(self) -> list["Artifact"]:
        return [self, *(part for library in self.libraries.values() for part in library.with_libraries())]

    def linked(self, addresses: Mapping[str, int]) -> bytes:
        code = bytearray(self.creation)
        for library, offsets in self.link_offsets.items():
            for offset in offsets:
                code[offset : offset + 20] = addresses[library].to_bytes(20)
        return bytes(code)

    def fingerprint(self) -> bytes:
        """Equal for two builds that behave the same, whatever their comments and paths."""
        metadata = self.runtime[len(without_metadata(self.runtime)) :]
        return self.creation.replace(metadata, b"") + b"".join(part.fingerprint() for part in self.libraries.values())


def without_metadata(code: bytes) -> bytes:
    """solc ends the code with a CBOR map and its length."""
    start = len(code) - 2 - int.from_bytes(code[-2:])
    return (
        code[:start] if 0 <= start < len(code) - 2 and 0xA1 <= code[start] <= 0xA5 and b"solc" in code[start:] else code
    )


def contract_request(target: str, *folders: Path, solc: str | None = None) -> Request:
    """For `"path/File.sol:Contract"`, as seen from one of the folders."""
    path, _, name = target.rpartition(":")
    if not path:
        raise BadInput(f"the target {target!r} is not of the form File.sol:Contract")
    sources = read_sources(*locate(Place(path, folders, solc)))
    return Request(sources, sources.entry, name)


def try_compile(requests: Sequence[Request]) -> list[Artifact | CompileError]:
    results = zip(requests, build(requests), strict=True)
    return [output if isinstance(output, CompileError) else _artifact(request, output) for request, output in results]


def compile_contracts(requests: Sequence[Request]) -> list[Artifact]:
    return all_built(try_compile(requests))


def all_built(results: Sequence[Built | CompileError]) -> list[Built]:
    for result in results:
        if isinstance(result, CompileError):
            raise result
    return [result for result in results if not isinstance(result, CompileError)]


def _artifact(request: Request, output: Json) -> Artifact:
    creation, runtime = output["evm"]["bytecode"], output["evm"]["deployedBytecode"]
    uses = {(unit, name): at for unit, names in creation["linkReferences"].items() for name, at in names.items()}
    libraries = compile_contracts([replace(request, unit=unit, contract=name) for unit, name in uses])
    filled = [at for names in runtime["linkReferences"].values() for at in names.values()]
    filled += runtime.get("immutableReferences", {}).values()
    toolchain = Toolchain.of(request)
    return Artifact(
        name=request.contract,
        abi=output["abi"],
        creation=unlinked(creation["object"]),
        runtime=unlinked(runtime["object"]),
        link_offsets={":".join(library): [use["start"] for use in at] for library, at in uses.items()},
        libraries=dict(zip(map(":".join, uses), libraries, strict=True)),
        filled_at_deployment=[(use["start"], use["length"]) for at in filled for use in at],
        source_map=runtime.get("sourceMap", ""),
        units={int(number): unit for number, unit in output["units"].items()},
        solc_version=toolchain.version,
        settings=toolchain.settings,
        caveats=(*request.sources.caveats, *map(Caveat, pragma_warnings(request.sources, toolchain.version))),
        creation_map=creation.get("sourceMap", ""),
        storage_layout=output.get("storageLayout", {}),
        listing={unit: (request.sources.shown(unit), text) for unit, text in request.sources.texts.items()},
    )


def unlinked(code: str) -> bytes:
    return bytes.fromhex(re.sub(r"__.{36}__", "0" * 40, code))
