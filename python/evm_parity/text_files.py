"""Reads text files as people save them: in any of the usual encodings and line ends."""

import io
import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

from evm_parity.errors import BadInput

LINE_LIMIT = 1 << 20
"""In characters."""
FILE_LIMIT = 16 << 20
"""In bytes, for a file that is read whole."""
BUILD_OUTPUT_LIMIT = 1 << 30
NESTING_LIMIT = 100
"""Parsers recurse, and run out of stack a few hundred levels down."""

_TOML_TOKEN = re.compile(
    r"""\"{3}(?:\\.|[^\\])*?\"{3,5} | '{3}.*?'{3,5} | "(?:\\.|[^"\\\n])*+"? | '[^'\n]*+'? | \#[^\n]*+ | [][{}.=,\n]""",
    re.DOTALL | re.VERBOSE,
)
_JSON_TOKEN = re.compile(r'"(?:\\.|[^"\\])*+"?|[][{}]', re.DOTALL)
_DEPTH_CHANGE = {"[": 1, "{": 1, "]": -1, "}": -1}


class TooDeep(ValueError):
    def __init__(self, text: str, position: int) -> None:
        super().__init__(f"this is nested more than {NESTING_LIMIT} levels deep, which is the limit")
        self.line = text.count("\n", 0, position) + 1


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


def read_text(file: Path, limit: int = FILE_LIMIT) -> str:
    """For code and settings, where one wrong character is one too many."""
    try:
        with file.open("rb") as stream:
            is_too_large = file.stat().st_size > limit
            # A pipe or a device tells no size.
            data = b"" if is_too_large else stream.read(file.stat().st_size + 1 if file.is_file() else limit + 1)
        if is_too_large or len(data) > limit:
            raise BadInput(f"{file} is larger than the limit of {limit >> 20:,} MiB")
        return data.decode(_encoding(data[:4]))
    except OSError as error:
        raise _unreadable(file, error) from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{file}:{line}: this is not UTF-8 text; save the file as UTF-8") from error


def read_toml(file: Path) -> dict[str, Any]:
    """A decimal is kept as text, so that it stays exact."""
    text = read_text(file)
    with _naming_faults(file):
        _limit_nesting(text, _TOML_TOKEN)
        return tomllib.loads(text, parse_float=str)


def read_json(file: Path) -> Any:
    text = read_text(file)
    with _naming_faults(file, " is not JSON"):
        limit_json_nesting(text)
        return json.loads(text, parse_float=str)


@contextmanager
def _naming_faults(file: Path, if_malformed: str = "") -> Iterator[None]:
    try:
        yield
    except TooDeep as error:
        raise BadInput(f"{file}:{error.line}: {error}") from error
    except ValueError as error:
        raise BadInput(f"{file}{if_malformed}: {error}") from error


def read_build_output(file: Path) -> Any:
    """JSON that a compiler wrote. It may hold syntax trees, which are large and deep."""
    try:
        return json.loads(read_text(file, BUILD_OUTPUT_LIMIT))
    except RecursionError as error:
        raise BadInput(f"{file} is nested too deeply to be read") from error
    except ValueError as error:
        raise BadInput(f"{file} is not JSON: {error}") from error


def limit_json_nesting(text: str) -> None:
    """Raises TooDeep."""
    if text.count("[") + text.count("{") > NESTING_LIMIT:
        _limit_nesting(text, _JSON_TOKEN)


def _limit_nesting(text: str, tokens: re.Pattern[str]) -> None:
    """Each part of a dotted key is a level too."""
    depth = dots = 0
    for token in tokens.finditer(text):
        depth += _DEPTH_CHANGE.get(token[0], 0)
        dots = 0 if token[0] in "=,\n" else dots + (token[0] == ".")
        if depth + dots > NESTING_LIMIT:
            raise TooDeep(text, token.start())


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
