"""A Solidity project: its root, its compiler settings and its remappings."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evm_parity.compiler.foundry import Config, environment_config, foundry_config
from evm_parity.compiler.hardhat import hardhat_config
from evm_parity.errors import BadInput
from evm_parity.text_files import read_text

_ROOT_MARKS = ("foundry.toml", "hardhat.config.*", "package.json")


@dataclass(frozen=True)
class Remapping:
    context: str
    prefix: str
    target: str


@dataclass(frozen=True)
class Project:
    root: Path
    config: Config

    @property
    def library_folders(self) -> list[Path]:
        return [self.root / name for name in self.config.get("libs", ["lib"]) + self.config.get("include_paths", [])]

    @property
    def is_marked(self) -> bool:
        """Whether a file marks the root, so that it is found from any folder below."""
        return any(any(self.root.glob(pattern)) for pattern in _ROOT_MARKS)

    def path_of(self, file: Path) -> str:
        return Path(os.path.relpath(file, self.root)).as_posix()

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
    config = foundry_config(file) if file.is_file() else hardhat_config(root)
    return Project(root, config | environment_config())


def home_root() -> Path:
    """Of the built-in contracts: the checkout, or the installed package."""
    return find_root(Path(__file__).resolve().parent)
