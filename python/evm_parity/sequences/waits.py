"""Time as an input: how long to wait before a step."""

from collections.abc import Callable
from random import Random

from evm_parity import tuning
from evm_parity.search.numbers import any_of
from evm_parity.sequences.seen import seen_number
from evm_parity.stateful.run import Run

Wait = Callable[[Run, Random], int]

_BESIDE = (-1, 0, 0, 1)
_WRAP = 2**32
_SHORTEST_PERIOD = 2


def _none(run: Run, rng: Random) -> int:
    return 0


def _usual(run: Run, rng: Random) -> int:
    return any_of(run.stage.rules.usual_waits, rng)


def _period(run: Run, rng: Random) -> int:
    """A constant of either side, or a number that is stored."""
    constants = run.stage.rules.periods
    period = any_of(constants, rng) if constants and rng.getrandbits(2) else seen_number(run, rng)
    return period if _SHORTEST_PERIOD <= period < _WRAP else _usual(run, rng)


def _whole_periods(run: Run, rng: Random) -> int:
    return _period(run, rng) * rng.choice((1, 1, 1, 2, 3)) + any_of(_BESIDE, rng)


def _to_boundary(run: Run, rng: Random) -> int:
    period = _period(run, rng) or 1
    return period - run.pair.leader.block[1] % period + any_of(_BESIDE, rng)


def _to_deadline(run: Run, rng: Random) -> int:
    now = run.pair.leader.block[1]
    for _ in range(tuning.LOOKS_FOR_A_NUMBER):
        deadline = seen_number(run, rng) + (_period(run, rng) if rng.getrandbits(1) else 0)
        if now < deadline < now + _WRAP:
            return deadline - now + any_of(_BESIDE, rng)
    return _usual(run, rng)


def _long(run: Run, rng: Random) -> int:
    return rng.getrandbits(rng.randint(8, 30))


def _to_wrap(run: Run, rng: Random) -> int:
    """To the end of a 32-bit clock, signed or not, or just short of it."""
    left = rng.choice((_WRAP, _WRAP, _WRAP // 2)) - run.pair.leader.block[1]
    short = rng.choice((0, 1, _usual(run, rng), _period(run, rng) // 2, rng.getrandbits(rng.randint(1, 16))))
    return left - short if left > short else _usual(run, rng)


_BRISK = (_none, _usual)
_AIMED = (_none,) * 4 + (_usual, _usual, _whole_periods, _to_boundary, _to_deadline, _to_deadline)
_TEMPOS = (
    *[(_none,), _BRISK, _BRISK, (_none,) * 4 + (_usual,)] * 2,
    *[_AIMED] * 4,
    (*_AIMED, _long, _long),
    (*_AIMED, _long),
    (*_BRISK * 2, _whole_periods, _to_wrap),
)


def draw_tempo(run: Run, rng: Random) -> tuple[Wait, ...]:
    """The kinds of wait for one sequence. Most have no long one, after which prices are stale and offers over."""
    return rng.choice(_TEMPOS) if run.stage.rules.has_free_waits else _BRISK


def blocks_in(seconds: int, run: Run, rng: Random) -> int:
    if seconds <= 1 or not run.repertoire.counts_blocks:
        return int(seconds > 0)
    return rng.choice((1, max(seconds // 12, 1), max(min(_period(run, rng), seconds), 1)))
