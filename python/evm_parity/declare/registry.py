"""Every declaration made in this process, with the files whose import led to it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Protocol

_BUILT_IN = Path(__file__).resolve().parents[1] / "models"


@dataclass(frozen=True, eq=False)
class Origin:
    """One call of `mirrors` or its like."""

    file: Path
    line: int
    importers: tuple[Path, ...]
    """The files that were being imported, the innermost first."""

    @property
    def is_built_in(self) -> bool:
        return self.file.is_relative_to(_BUILT_IN)

    @property
    def folders(self) -> tuple[Path, ...]:
        """Where the target's path may start: a helper may have written it, or the file that called the helper."""
        return tuple(dict.fromkeys(file.parent for file in (self.file, *self.importers[:1])))


class Declaration(Protocol):
    @property
    def target(self) -> str: ...

    @property
    def origin(self) -> Origin: ...


DECLARATIONS: list[Declaration] = []
UNAPPLIED: set[Origin] = set()
"""Decorators that were made and not put on anything, as when the `@` is forgotten."""
_loading: list[Path] = []


def origin_of_caller() -> Origin:
    caller = sys._getframe(2)
    return Origin(_file(caller), caller.f_lineno, _importers())


def applied(made: Origin) -> Origin:
    """A decorator may be made during one file's import and applied during another's."""
    UNAPPLIED.discard(made)
    return replace(made, importers=_importers())


@contextmanager
def loading(file: Path) -> Iterator[None]:
    """Credits the file with what its package or its threads declare too."""
    _loading.append(file)
    before = len(DECLARATIONS)
    try:
        yield
    except BaseException:
        # What the failed file itself has declared goes with it.
        DECLARATIONS[before:] = [made for made in DECLARATIONS[before:] if made.origin.importers[0] != file]
        raise
    finally:
        _loading.pop()


def _importers() -> tuple[Path, ...]:
    frame: FrameType | None = sys._getframe()
    running = []
    while frame:
        running += [_file(frame)] if frame.f_code.co_name == "<module>" else []
        frame = frame.f_back
    return tuple(dict.fromkeys(running + _loading))


def _file(frame: FrameType) -> Path:
    """For a prompt or a notebook, a name in the working folder."""
    name = frame.f_globals.get("__file__")
    return _resolved(name) if name else Path("interactive").resolve()


@cache
def _resolved(name: str) -> Path:
    return Path(name).resolve()
