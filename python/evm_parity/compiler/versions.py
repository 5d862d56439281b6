"""Which solc version and which EVM version a set of sources is built for."""

import os
import re
from functools import cache
from pathlib import Path

from evm_parity.compiler.forks import solc_spelling
from evm_parity.compiler.project import home_root, load_project
from evm_parity.compiler.solc import version_of
from evm_parity.compiler.sources import Sources
from evm_parity.errors import BadInput, EnvironmentFailure

_VERSION = re.compile(r"[v=]?(\d+\.\d+\.\d+)(?:\+.*)?")
_NEWEST_PATCH = {8: 39, 7: 6, 6: 12}


def choose_compiler(sources: Sources) -> tuple[str, Path | None]:
    """The version, and the binary where the user has named one."""
    setting = os.environ.get("EVM_PARITY_SOLC")
    if setting:
        return _explicit(Path(setting), "EVM_PARITY_SOLC")
    setting = sources.project.config.get("solc")
    if not setting:
        return _version_for(sources.pragmas), None
    if match := _VERSION.fullmatch(setting):
        return match[1], None
    return _explicit(sources.project.root / Path(setting).expanduser(), "the solc setting of foundry.toml")


def choose_evm_version(sources: Sources, solc_version: str) -> str | None:
    """Cancun unless the project says otherwise, since revm stops there. Older compilers keep their own default."""
    setting = sources.project.config.get("evm_version") or "cancun"
    return _supported_by(solc_version, solc_spelling(setting))


def _supported_by(solc_version: str, evm_version: str) -> str | None:
    """As forge does, let a compiler that predates an EVM version build for its own."""
    first = {"paris": 18, "shanghai": 20, "cancun": 24, "prague": 27, "osaka": 29}.get(evm_version)
    return None if first and tuple(map(int, solc_version.split("."))) < (0, 8, first) else evm_version


def _explicit(binary: Path, origin: str) -> tuple[str, Path]:
    version = version_of(binary.absolute())
    if not version:
        raise EnvironmentFailure(f"{origin} names {binary}, which does not answer --version as solc does")
    return version, binary.absolute()


@cache
def _version_for(pragmas: tuple[str, ...]) -> str:
    """The version that the built-in contracts pin, if the pragmas allow it; otherwise the newest that they do."""
    from semantic_version import NpmSpec, Version

    named: list[str] = re.findall(r"\d+\.\d+\.\d+", " ".join(pragmas))
    known = [f"0.{minor}.{patch}" for minor, newest in _NEWEST_PATCH.items() for patch in range(newest, -1, -1)]
    try:
        specs = [NpmSpec(re.sub(r"([<>=^~])\s+", r"\1", re.sub(r"(\d)\s*([<>^])", r"\1 \2", text))) for text in pragmas]
    except ValueError as error:
        raise BadInput(f"cannot read a version pragma: {error}") from error
    pinned: str = load_project(home_root()).config["solc"]
    for version in (pinned, *known, *named):
        if all(Version(version) in spec for spec in specs):
            return version
    raise BadInput(f"no solc version satisfies all of these pragmas: {', '.join(pragmas)}")
