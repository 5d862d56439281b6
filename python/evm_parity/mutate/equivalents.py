"""The checked-in file that says which mutants cannot change any result, and why."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import Field, StringConstraints

from evm_parity.mutate.mutants import Subject
from evm_parity.text_files import read_toml
from evm_parity.validation import StrictTable, keys_of, validated

_FILE_NAME = "equivalent-mutants.toml"

Reasons = dict[tuple[str, str], str]
"""By function and mutant."""


class _Entry(StrictTable):
    function: str
    mutants: list[str]
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class _File(StrictTable):
    equivalent: list[_Entry] = Field(default_factory=list)


def read_equivalents(given: Path | None, functions: Sequence[Subject]) -> Reasons:
    """From the given file, or else from the root of each function's project."""
    usual = {function.syntax.sources.project.root / _FILE_NAME for function in functions}
    files = [given] if given else sorted(filter(Path.exists, usual))
    return {key: reason for file in files for key, reason in _read(file).items()}


def _read(file: Path) -> Reasons:
    with keys_of(file):
        entries = validated(_File, read_toml(file)).equivalent
    return {(entry.function, " ".join(text.split())): entry.reason for entry in entries for text in entry.mutants}
