"""Arguments and options that several commands share."""

import math
import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from evm_parity.errors import BadInput


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be above 0")
    return value


def _writable(file: Path | None) -> Path | None:
    """Refuses a report's path before the work, not after it."""
    if file:
        folder = next(parent for parent in file.absolute().parents if parent.exists())
        changed = (
            [file, folder] if file.is_file() and folder.parts[1:2] != ("dev",) else [file if file.exists() else folder]
        )
        if file.is_dir() or not folder.is_dir() or not all(os.access(path, os.W_OK) for path in changed):
            raise BadInput(f"cannot write to {file}")
    return file


def report_option(flag: str, help_text: str) -> object:
    return typer.Option(flag, metavar="FILE", callback=_writable, help=help_text)


Models = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[MODELS]...", help="Model files or folders. Default: the built-in checks."),
]
ModelsOption = Annotated[
    list[Path] | None, typer.Option("--models", help="A model file or folder, in place of the built-in checks.")
]
Patterns = Annotated[
    list[str] | None, typer.Option("-k", metavar="PATTERN", help="Only checks whose name holds this; * and ? match.")
]
Cases = Annotated[int | None, typer.Option(min=1, metavar="N", help="Cases for each check.")]
Seconds = Annotated[float | None, typer.Option(callback=_positive, metavar="S", help="Seconds for each check.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed and case count give the same cases.")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", envvar="EVM_PARITY_JOBS", help="Workers. Default: all cores."),
]
Engine = Annotated[Literal["revm", "anvil", "py-evm"] | None, typer.Option(help="Default: the first that can serve.")]
Solc = Annotated[
    str | None, typer.Option(metavar="VERSION", help="The compiler for every check: a version, or a binary's path.")
]
Ports = Annotated[
    list[str] | None,
    typer.Option(
        "--port", metavar="MODULE[:OBJECT]", help="An existing Python port, to bind by name with no model file."
    ),
]
Contracts = Annotated[
    list[str] | None, typer.Option("--contract", metavar="PATH:Library", help="What the port is a port of.")
]
Reverts = Annotated[
    Literal["exact", "any", "ignore"] | None,
    typer.Option(help="For every check: the same revert bytes, any exception, or compare only where it returns."),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
ShardOption = Annotated[str, typer.Option("--shard", metavar="I/N", help="Run the I-th of N parts, counting from 1.")]
Timeout = Annotated[
    float, typer.Option(callback=_positive, metavar="S", help="When one call of a model counts as hung.")
]
Counterexamples = Annotated[Path, typer.Option(metavar="FOLDER", help="Where counterexamples are kept.")]
Watch = Annotated[bool, typer.Option("--watch", help="Run again on each save, for the affected checks.")]
WatchState = Annotated[Path | None, typer.Option(hidden=True)]
JsonFile = Annotated[Path | None, report_option("--json", "Write a JSON report.")]
JunitFile = Annotated[Path | None, report_option("--junit", "Write a JUnit report.")]
HtmlFile = Annotated[Path | None, report_option("--html", "Write an HTML report.")]


def seed_or_random(seed: int | None) -> int:
    return int.from_bytes(os.urandom(4)) if seed is None else seed


def paired(ports: list[str] | None, contracts: list[str] | None) -> list[tuple[str, str]]:
    """Each port with its contract. One port may serve several."""
    ports, contracts = ports or [], contracts or []
    if len(ports) != len(contracts) and not (len(ports) == 1 and contracts):
        raise BadInput("give --port and --contract together: one port, or one for each contract")
    return list(zip(ports * len(contracts), contracts, strict=False))


def parse_part(text: str) -> tuple[int, int]:
    index, _, parts = text.partition("/")
    if not (index.isdecimal() and parts.isdecimal() and 1 <= int(index) <= int(parts)):
        raise BadInput(f"--shard {text} is not I/N with I from 1 to N")
    return int(index), int(parts)
