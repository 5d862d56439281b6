"""Writes the files that a command is asked for."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TextIO, TypeVar

from evm_parity.errors import BadInput

Subject = TypeVar("Subject")


def open_output(file: Path) -> TextIO:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        return file.open("w", encoding="utf-8", errors="backslashreplace", newline="")
    except OSError as error:
        raise BadInput(f"cannot write to {file}: {error.strerror}") from error


def write_file(file: Path, text: str) -> None:
    with open_output(file) as stream:
        stream.write(text)


def write_report(file: Path | None, render: Callable[[Subject], str], subject: Subject) -> None:
    """Only if it was asked for."""
    if file:
        write_file(file, render(subject))


def write_json(file: Path | None, document: object) -> None:
    write_report(file, lambda subject: json.dumps(subject, indent=2) + "\n", document)


def keep_apart(reports: Sequence[Path | None], inputs: Sequence[Path] = ()) -> None:
    """Refuses, before the work, a report that would be written over another or over a file that is read."""
    taken = {file.resolve() for file in inputs}
    for report in filter(None, reports):
        if report.resolve() in taken and not report.is_char_device():
            raise BadInput(f"{report} would be written over: it is another report too, or a file that is read")
        taken.add(report.resolve())
