"""Tables and progress for a terminal or a log. Text is never read as markup, nor as a terminal's commands."""

import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from evm_parity.errors import error_lines, printable

_STYLES = {
    **dict.fromkeys(["agree", "holds", "unchanged"], "green"),
    **dict.fromkeys(["mismatch", "broken", "changed"], "bold red"),
    **dict.fromkeys(["error", "unjudged"], "bold yellow"),
}
_LOG_EVERY = 5


def say(text: str | Text = "", style: str = "", is_aside: bool = False) -> None:
    """One line."""
    console = Console(stderr=is_aside, soft_wrap=True, highlight=False, markup=False, emoji=False)
    console.print(printable(text) if isinstance(text, str) else text, style=style)


def complain(message: str) -> None:
    for line in error_lines(message):
        say(line, "bold red", is_aside=True)


def warn(text: str) -> None:
    say(f"warning: {text}", "yellow", is_aside=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 2) -> None:
    """The first `left` columns are text, the rest figures. No cell is cut or wrapped, so a log can be searched."""
    table = [headings, *(list(map(printable, row)) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        line = Text(style="bold" if row is headings else "")
        for index, (cell, width) in enumerate(zip(row, widths, strict=True)):
            line.append((cell.ljust(width) if index < left else cell.rjust(width)) + "  ", _STYLES.get(cell, ""))
        line.rstrip()
        say(line)


def print_details(heading: str, details: Mapping[str, str], style: str = "bold red") -> None:
    say()
    say(heading, style)
    width = max(map(len, details), default=0)
    for label, text in details.items():
        for index, line in enumerate(text.split("\n")):
            say(f"  {('' if index else label).ljust(width)}  {line}")


def listed(names: Sequence[str], most: int | None) -> str:
    left_out = len(names[most:]) if most else 0
    return ", ".join(names[:most]) + f" and {left_out} more" * bool(left_out)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Progress:
    """One line that rewrites itself on a terminal; in a log, a line every few seconds."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._live = Live(console=console, transient=True, refresh_per_second=5) if console.is_terminal else None
        self._logged = time.monotonic()

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._live.stop()

    def show(self, text: str) -> None:
        text = printable(text)
        if self._live:
            self._live.update(Text(text, no_wrap=True, overflow="ellipsis"))
        elif time.monotonic() > self._logged + _LOG_EVERY:
            self._logged = time.monotonic()
            print(text, file=sys.stderr, flush=True)
