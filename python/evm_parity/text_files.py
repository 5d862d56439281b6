"""Reads text files as people save them: in any of the usual encodings and line ends."""

import gzip
import io
import json
import re
import tomllib
import zlib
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
MOST_EXPANSION = 500
"""Of a compressed file. One row repeated without end comes to about 300, and gzip can reach 1,000."""
NESTING_LIMIT = 100
"""Parsers recurse, and run out of stack a few hundred levels down."""

_GZIP = b"\x1f\x8b"
_TOML_TOKEN = re.compile(
    r"""\"{3}(?:\\.|[^\\])*?\"{3,5} | '{3}.*?'{3,5} | "(?:\\.|[^"\\\n])*+"? | '[^'\n]*+'? | \#[^\n]*+ | [][{}.=,\n]""",
    re.DOTALL | re.VERBOSE,
)
_JSON_TOKEN = re.compile(r'"(?:\\.|[^"\\])*+"?|[][{}]', re.DOTALL)
_DEPTH_CHANGE = {"[": 1, "{": 1, "]": -1, "}": -1}


class TooDeep(ValueError):
    def __init__(self, text: str, position: int, limit: int = NESTING_LIMIT) -> None:
        super().__init__(f"this is nested more than {limit} levels deep, which is the limit")
        self.line = text.count("\n", 0, position) + 1


@contextmanager
def open_text(file: Path) -> Iterator[TextIO]:
    """Bytes of a legacy code page become U+FFFD, so they spoil only the cell that they are in."""
    try:
        with file.open("rb") as stream:
            data = io.BufferedReader(_Expanding(file, stream)) if stream.peek(2)[:2] == _GZIP else stream
            start = data.peek(4)[:4]
            if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x28\xb5\x2f\xfd", _GZIP)):
                raise BadInput(f"{file} is a workbook or an archive that cannot be read here; save it as CSV or JSON")
            yield io.TextIOWrapper(data, _encoding(start), errors="replace")
    except OSError as error:
        raise unreadable(file, error) from error


class _Expanding(io.RawIOBase):
    def __init__(self, file: Path, stream: io.BufferedReader) -> None:
        self._file, self._gzip, self._size = file, gzip.GzipFile(fileobj=stream), 0
        self._limit = expansion_limit(file)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._gzip.read1(len(buffer))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise BadInput(f"{self._file} is damaged or cut off, and the rest is not read: {error}") from error
        buffer[: len(data)] = data
        self._size += len(data)
        if self._size > self._limit:
            raise expands_too_far(self._file)
        return len(data)


def expansion_limit(file: Path) -> int:
    return max(MOST_EXPANSION * file.stat().st_size, FILE_LIMIT)


def expands_too_far(file: Path) -> BadInput:
    return BadInput(f"{file} expands past the limit of {MOST_EXPANSION} times its size; unpack it first")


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
        raise unreadable(file, error) from error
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


def limit_json_nesting(text: str, limit: int = NESTING_LIMIT) -> None:
    """Raises TooDeep."""
    if text.count("[") + text.count("{") > limit:
        _limit_nesting(text, _JSON_TOKEN, limit)


def _limit_nesting(text: str, tokens: re.Pattern[str], limit: int = NESTING_LIMIT) -> None:
    """Each part of a dotted key is a level too."""
    depth = dots = 0
    for token in tokens.finditer(text):
        depth += _DEPTH_CHANGE.get(token[0], 0)
        dots = 0 if token[0] in "=,\n" else dots + (token[0] == ".")
        if depth + dots > limit:
            raise TooDeep(text, token.start(), limit)


def unreadable(file: Path, error: OSError) -> BadInput:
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
