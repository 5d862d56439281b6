"""A Solidity project: its root, its compiler settings and its remappings."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evm_parity.errors import BadInput
from evm_parity.text_files import read_text, read_toml

_ROOT_MARKS = ("foundry.toml", "hardhat.config.*", "package.json")
_ENVIRONMENT = {"FOUNDRY_EVM_VERSION": "evm_version", "FOUNDRY_SOLC_VERSION": "solc"}
_SETTING_TYPES: dict[str, type] = {
    **dict.fromkeys(["solc", "evm_version", "revert_strings", "bytecode_hash", "src"], str),
    **dict.fromkeys(["optimizer", "via_ir", "cbor_metadata", "auto_detect_remappings"], bool),
    **dict.fromkeys(["libs", "remappings", "include_paths"], list),
    "optimizer_runs": int,
    "optimizer_details": dict,
}
_HARDHAT_SETTINGS = {
    "solc": r"""(?:solidity|version)["']?\s*:\s*["'](\d+\.\d+\.\d+)["']""",
    "evm_version": r"""evmVersion["']?\s*:\s*["'](\w+)["']""",
    "optimizer": r"""optimizer["']?\s*:\s*\{[^}]*enabled["']?\s*:\s*(true)""",
    "optimizer_runs": r"""runs["']?\s*:\s*(\d[\d_]*)""",
    "via_ir": r"""viaIR["']?\s*:\s*(true)""",
}


@dataclass(frozen=True)
class Remapping:
    context: str
    prefix: str
    target: str


@dataclass(frozen=True)
class Project:
    root: Path
    config: dict[str, Any]

    @property
    def library_folders(self) -> list[Path]:
        return [self.root / name for name in self.config.get("libs", ["lib"]) + self.config.get("include_paths", [])]

    @property
    def is_marked(self) -> bool:
        """Whether a file marks the root, so that it is found from any folder below."""
        return any(any(self.root.glob(pattern)) for pattern in _ROOT_MARKS)

    def is_dependency(self, file: Path) -> bool:
        inside = file.relative_to(self.root) if file.is_relative_to(self.root) else file
        return "node_modules" in inside.parts or any(map(file.is_relative_to, self.library_folders))

    def remappings(self) -> list[Remapping]:
        """Those written down. Detected ones are tried when an import is looked up."""
        lines = os.environ.get("FOUNDRY_REMAPPINGS", "").split()
        listing = self.root / "remappings.txt"
        if listing.is_file():
            lines += map(str.strip, read_text(listing).splitlines())
        return [self._remapping(line) for line in lines + self.config.get("remappings", []) if line and line[0] != "#"]

    def solc_settings(self) -> dict[str, Any]:
        """The `settings` of solc's standard JSON, less the EVM version, which depends on the compiler."""
        config = self.config
        optimizer = {
            "enabled": config.get("optimizer", config.get("optimizer_runs", 0) > 0),
            "runs": config.get("optimizer_runs", 200),
        }
        if "optimizer_details" in config:
            optimizer["details"] = config["optimizer_details"]
        settings: dict[str, Any] = {"optimizer": optimizer}
        if config.get("via_ir"):
            settings["viaIR"] = True
        if "revert_strings" in config:
            settings["debug"] = {"revertStrings": config["revert_strings"]}
        if "bytecode_hash" in config:
            settings["metadata"] = {"bytecodeHash": config["bytecode_hash"]}
        if config.get("cbor_metadata") is False:
            settings["metadata"] = {"bytecodeHash": "none", "appendCBOR": False}
        return settings

    def _remapping(self, line: str) -> Remapping:
        match = re.fullmatch(r"(?:([^:=]*):)?([^=]+)=(.*)", line)
        if not match:
            raise BadInput(f"{self.root}: the remapping {line!r} is not of the form prefix=target")
        context, prefix, target = match.groups("")
        # forge ends both sides with a slash, unless they name a file.
        if not prefix.endswith(".sol"):
            prefix, target = prefix.rstrip("/") + "/", (target or ".").rstrip("/") + "/"
        return Remapping(context, prefix, target)


def find_root(folder: Path) -> Path:
    """The nearest folder with a foundry.toml; failing that, one that looks like Hardhat's; failing that, `folder`."""
    for pattern in _ROOT_MARKS:
        for parent in (folder, *folder.parents):
            if any(parent.glob(pattern)):
                return parent
    return folder


def load_project(root: Path) -> Project:
    file = root / "foundry.toml"
    config = _foundry_config(file) if file.is_file() else _hardhat_config(root)
    config |= {key: os.environ[name] for name, key in _ENVIRONMENT.items() if os.environ.get(name)}
    return Project(root, config)


def _foundry_config(file: Path) -> dict[str, Any]:
    document = read_toml(file)
    profiles = document.get("profile", document)
    config: dict[str, Any] = {}
    # As in forge, a profile that the file lacks means the default one.
    for name in ("default", os.environ.get("FOUNDRY_PROFILE", "default")):
        profile = profiles.get(name, {}) if isinstance(profiles, dict) else None
        if not isinstance(profile, dict):
            raise BadInput(f"{file}: profile.{name} must be a table")
        config |= {key.replace("-", "_").replace("solc_version", "solc"): value for key, value in profile.items()}
    for key, kind in _SETTING_TYPES.items():
        value = config.get(key, kind())
        if type(value) is not kind or (isinstance(value, list) and not all(isinstance(item, str) for item in value)):
            raise BadInput(f"{file}: {key} must be of type {'list of str' if kind is list else kind.__name__}")
    return config


def _hardhat_config(root: Path) -> dict[str, Any]:
    """The literal settings of a Hardhat config. The file is a program, and is not run."""
    config: dict[str, Any] = {"libs": ["node_modules"], "src": "contracts"}
    for file in sorted(root.glob("hardhat.config.*"))[:1]:
        text = re.sub(r"(?m)^\s*//.*", "", read_text(file))
        config["optimizer"] = False
        for key, pattern in _HARDHAT_SETTINGS.items():
            found = re.findall(pattern, text)
            # With several compilers listed, the pragmas choose.
            if found and (key != "solc" or len(set(found)) == 1):
                config[key] = _SETTING_TYPES[key](found[0])
    return config


def home_root() -> Path:
    """Of the built-in contracts: the checkout, or the installed package."""
    return find_root(Path(__file__).resolve().parent)
