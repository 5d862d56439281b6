"""Which solc a set of sources is built with, and the settings in a form that it takes."""

import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from evm_parity.compiler.forks import newest_known, release_of, solc_spelling
from evm_parity.compiler.needs import FIRST_WITH_CLZ, needed_version, uses_clz
from evm_parity.compiler.pragmas import KNOWN_VERSIONS, allowed_by, spans_checked_arithmetic
from evm_parity.compiler.project import home_root
from evm_parity.compiler.solc import version_of
from evm_parity.compiler.sources import Sources
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.text_files import read_toml

_VERSION = re.compile(r"[v=]?(\d+\.\d+\.\d+)(?:\+.*)?")
_OLDEST = (0, 5, 0)
_FIRST_WITH_SETTING = {"viaIR": (0, 7, 5), "debug": (0, 6, 3), "metadata": (0, 6, 0)}
_FIRST_WITHOUT_CBOR = (0, 8, 18)


def choose_compiler(sources: Sources) -> tuple[str, Path | None]:
    """The version, and the binary where the user has named one."""
    version, binary = _chosen(sources)
    if release_of(version) < _OLDEST:
        raise BadInput(f"{sources.shown(sources.entry)} is for solc {version}; the oldest that works here is 0.5")
    return version, binary


def _chosen(sources: Sources) -> tuple[str, Path | None]:
    project = sources.project
    if project.chosen_solc:
        return _named(project.chosen_solc, Path.cwd(), "the chosen solc")
    if setting := os.environ.get("EVM_PARITY_SOLC"):
        return _binary(Path(setting), "EVM_PARITY_SOLC")
    if setting := project.config.get("solc"):
        return _named(setting, project.root, "the project's solc setting")
    with_clz = (*sources.pragmas, f">={FIRST_WITH_CLZ}")
    has_clz = any(map(uses_clz, sources.texts.values())) and allowed_by(with_clz)
    return _version_for(with_clz if has_clz else sources.pragmas), None


def settings_for(sources: Sources, version: str, overrides: dict[str, Any]) -> dict[str, Any]:
    """As in forge, a setting that a compiler predates is left out."""
    release, settings = release_of(version), sources.project.solc_settings() | overrides
    settings = {key: value for key, value in settings.items() if release >= _FIRST_WITH_SETTING.get(key, release)}
    if release < _FIRST_WITHOUT_CBOR:
        settings.get("metadata", {}).pop("appendCBOR", None)
    wanted = solc_spelling(sources.project.config.get("evm_version") or needed_version(sources.texts.values()))
    return settings | {"evmVersion": newest_known(wanted, release)}


def pragma_warnings(sources: Sources, version: str) -> list[str]:
    """A project's own pin settles the matter for its own files, but not for those of a dependency."""
    project, file = sources.project, sources.shown(sources.entry)
    is_settled = project.chosen_solc or (
        project.config.get("solc") and not project.is_dependency(sources.file(sources.entry))
    )
    if is_settled or not spans_checked_arithmetic(sources.pragmas):
        return []
    return [
        f"the pragma of {file} ({', '.join(sources.pragmas) or 'none'}) allows compilers before and after 0.8.0, "
        f"whose arithmetic differs. With solc {version} an overflow {'reverts' if version[2] == '8' else 'wraps'}. "
        "Choose the version that is deployed with --solc or solc="
    ]


def _named(setting: str, folder: Path, origin: str) -> tuple[str, Path | None]:
    if match := _VERSION.fullmatch(setting):
        return match[1], None
    if re.fullmatch(r"[\d.^~<>= v]+", setting):
        raise BadInput(f"{origin}, {setting}, must be a whole version such as 0.7.6, or the path of a binary")
    return _binary(folder / Path(setting).expanduser(), origin)


def _binary(binary: Path, origin: str) -> tuple[str, Path]:
    version = version_of(binary.absolute())
    if not version:
        raise EnvironmentFailure(f"{origin} names {binary}, which does not answer --version as solc does")
    return version, binary.absolute()


def default_version() -> str:
    """The one that the built-in contracts pin."""
    return str(read_toml(home_root() / "foundry.toml")["profile"]["default"]["solc_version"])


@cache
def _version_for(pragmas: tuple[str, ...]) -> str:
    """The default version, if the pragmas allow it; otherwise the newest that they do."""
    allowed = allowed_by(
        pragmas, [default_version(), *KNOWN_VERSIONS, *re.findall(r"\d+\.\d+\.\d+", " ".join(pragmas))]
    )
    if not allowed:
        raise BadInput(f"no solc version satisfies all of these pragmas: {', '.join(pragmas)}")
    return allowed[0]
