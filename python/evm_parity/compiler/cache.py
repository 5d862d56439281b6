"""The user's cache of compilers and of what they built."""

import hashlib
import json
import os
import tempfile
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from evm_parity.errors import EnvironmentFailure

_LAYOUT = 3


def cache_folder(name: str) -> Path:
    folder = Path(os.environ.get("EVM_PARITY_CACHE") or user_cache_path("evm-parity")).absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(folder, error) from error
    return folder


def cache_key(*parts: object) -> str:
    return hashlib.sha256(json.dumps([_LAYOUT, *parts], sort_keys=True).encode()).hexdigest()


def load(key: str) -> Any:
    """None for an entry that is missing or damaged."""
    try:
        return json.loads((cache_folder("artifacts") / f"{key}.json").read_bytes())
    except (OSError, ValueError):
        return None


def store(key: str, value: object) -> None:
    """The entry appears whole or not at all, so runs at the same time need no lock."""
    folder = cache_folder("artifacts")
    try:
        with tempfile.NamedTemporaryFile("w", dir=folder, suffix=".part", delete=False) as file:
            file.write(json.dumps(value))
        os.replace(file.name, folder / f"{key}.json")
    except OSError as error:
        raise _unusable(folder, error) from error


def _unusable(folder: Path, error: OSError) -> EnvironmentFailure:
    return EnvironmentFailure(f"cannot write to {folder}: {error.strerror}. Set EVM_PARITY_CACHE to another folder.")
