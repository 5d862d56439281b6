"""Keeps users' code that calls `os._exit` from choosing the command's exit status."""

import os
import sys
from collections.abc import Callable
from typing import NoReturn

from evm_parity.errors import BadInput, error_lines


def run_guarded(command: Callable[[], None]) -> None:
    """Model files are imported in this process. One may exit at once, or leave that to an `atexit` handler."""
    real_exit, own_process = os._exit, os.getpid()
    verdict: int | None = None

    def guarded_exit(status: int) -> NoReturn:
        if os.getpid() != own_process:
            real_exit(status)
        if verdict is None:
            caller = sys._getframe(1)
            error = BadInput(f"{caller.f_code.co_filename}:{caller.f_lineno} calls os._exit before the run has ended")
            print(*error_lines(error), sep="\n", file=sys.stderr)
        try:
            sys.stdout.flush()
        finally:
            real_exit(BadInput.exit_status if verdict is None else verdict)

    os._exit = guarded_exit
    try:
        command()
    except SystemExit as ending:
        verdict = ending.code if isinstance(ending.code, int) else int(ending.code is not None)
        raise
