"""Foundry's `compilation_restrictions`, by which some files are built with other settings than the rest."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from evm_parity.compiler.forks import EVM_VERSIONS, solc_spelling
from evm_parity.compiler.foundry import SETTING_TYPES, Config, check_types
from evm_parity.errors import BadInput

_FORGE_DEFAULTS = {"via_ir": False, "bytecode_hash": "ipfs", "optimizer_runs": 200, "evm_version": EVM_VERSIONS[-1]}
_RULE_TYPES: dict[str, type] = {"paths": str, "version": str} | {
    prefix + key: type(default) for key, default in _FORGE_DEFAULTS.items() for prefix in ("", "min_", "max_")
}


def restricted(config: Config, paths: Sequence[str]) -> tuple[Config, list[str]]:
    """The settings for a file and its imports, by their paths from the root, and the solc versions asked for.

    As in forge, they are the project's own if those will do, else the first additional profile by name that does.
    """
    rules = _tables(config, "compilation_restrictions", _RULE_TYPES)
    rules = [rule for rule in rules if any(_matches(path, rule.get("paths", "")) for path in paths)]
    others = _tables(config, "additional_compiler_profiles", SETTING_TYPES | {"name": str})
    for overrides in ({}, *sorted(others, key=lambda profile: profile.get("name", ""))):
        if all(_meets(_FORGE_DEFAULTS | config | overrides, rule) for rule in rules):
            return config | overrides, [rule["version"].replace(",", " ") for rule in rules if "version" in rule]
    globs = ", ".join(rule["paths"] for rule in rules)
    raise BadInput(f"foundry.toml: no compiler profile meets the compilation_restrictions for {globs}")


def _tables(config: Config, key: str, types: Mapping[str, type]) -> list[Config]:
    tables = config.get(key, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise BadInput(f"foundry.toml: {key} must be a list of tables")
    for table in tables:
        check_types(table, types, f"foundry.toml: {key}")
    return tables


def _matches(path: str, glob: str) -> bool:
    """In forge's globs a `*` crosses folders, braces hold alternatives, and a bare name is a file's in any folder."""
    if braces := re.fullmatch(r"(.*?)\{([^{}]*)\}(.*)", glob):
        return any(_matches(path, braces[1] + choice + braces[3]) for choice in braces[2].split(","))
    glob = glob.removeprefix("./")
    patterns = (glob, glob.replace("**/", ""))
    return any(fnmatchcase(name, pattern) for name in (path, path.rpartition("/")[2]) for pattern in patterns)


def _meets(settings: Config, rule: Config) -> bool:
    for key in _FORGE_DEFAULTS:
        value = settings[key]
        least, most = (rule.get(key, rule.get(prefix + key, value)) for prefix in ("min_", "max_"))
        if not _rank(key, least) <= _rank(key, value) <= _rank(key, most):
            return False
    return True


def _rank(key: str, value: Any) -> Any:
    """An EVM version that is not known is a later one."""
    if key != "evm_version":
        return value
    return (*EVM_VERSIONS, solc_spelling(value)).index(solc_spelling(value))
