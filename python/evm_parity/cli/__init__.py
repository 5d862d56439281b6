"""The command line. A command's module imports the rest of the package late, so that `--help` answers at once."""

import gc
import io
import os
import signal
import sys

from evm_parity.cli.exiting import run_guarded
from evm_parity.defaults import YOUNG_OBJECTS
from evm_parity.errors import EnvironmentFailure, ParityError, error_lines


def main() -> None:
    if sys.flags.optimize:
        # Python then drops every `assert`, and models and invariants are made of them.
        start = f"import sys; sys.path[:] = {sys.path!r}; from evm_parity.cli import main; main()"
        os.execve(sys.executable, [sys.executable, "-c", start, *sys.argv[1:]], os.environ | {"PYTHONOPTIMIZE": ""})
    run_guarded(_run)


def _run() -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    from evm_parity.cli.app import app

    # A CI server's stop is handled as Ctrl-C is. A shell leaves Ctrl-C ignored in a job that it backgrounds.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that takes ASCII only
    try:
        app(prog_name="evm-parity")
    except ParityError as error:
        print(*error_lines(error), sep="\n", file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:  # a full disk, say
        print(*error_lines(error), sep="\n", file=sys.stderr)
        sys.exit(EnvironmentFailure.exit_status)
