"""Finds or installs anvil."""

import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from evm_parity.compiler.cache import cache_folder
from evm_parity.compiler.forks import release_of
from evm_parity.compiler.npm import npm_install
from evm_parity.errors import EnvironmentFailure

VERSION, OLDEST = "1.7.1", "1.7.0"
_PROCESSORS = {"x86_64": "amd64", "aarch64": "arm64"}


def find_anvil() -> Path:
    """One that is on PATH or in Foundry's folder, unless it is too old; else the npm package."""
    if isinstance(found := _found(), str):
        raise EnvironmentFailure(found)
    return found


def why_no_anvil() -> str | None:
    return found if isinstance(found := _found(), str) else None


@cache
def _found() -> Path | str:
    try:
        return next(filter(_is_recent, _installed()), None) or _from_npm()
    except EnvironmentFailure as error:
        return (
            f"anvil {OLDEST} or later is not to be had, since {str(error).rstrip('.')}. "
            "Install Foundry, or Node.js with npm, from which anvil is then installed"
        )


def _installed() -> Iterator[Path]:
    if on_path := shutil.which("anvil"):
        yield Path(on_path).absolute()
    yield Path(os.environ.get("FOUNDRY_DIR") or Path.home() / ".foundry").absolute() / "bin" / "anvil"


def _is_recent(binary: Path) -> bool:
    try:
        answer = subprocess.run([binary, "--version"], capture_output=True, timeout=60, check=True)
    except (OSError, subprocess.SubprocessError):
        return False
    match = re.search(rb"anvil\D*(\d+\.\d+\.\d+)", answer.stdout)
    return bool(match and release_of(match[1].decode()) >= release_of(OLDEST))


def _from_npm() -> Path:
    from filelock import FileLock

    package = f"@foundry-rs/anvil-{sys.platform}-{_PROCESSORS.get(platform.machine(), platform.machine())}"
    folder = cache_folder(f"anvil/{VERSION}")
    binary = folder / "node_modules" / package / "bin" / "anvil"
    with FileLock(folder / ".lock"):
        if _is_recent(binary):
            return binary
        if not shutil.which("npm"):
            raise EnvironmentFailure("there is no npm")
        print(f"Installing anvil {VERSION} from npm ...", file=sys.stderr)
        shutil.rmtree(folder / "node_modules", ignore_errors=True)  # npm would take a half-written one for whole
        if not npm_install(f"{package}@{VERSION}", folder) or not binary.is_file():
            raise EnvironmentFailure(f"`npm install {package}@{VERSION}` failed")
        binary.chmod(0o755)
        if not _is_recent(binary):
            raise EnvironmentFailure(f"{binary} does not run on this machine")
    return binary
