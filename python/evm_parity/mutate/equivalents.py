"""The checked-in file that says which mutants cannot change any result, and why."""

import tomllib
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationError

from evm_parity.compiler.project import read_text
from evm_parity.errors import BadInput

FILE_NAME = "equivalent-mutants.toml"

Reasons = dict[tuple[str, str], str]
"""By function and mutant."""


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    function: str
    mutants: list[str]
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    equivalent: list[_Entry] = []


def read_equivalents(file: Path) -> Reasons:
    try:
        entries = _File.model_validate(tomllib.loads(read_text(file))).equivalent
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{file}: {error}") from error
    except ValidationError as error:
        problem = error.errors()[0]
        where = " ".join(str(part + 1 if isinstance(part, int) else part) for part in problem["loc"])
        raise BadInput(f"{file}: {where}: {problem['msg']}") from error
    return {(entry.function, " ".join(text.split())): entry.reason for entry in entries for text in entry.mutants}
