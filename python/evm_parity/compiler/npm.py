"""Installs a package from npm into a folder of the user's cache."""

import subprocess
from pathlib import Path


def npm_install(package: str, folder: Path) -> bool:
    """Whether it succeeded. None of the package's scripts is run."""
    (folder / "package.json").write_text('{"private": true}')
    command = ["npm", "install", "--no-audit", "--no-fund", "--ignore-scripts", "--silent", package]
    return not subprocess.run([*command, "--prefix", folder], capture_output=True, cwd=folder).returncode
