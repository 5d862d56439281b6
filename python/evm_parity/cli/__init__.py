"""The command line. A command's module imports the rest of the package late, so that `--help` answers at once."""

import io
import os
import signal
import sys

from evm_parity.errors import EnvironmentFailure, ParityError


def main() -> None:
    from evm_parity.cli.app import app

    # A CI server's stop is handled as Ctrl-C is. A shell leaves Ctrl-C ignored in a job that it backgrounds.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that takes ASCII only
    try:
        app(prog_name="evm-parity")
    except ParityError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:  # a full disk, say
        print(f"error: {error}", file=sys.stderr)
        sys.exit(EnvironmentFailure.exit_status)
