"""What a model's exception comes to: a revert with its bytes, a stand-in for any revert, or a fault."""

import traceback
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.declare.mirrors import Reverts
from evm_parity.ownership import is_users
from evm_parity.solidity import Panic, Revert

_PROGRAMMING_ERRORS = (
    *(NameError, AttributeError, TypeError, ImportError, NotImplementedError, RecursionError, SyntaxError),
    *(MemoryError, OSError, EOFError, SystemError, ReferenceError, BufferError, StopIteration, StopAsyncIteration),
    Warning,
)


def frame_exception(error: BaseException, reverts: Reverts, arguments: Sequence[Any]) -> bytes:
    listed = [] if isinstance(reverts, str) else [kind for kind in reverts if isinstance(error, kind)]
    bug = _programming_error(error, arguments)
    # To list `Exception` is not to ask for a misspelt name to pass; to list `TypeError` is to ask for that class.
    if bug and not (bug is error and any(issubclass(kind, (*_PROGRAMMING_ERRORS, KeyError)) for kind in listed)):
        return fault_of(bug, Status.BUG).frame()
    if isinstance(error, Revert) and not listed:
        frame = frame_revert(error)
        if reverts != "any" or frame[0] == Status.REVERTED:
            return frame
    return fault_of(error, Status.RAISED if listed or reverts == "any" else Status.FAULT).frame()


def _programming_error(error: BaseException, arguments: Sequence[Any]) -> BaseException | None:
    """The error itself, or one that a broad handler has turned into it."""
    if isinstance(error, _PROGRAMMING_ERRORS) or not isinstance(error, Exception):
        return error
    if isinstance(error, KeyError) and _is_misspelt_key(error, arguments):
        return error
    cause = error.__cause__ or error.__context__
    return _programming_error(cause, arguments) if cause and _is_caught_blindly(cause) else None


def _is_misspelt_key(error: KeyError, arguments: Sequence[Any]) -> bool:
    """A missing number may be a table's way to revert. A missing name that no argument holds is not."""
    key = error.args[0] if len(error.args) == 1 else None
    return isinstance(key, str) and key.isidentifier() and repr(key) not in repr(arguments)


def _is_caught_blindly(error: BaseException) -> bool:
    """A handler that names the class expects it."""
    if not error.__traceback__:
        return False
    names = {kind.__name__ for kind in type(error).__mro__} - {"Exception", "BaseException", "object"}
    return names.isdisjoint(error.__traceback__.tb_frame.f_code.co_names)


def fault_of(error: BaseException, status: Status = Status.FAULT) -> Outcome:
    """With the last line of the user's own that it passed through."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    file, line = next((place for place in reversed(places) if is_users(place[0])), places[-1] if places else ("", 0))
    try:
        message = str(error)[:400]
    except Exception:  # a huge integer, or a `__str__` of the user's
        message = ""
    return Outcome.fault(type(error).__name__, f"{message} at {file.rpartition('/')[2]}:{line}".strip(), status)


def fault_kind(outcome: Outcome) -> str:
    return outcome.data.decode().partition(":")[0]


def frame_revert(revert: Revert) -> bytes:
    try:
        if len(revert.args) == 1 and (type(revert), type(revert.args[0])) in ((Revert, str), (Panic, int)):
            return _frame_plain_revert(revert.args[0])
        return Outcome(Status.REVERTED, revert.data).frame()
    except Exception as error:  # eth-abi has many of its own
        return Outcome.fault("unencodable revert", f"{revert!r:.200}: {error}").frame()


@lru_cache(maxsize=256)
def _frame_plain_revert(argument: str | int) -> bytes:
    return Outcome(Status.REVERTED, (Revert(argument) if isinstance(argument, str) else Panic(argument)).data).frame()
