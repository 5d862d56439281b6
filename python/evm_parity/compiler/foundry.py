"""Reads foundry.toml, the one in the home folder, `.env` and the FOUNDRY_ variables as forge does."""

import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evm_parity.errors import BadInput
from evm_parity.text_files import read_text, read_toml

Config = dict[str, Any]

SETTING_TYPES: dict[str, type] = {
    **dict.fromkeys(["solc", "evm_version", "revert_strings", "bytecode_hash", "src"], str),
    **dict.fromkeys(["optimizer", "via_ir", "cbor_metadata", "auto_detect_remappings"], bool),
    **dict.fromkeys(["libs", "remappings", "include_paths"], list),
    "optimizer_runs": int,
    "optimizer_details": dict,
}
# A later one wins. FOUNDRY_REMAPPINGS is not among them, since it adds to the others.
_VARIABLES = {
    f"{prefix}_{name.upper()}": "solc" if name == "solc_version" else name
    for prefix in ("DAPP", "FOUNDRY")
    for name in ("solc_version", *SETTING_TYPES)
    if name not in ("remappings", "optimizer_details")
}


def foundry_variables(root: Path) -> dict[str, str]:
    """The environment's, over those of the project's `.env`, over the working folder's. No other entry is kept."""
    found: dict[str, str | None] = {}
    for folder in dict.fromkeys([Path.cwd(), root]):
        if (folder / ".env").is_file() and folder.is_relative_to(root):
            found |= _dotenv(folder / ".env")
    wanted = {*_VARIABLES, "FOUNDRY_PROFILE", "FOUNDRY_REMAPPINGS"}
    return {name: text for name, text in (found | os.environ).items() if text and name in wanted}


def _dotenv(file: Path) -> dict[str, str | None]:
    from dotenv import dotenv_values

    return dotenv_values(stream=io.StringIO(read_text(file), newline=None))


def foundry_config(file: Path, variables: Mapping[str, str]) -> Config:
    """The project's settings over those of the home folder."""
    active = variables.get("FOUNDRY_PROFILE", "default")
    shared = Path(os.path.expanduser("~/.foundry/foundry.toml"))
    return (_active_profile(shared, active) if shared.is_file() else {}) | _active_profile(file, active)


def _active_profile(file: Path, active: str) -> Config:
    """Over the default one. As in forge, a profile that the file lacks means the default."""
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


def variable_config(variables: Mapping[str, str]) -> Config:
    given = {key: name for name, key in _VARIABLES.items() if name in variables}
    return {key: _parsed(name, variables[name], SETTING_TYPES[key]) for key, name in given.items()}


def _parsed(variable: str, text: str, kind: type) -> object:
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
