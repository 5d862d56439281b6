"""What Hardhat wrote down of its last build: the compiler and the settings that each file really got."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from evm_parity.errors import BadInput
from evm_parity.text_files import BUILD_OUTPUT_LIMIT, read_json, read_text

_MEMBER = re.compile(r'\s*[{,]\s*"([^"]*)"\s*:\s*')


class BuildInfo(NamedTuple):
    file: Path
    compiler: dict[str, Any]
    """A version and settings, as a Hardhat config gives them."""
    source_names: frozenset[str]


def build_info_of(artifacts: Path, names: Sequence[str]) -> BuildInfo | None:
    """For a file that goes by one of these names.

    A file is also in the build of each file that imports it, perhaps with other settings. Its own artifacts say
    which build is its own; failing that, it is the newest.
    """
    folder = artifacts / "build-info"
    own = [file for name in names for file in _named_by_artifacts(artifacts / name, folder) if file.is_file()]
    others = (file for file in folder.glob("*.json") if not file.name.endswith(".output.json"))
    for file in own or sorted(others, key=lambda file: -file.stat().st_mtime_ns):
        info = _read(file, file.stat().st_mtime_ns)
        if own or not info.source_names.isdisjoint(names):
            return info
    return None


def _named_by_artifacts(folder: Path, builds: Path) -> Iterator[Path]:
    for file in sorted(folder.glob("*.json")):
        artifact = read_json(file)
        if isinstance(artifact, dict) and "buildInfo" in artifact:  # Hardhat 2
            yield builds / re.split(r"[/\\]", str(artifact["buildInfo"]))[-1]
        elif isinstance(artifact, dict) and "buildInfoId" in artifact:  # Hardhat 3
            yield builds / f"{artifact['buildInfoId']}.json"


@lru_cache(maxsize=64)
def _read(file: Path, _modified: int) -> BuildInfo:
    try:
        members = _members(read_text(file, BUILD_OUTPUT_LIMIT), {"solcVersion", "input"})
        names = {re.sub(r"^project/|^npm/(.+?)@\d[^/]*(?=/)", r"\1", name) for name in members["input"]["sources"]}
        compiler = {"version": members["solcVersion"], "settings": members["input"]["settings"]}
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise BadInput(f"{file} is not a whole build-info of Hardhat's; compile again, or delete it") from error
    return BuildInfo(file, compiler, frozenset(names))


def _members(text: str, wanted: set[str]) -> dict[str, Any]:
    """Stops before the compiler's output, which may be hundreds of megabytes."""
    found: dict[str, Any] = {}
    position, decoder = 0, json.JSONDecoder()
    while not wanted.issubset(found) and (key := _MEMBER.match(text, position)):
        found[key[1]], position = decoder.raw_decode(text, key.end())
    return found
