"""Where a model is when it does something to a traced value."""

import sys
from itertools import groupby
from types import CodeType, FrameType

from evm_parity import tuning
from evm_parity.ownership import is_users
from evm_parity.trace.tape import Place, Tape

_spots: dict[int, tuple[CodeType, list[tuple[int | None, int]]]] = {}
"""By id, since a code object is slow to hash. It is held here so that its id stays its own."""


class TooLong(BaseException):
    """No Exception, so that a model's own handlers let it pass."""


def place_in_model(tape: Tape) -> Place:
    """Where the model is, with its callers, since helpers are shared."""
    tape.cost += 3
    if tape.cost > 3 * tuning.TRACED_OPERATIONS:
        raise TooLong(callers())
    frame = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    caller = frame.f_back or frame
    return _instruction(frame), _instruction(caller), _instruction(caller.f_back or caller)[0]


def _instruction(frame: FrameType) -> tuple[int | None, int]:
    """The line, and which run of instructions from one piece of source the frame is in.

    The offset would not do: which instruction makes a call changes as the interpreter warms up, so the search would
    depend on what its process ran before.
    """
    code = frame.f_code
    if not (known := _spots.get(id(code))):
        runs = enumerate(groupby(code.co_positions()))
        known = _spots[id(code)] = code, [(line, number) for number, ((line, *_), run) in runs for _ in run]
    return known[1][frame.f_lasti // 2]


def callers() -> tuple[tuple[str, int], ...]:
    """The file and the line of each frame of the model's own, the innermost first."""
    frame: FrameType | None = sys._getframe(1)
    found = []
    while frame and frame.f_code.co_name != "run_traced":
        found += [(frame.f_code.co_filename, frame.f_lineno)] if is_users(frame.f_code.co_filename) else []
        frame = frame.f_back
    return tuple(found)
