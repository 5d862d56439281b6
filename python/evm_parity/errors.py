"""The failures that end a command with a message and an exit status, never a traceback."""

INTERRUPTED = 130
"""The exit status after Ctrl-C."""


class ParityError(Exception):
    exit_status = 2


class BadInput(ParityError):
    """An argument, a model file, a contract or a data file is wrong."""


class EnvironmentFailure(ParityError):
    """The compiler, a node or a cluster failed, so there is no verdict."""

    exit_status = 3
