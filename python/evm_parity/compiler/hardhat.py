"""The settings with which Hardhat builds one file: from its build-info, or else from its config, which is not run."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from evm_parity.compiler.build_info import build_info_of
from evm_parity.compiler.caveats import Caveat
from evm_parity.compiler.forks import release_of
from evm_parity.compiler.foundry import SETTING_TYPES, Config
from evm_parity.compiler.javascript import Unknown, default_export, member
from evm_parity.compiler.pragmas import allowed_by
from evm_parity.errors import BadInput

_KEYS = {
    "solc": "version",
    "via_ir": "settings.viaIR",
    "evm_version": "settings.evmVersion",
    "revert_strings": "settings.debug.revertStrings",
    "optimizer": "settings.optimizer.enabled",
    "optimizer_runs": "settings.optimizer.runs",
    "optimizer_details": "settings.optimizer.details",
    "bytecode_hash": "settings.metadata.bytecodeHash",
    "cbor_metadata": "settings.metadata.appendCBOR",
}
"""By Foundry's name for each."""
_DECISIVE = {"solc": "--solc", "via_ir": "FOUNDRY_VIA_IR", "revert_strings": "FOUNDRY_REVERT_STRINGS"}
"""The settings that can change a result, each with another way to give it."""
_COMPILER_KEYS = frozenset(["solidity", "compilers", "overrides", "viaIR", "optimizer"])


@dataclass(frozen=True)
class Hardhat:
    file: Path

    @cached_property
    def _config(self) -> Any:
        return default_export(self.file, _COMPILER_KEYS)

    @property
    def source_folders(self) -> list[str]:
        sources = member(self._config, "paths", "sources")
        sources = member(sources, "solidity") if isinstance(sources, dict) else sources
        folders = sources if isinstance(sources, list) else [sources]
        return [folder for folder in folders if isinstance(folder, str)] or ["contracts"]

    @property
    def artifacts(self) -> Path:
        folder = member(self._config, "paths", "artifacts")
        return self.file.parent / (folder if isinstance(folder, str) else "artifacts")

    def settings(self, path: str, pragmas: Sequence[str], given: Config) -> tuple[Config, list[Caveat]]:
        """For the file at `path` from the root. `given` holds the settings that the user has made elsewhere."""
        names = list(dict.fromkeys([path, path.rpartition("node_modules/")[2]]))
        written = _flat(self._compiler(names, pragmas), self.file)
        if info := build_info_of(self.artifacts, names):
            built = _flat(info.compiler, info.file)
            stale = [key for key in _DECISIVE if not _may_equal(written.get(key), built.get(key)) and key not in given]
            advice = f"{self.file.name} gives {path} another {{}} than its last build, which is used; compile again"
            return built, [Caveat(advice.format(_KEYS[key].rpartition(".")[2])) for key in stale]
        if isinstance(written.get("solc"), Unknown) and len(only := allowed_by(pragmas)) == 1:
            written["solc"] = only[0]
        unknown = {key: value for key, value in written.items() if isinstance(value, Unknown)}
        causes: dict[Unknown, list[str]] = {}
        for key in (key for key in unknown if key not in given):
            causes.setdefault(unknown[key], []).append(key)
        known = {key: value for key, value in written.items() if key not in unknown}
        return {"optimizer": False} | known, [self._caveat(path, *cause) for cause in causes.items()]

    def _caveat(self, path: str, unknown: Unknown, keys: Sequence[str]) -> Caveat:
        decisive = [key for key in keys if key in _DECISIVE]
        names = ", ".join(_KEYS[key].removeprefix("settings.") for key in decisive or keys)
        other_way = f", or give {' and '.join(_DECISIVE[key] for key in decisive)}" if decisive else ""
        return Caveat(
            f"the {names} of {path} cannot be known without running {self.file.name} (line {unknown.line}: "
            f"{unknown.text}), so a default was used. Run `npx hardhat compile`{other_way}",
            prevents_pass=bool(decisive),
        )

    def _compiler(self, names: Sequence[str], pragmas: Sequence[str]) -> Any:
        """The file's override; or else the newest of the compilers that its pragmas allow."""
        solidity = member(self._config, "solidity")
        if isinstance(profiles := member(solidity, "profiles"), dict):
            solidity = member(profiles, os.environ.get("HARDHAT_BUILD_PROFILE", "")) or member(profiles, "default")
        overrides = [member(solidity, "overrides", name) for name in names]
        if override := reduce(lambda found, other: found if isinstance(found, dict) else other or found, overrides):
            return override
        listed = solidity if isinstance(solidity, list) else member(solidity, "compilers")
        if not isinstance(listed, list):
            return listed or ({"version": solidity} if isinstance(solidity, str) else solidity)
        compilers = [{"version": entry} if isinstance(entry, str) else entry for entry in listed]
        versions = [member(compiler, "version") for compiler in compilers]
        if len(compilers) > 1 and (unknown := next((one for one in versions if isinstance(one, Unknown)), None)):
            return unknown
        if len(compilers) == 1:
            return compilers[0]
        allowed = allowed_by(pragmas, [one for one in map(str, versions) if re.fullmatch(r"\d+\.\d+\.\d+", one)])
        return compilers[versions.index(max(allowed, key=release_of))] if allowed else None


def _flat(compiler: Any, file: Path) -> Config:
    found = {key: member(compiler, *path.split(".")) for key, path in _KEYS.items()}
    for key, value in found.items():
        if not isinstance(value, SETTING_TYPES[key] | Unknown | None):
            raise BadInput(f"{file}: {_KEYS[key]} must be of type {SETTING_TYPES[key].__name__}")
    return {key: _unknown_in(value) or value for key, value in found.items() if value is not None}


def _unknown_in(value: Any) -> Unknown | None:
    if isinstance(value, dict):
        return getattr(value, "rest", None) or next(filter(None, map(_unknown_in, value.values())), None)
    return value if isinstance(value, Unknown) else None


def _may_equal(written: Any, built: Any) -> bool:
    return isinstance(written, Unknown) or (written or None) == (built or None)
