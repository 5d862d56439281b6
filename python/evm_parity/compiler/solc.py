"""Finds or installs a version of solc, and runs it."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from evm_parity.compiler.cache import cache_folder
from evm_parity.compiler.npm import npm_install
from evm_parity.errors import BadInput, EnvironmentFailure

_REPUBLISHED = ("0.8.7", "0.8.14")
"""Their first npm packages are broken."""


@cache
def version_of(binary: Path) -> str | None:
    try:
        answer = subprocess.run([binary, "--version"], capture_output=True, text=True, timeout=60, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    match = re.search(r"Version: (\d+\.\d+\.\d+)", answer.stdout)
    return match[1] if match else None


def find_solc(version: str) -> Path:
    """A native compiler that is already here; else the npm package; else, without Node, py-solc-x's download."""
    for binary in _installed(version):
        if binary.is_file() and version_of(binary) == version:
            return binary
    return _from_npm(version) if shutil.which("node") and shutil.which("npm") else _download(version)


def run_solc(binary: Path, request: dict[str, Any]) -> dict[str, Any]:
    try:
        command = [str(binary), "--standard-json"]
        done = subprocess.run(command, input=json.dumps(request).encode(), capture_output=True, check=True)
        output: dict[str, Any] = json.loads(done.stdout)
    except subprocess.CalledProcessError as error:
        said = error.stderr.decode(errors="replace")[-400:]
        raise EnvironmentFailure(f"the compiler {binary} failed: {said}") from error
    except RecursionError as error:
        raise BadInput("a Solidity file is nested too deeply for its syntax tree to be read") from error
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        raise EnvironmentFailure(f"the compiler {binary} failed: {error}") from error
    return output


def _installed(version: str) -> Iterator[Path]:
    yield from (Path(found) for name in ("solc", f"solc-{version}") if (found := shutil.which(name)))
    yield Path(os.environ.get("SOLCX_BINARY_PATH") or Path.home() / ".solcx") / f"solc-v{version}"
    yield from (svm / version / f"solc-{version}" for svm in (Path.home() / ".svm", user_data_path("svm")))


def _from_npm(version: str) -> Path:
    from filelock import FileLock

    folder = cache_folder(f"solc/{version}")
    launcher = folder / "solc"
    script = "#!/usr/bin/env node\n" + Path(__file__).with_name("solc.js").read_text()
    with FileLock(folder / ".lock"):
        if not launcher.is_file() or launcher.read_text() != script:
            launcher.write_text(script)
            launcher.chmod(0o755)
        # version.txt is written by the first run that succeeds, so it marks a whole install.
        stamp = folder / "version.txt"
        if not stamp.is_file() or not stamp.read_text().startswith(f"{version}+"):
            stamp.unlink(missing_ok=True)
            package = f"solc@{version}{'-fixed' * (version in _REPUBLISHED)}"
            print(f"Installing solc {version} from npm ...", file=sys.stderr)
            if not npm_install(package, folder) or not version_of(launcher):
                raise _unavailable(version, f"`npm install {package}` failed")
            if version_of(launcher) != version:
                raise _unavailable(version, f"its npm package holds solc {version_of(launcher)}")
    return launcher


def _download(version: str) -> Path:
    import solcx

    try:
        solcx.install_solc(version)
        return solcx.install.get_executable(version)
    except Exception as error:  # py-solc-x passes on whatever its HTTP client raises
        raise _unavailable(version, f"there is no Node.js, and the download failed ({type(error).__name__})") from error


def _unavailable(version: str, cause: str) -> EnvironmentFailure:
    return EnvironmentFailure(
        f"solc {version} is not to be had: {cause}. Install Node.js with npm, put solc {version} on PATH, "
        "or set EVM_PARITY_SOLC to a solc binary."
    )
