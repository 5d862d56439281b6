"""A Solidity project: its root, its compiler settings and its remappings."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evm_parity.compiler.caveats import Caveat
from evm_parity.compiler.foundry import Config, foundry_config, foundry_variables, variable_config
from evm_parity.compiler.restrictions import restricted
from evm_parity.errors import BadInput
from evm_parity.text_files import read_text

if TYPE_CHECKING:
    from evm_parity.compiler.hardhat import Hardhat

_HARDHAT_CONFIGS = tuple(f"hardhat.config.{ending}" for ending in ("ts", "cts", "mts", "js", "cjs", "mjs"))
_CONFIGS = ("foundry.toml", *_HARDHAT_CONFIGS)


@dataclass(frozen=True)
class Remapping:
    context: str
    prefix: str
    target: str


@dataclass(frozen=True)
class Project:
    root: Path
    config: Config
    variables: dict[str, str] = field(default_factory=dict)
    """Foundry's, from the environment and `.env`."""
    chosen_solc: str | None = None
    """By `--solc` or `solc=`, which outrank every setting."""

    @cached_property
    def hardhat(self) -> "Hardhat | None":
        """A project that has both tools is read as Foundry's."""
        config = next((name for name in _CONFIGS if (self.root / name).is_file()), "foundry.toml")
        if config == "foundry.toml":
            return None
        from evm_parity.compiler.hardhat import Hardhat  # late: it loads a parser

        return Hardhat(self.root / config)

    @property
    def source_folders(self) -> list[Path]:
        names = self.hardhat.source_folders if self.hardhat else [self.config.get("src", "src"), "contracts"]
        found = [self.root / name for name in names if (self.root / name).is_dir()]
        return (found if self.hardhat else found[:1]) or [self.root]

    def for_files(self, paths: Sequence[str], pragmas: Sequence[str]) -> tuple["Project", list[str], list[Caveat]]:
        """With the settings of the first file, which imports the others; and the versions that the project asks for."""
        if not self.hardhat:
            config, versions = restricted(self.config, paths)
            return replace(self, config=config), versions, []
        chosen = self.chosen_solc or os.environ.get("EVM_PARITY_SOLC")
        own, caveats = self.hardhat.settings(paths[0], pragmas, self.config | ({"solc": chosen} if chosen else {}))
        return replace(self, config=own | self.config), [], caveats

    @property
    def library_folders(self) -> list[Path]:
        return [self.root / name for name in self.config.get("libs", ["lib"]) + self.config.get("include_paths", [])]

    @property
    def is_marked(self) -> bool:
        """Whether a file marks the root, so that it is found from any folder below."""
        return any((self.root / name).is_file() for name in (*_CONFIGS, "package.json"))

    def path_of(self, file: Path) -> str:
        return Path(os.path.relpath(file, self.root)).as_posix()

    def is_dependency(self, file: Path) -> bool:
        inside = file.relative_to(self.root) if file.is_relative_to(self.root) else file
        return "node_modules" in inside.parts or any(map(file.is_relative_to, self.library_folders))

    def remappings(self) -> list[Remapping]:
        """Those written down. Detected ones are tried when an import is looked up."""
        lines = self.variables.get("FOUNDRY_REMAPPINGS", "").split()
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
    """The nearest folder with Foundry's or Hardhat's config; failing that, with a package.json; else `folder`."""
    for marks in (_CONFIGS, ["package.json"]):
        for parent in (folder, *folder.parents):
            if any((parent / mark).is_file() for mark in marks):
                return parent
    return folder


def load_project(root: Path, solc: str | None = None) -> Project:
    variables = foundry_variables(root)
    if (root / "foundry.toml").is_file():
        config = foundry_config(root / "foundry.toml", variables)
    else:
        config = {"libs": ["node_modules"], "src": "contracts"}
        if any((root / name).is_file() for name in _HARDHAT_CONFIGS):
            variables.pop("FOUNDRY_SOLC", None)  # it says where forge finds its compiler, not what Hardhat uses
    return Project(root, config | variable_config(variables), variables, solc)


def home_root() -> Path:
    """Of the built-in contracts: the checkout, or the installed package."""
    return find_root(Path(__file__).resolve().parent)
