"""Reads foundry.toml and the FOUNDRY_ variables as forge does."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evm_parity.errors import BadInput
from evm_parity.text_files import read_toml

Config = dict[str, Any]

SETTING_TYPES: dict[str, type] = {
    **dict.fromkeys(["solc", "evm_version", "revert_strings", "bytecode_hash", "src"], str),
    **dict.fromkeys(["optimizer", "via_ir", "cbor_metadata", "auto_detect_remappings"], bool),
    **dict.fromkeys(["libs", "remappings", "include_paths"], list),
    "optimizer_runs": int,
    "optimizer_details": dict,
}
# FOUNDRY_SOLC names a binary for forge alone, and FOUNDRY_REMAPPINGS adds to the others.
_VARIABLES = {"FOUNDRY_SOLC_VERSION": "solc"} | {
    f"FOUNDRY_{key.upper()}": key for key in SETTING_TYPES if key not in ("solc", "remappings", "optimizer_details")
}


def foundry_config(file: Path) -> Config:
    """The active profile over the default one. As in forge, a profile that the file lacks means the default."""
    active = os.environ.get("FOUNDRY_PROFILE", "default")
    profiles = _profiles(file, active)
    if extends := profiles[active].get("extends"):
        options = extends if isinstance(extends, dict) else {"path": extends}
        base = _profiles(file.parent / str(options.get("path")), active)
        joins_lists = options.get("strategy") != "replace-arrays"
        profiles = {name: _merged(base[name], own, joins_lists) for name, own in profiles.items()}
    config = profiles["default"] | profiles[active]
    check_types(config, SETTING_TYPES, file)
    return config


def check_types(table: Config, types: Mapping[str, type], where: object) -> None:
    for key, kind in types.items():
        value = table.get(key, kind())
        if type(value) is not kind or (isinstance(value, list) and not all(isinstance(item, str) for item in value)):
            raise BadInput(f"{where}: {key} must be of type {'list of str' if kind is list else kind.__name__}")


def environment_config() -> Config:
    return {key: _parsed(name, SETTING_TYPES[key]) for name, key in _VARIABLES.items() if os.environ.get(name)}


def _parsed(variable: str, kind: type) -> object:
    text = os.environ[variable]
    if kind is list:
        return re.findall(r"""[^\[\],"'\s]+""", text)
    if kind is bool and text in ("true", "false"):
        return text == "true"
    if kind is str or (kind is int and text.isdecimal()):
        return kind(text)
    raise BadInput(f"{variable} must be {'true or false' if kind is bool else 'a whole number'}, not {text!r}")


def _profiles(file: Path, active: str) -> dict[str, Config]:
    document = read_toml(file)
    tables, found = document.get("profile", document), {}
    for name in ("default", active):
        table = tables.get(name, {}) if isinstance(tables, dict) else None
        if not isinstance(table, dict):
            raise BadInput(f"{file}: profile.{name} must be a table")
        found[name] = {key.replace("-", "_").replace("solc_version", "solc"): value for key, value in table.items()}
    return found


def _merged(base: Any, own: Any, joins_lists: bool) -> Any:
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _merged(base.get(key), value, joins_lists) for key, value in own.items()}
    return base + own if joins_lists and isinstance(base, list) and isinstance(own, list) else own
