"""The failures that end a command with a message and an exit status, never a traceback."""

UNJUDGED = 4
"""The exit status when nothing differed, but something that was asked for could not be judged."""
INTERRUPTED = 130
"""The exit status after Ctrl-C."""


class ParityError(Exception):
    exit_status = 2


class BadInput(ParityError):
    """An argument, a model file, a contract or a data file is wrong."""


class EnvironmentFailure(ParityError):
    """The compiler, a node or a cluster failed, so there is no verdict."""

    exit_status = 3


def printable(text: str) -> str:
    """With every control character escaped, and those that hide or reorder text."""
    return text if text.isprintable() else "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in text)


def error_lines(message: object) -> list[str]:
    """Later lines are indented, so that no user's text can pose as a line of a report."""
    first, *rest = (printable(line.removesuffix("\r").expandtabs(1)) for line in str(message).split("\n"))
    return [f"error: {first}", *(f"  {line}" for line in rest)]
