"""Writes the files that a command is asked for: whole or not at all, and never over what the user would miss."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO, TypeVar

from evm_parity.errors import BadInput

Subject = TypeVar("Subject")

_CODE_ENDINGS = (".py", ".pyi", ".pyx", ".so", ".sol", ".vy", ".vyi", ".toml", ".js", ".cjs", ".mjs", ".ts", ".mts")
_SETTINGS_FILES = ("remappings.txt", "package.json", ".env")


class Outputs:
    """Make it first, since it notes from then on which files the process reads: sources, settings, a model's data."""

    def __init__(
        self,
        files: Sequence[Path | None],
        inputs: Sequence[Path] = (),
        store: Path | None = None,
        is_code: bool = False,
    ) -> None:
        """`store` is the folder of counterexamples. With `is_code`, the caller has made sure of what it replaces."""
        self._files = [file for file in files if file and not _is_stream(file)]
        self._read = list(map(os.fspath, inputs))
        for index, file in enumerate(self._files):
            is_source = file.resolve().suffix in _CODE_ENDINGS or file.resolve().name in _SETTINGS_FILES
            if any(_is_same(file, other) for other in self._files[:index]):
                raise BadInput(f"{file} would be written over: it is another report too")
            if is_source and file.exists() and not is_code:
                raise BadInput(f"{file} would be written over: it is a source file, or holds settings")
            if store and file.suffix == ".jsonl" and _is_same(file.resolve().parent, store):
                raise BadInput(f"{file} would be written over: it is where counterexamples are kept")
        if any(file.exists() for file in self._files):
            sys.addaudithook(self._note_read)
        self.check()

    def _note_read(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int) and arguments[2] & os.O_ACCMODE != os.O_WRONLY:
            self._read.append(os.fsdecode(arguments[0]))

    def check(self) -> None:
        """Call it when the models are loaded and compiled, so that a bad path costs no run."""
        read = set(self._read)
        for file in self._files:
            if any(_is_same(file, Path(other)) for other in read):
                raise BadInput(f"{file} would be written over: it is a file that is read")

    @contextmanager
    def open(self, file: Path, is_log: bool = False) -> Iterator[TextIO]:
        """What was there stays until the new file is whole. Of a log, a part is worth keeping, and nothing is not."""
        self.check()
        final = file if _is_stream(file) else file.resolve()
        draft = final if _is_stream(file) else final.with_name(f".{os.urandom(6).hex()}.part")
        try:
            final.parent.mkdir(parents=True, exist_ok=True)
            stream = draft.open("a", encoding="utf-8", errors="backslashreplace", newline="")
        except OSError as error:
            raise BadInput(f"cannot write to {file}: {error.strerror}") from error
        is_whole = False
        try:
            with stream:
                yield stream
            is_whole = True
        finally:
            if draft != final:
                has_news = draft.stat().st_size > 0 or (is_whole and not final.exists())
                _replace(final, draft) if (has_news if is_log else is_whole) else draft.unlink()

    def write(self, file: Path, text: str) -> None:
        with self.open(file) as stream:
            stream.write(text)

    def report(self, file: Path | None, render: Callable[[Subject], str], subject: Subject) -> None:
        """Only if it was asked for."""
        if file:
            self.write(file, render(subject))

    def json(self, file: Path | None, document: object) -> None:
        self.report(file, lambda subject: json.dumps(subject, indent=2) + "\n", document)


def _is_stream(file: Path) -> bool:
    return file.parts[1:3] in (("dev", "stdout"), ("dev", "stderr"), ("dev", "fd")) or (
        file.exists() and not file.is_file()
    )


def _is_same(file: Path, other: Path) -> bool:
    """Through links of either kind, and on a disk that ignores letter case."""
    with suppress(OSError, ValueError):
        return file.samefile(other)
    return not file.exists() and file.resolve() == other.resolve()


def _replace(file: Path, draft: Path) -> None:
    if file.exists():
        draft.chmod(file.stat().st_mode)
    draft.replace(file)
