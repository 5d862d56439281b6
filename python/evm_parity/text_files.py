"""Reads text files as people save them: in any of the usual encodings and line ends."""

import io
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from evm_parity.errors import BadInput

LINE_LIMIT = 1 << 20
"""In characters."""


@contextmanager
def open_text(file: Path) -> Iterator[TextIO]:
    """Bytes of a legacy code page become U+FFFD, so they spoil only the cell that they are in."""
    try:
        with file.open("rb") as stream:
            start = stream.peek(4)[:4]
            if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
                raise BadInput(f"{file} is a workbook or an archive; save it as CSV or JSON")
            yield io.TextIOWrapper(stream, _encoding(start), errors="replace")
    except OSError as error:
        raise _unreadable(file, error) from error


def read_text(file: Path) -> str:
    """For code and settings, where one wrong character is one too many."""
    try:
        data = file.read_bytes()
        return data.decode(_encoding(data[:4]))
    except OSError as error:
        raise _unreadable(file, error) from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{file}:{line}: this is not UTF-8 text; save the file as UTF-8") from error


def read_toml(file: Path) -> dict[str, Any]:
    """A decimal is kept as text, so that it stays exact."""
    try:
        return tomllib.loads(read_text(file), parse_float=str)
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{file}: {error}") from error


def _unreadable(file: Path, error: OSError) -> BadInput:
    return BadInput(f"cannot read {file}: {error.strerror}")


def _encoding(start: bytes) -> str:
    if start in (b"\xff\xfe\0\0", b"\0\0\xfe\xff"):
        return "utf-32"
    if start[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    return "utf-16-be" if start[:1] == b"\0" else "utf-16-le" if start[1:2] == b"\0" else "utf-8-sig"


def too_long(file: Path, line: int) -> BadInput:
    return BadInput(f"{file}:{line}: this is longer than the limit of {LINE_LIMIT:,} characters; the rest is not read")


def read_lines(file: Path, stream: TextIO, start: str = "") -> Iterator[str]:
    """`start` is what was read from the stream already."""
    first = io.StringIO(start + stream.readline(LINE_LIMIT + 2))
    for number, line in enumerate(chain(first, iter(lambda: stream.readline(LINE_LIMIT + 2), "")), 1):
        if len(line) > LINE_LIMIT + 1:
            raise too_long(file, number)
        # Joined files carry a byte-order mark in the middle, and old editors leave a Ctrl-Z at the end.
        yield line.lstrip("\ufeff\x1a")
