"""Numbers that a run has seen, and their neighbours: what a real caller would pass."""

from random import Random

from evm_parity import tuning
from evm_parity.abi.outcome import unframe
from evm_parity.search.numbers import any_of
from evm_parity.stateful.run import Run
from evm_parity.stateful.side import Reply


def word_of(data: bytes, rng: Random) -> int | None:
    """A revert's data has a selector before its words."""
    if len(data) < 32:
        return None
    start = len(data) % 32 + 32 * int(rng.random() * (len(data) // 32))
    return int.from_bytes(data[start : start + 32])


def told_by(reply: Reply, rng: Random) -> int | None:
    """A word of its result, of its error or of one of its events."""
    if reply.logs and (len(reply.outcome.data) < 32 or rng.getrandbits(1)):
        log = any_of(reply.logs, rng)
        return word_of(b"".join(log.topics[1:]) + log.data, rng)
    return word_of(reply.outcome.data, rng)


def seen_number(run: Run, rng: Random) -> int:
    for _ in range(tuning.LOOKS_FOR_A_NUMBER):
        source = any_of(_SOURCES, rng)
        if number := source(run, rng):
            return number - (1 << 256) * (number >> 255 == 1 and rng.getrandbits(1))
    return 0


def near_seen(run: Run, rng: Random) -> int:
    number, way = seen_number(run, rng), any_of(_WAYS, rng)
    if way == "beside":
        return number + rng.choice((-1, 1, -1, 1, -2, 2))
    if way in ("nearly all", "a little more"):
        part = rng.getrandbits(int(rng.random() * (number.bit_length() + 1)))
        return number - part if way == "nearly all" else number + part
    if way == "share":
        return number * rng.randint(1, 16) // 8
    if way == "with another":
        other = rng.choice(run.stage.rules.constants or [1]) if rng.getrandbits(1) else seen_number(run, rng)
        return abs(number + other * rng.choice((-1, -1, 1)))
    return number


def _stored(run: Run, rng: Random) -> int | None:
    return run.pair.leader.stored_number(rng) or _read(run, rng)


def _read(run: Run, rng: Random) -> int | None:
    frames = any_of(run.frames[-tuning.RECENT_READINGS :] or [b""], rng)
    if frames and frames[3::36] == b" " * (len(frames) // 36):  # each is one word, as is usual
        end = 36 + 36 * int(rng.random() * (len(frames) // 36))
        return int.from_bytes(frames[end - 32 : end])
    return word_of(any_of(list(unframe(frames)), rng).data, rng) if frames else None


def _told(run: Run, rng: Random) -> int | None:
    return told_by(any_of(run.replies, rng), rng) if run.replies else None


def _passed(run: Run, rng: Random) -> int | None:
    move = any_of(run.moves, rng) if run.moves else None
    value = any_of((*move.args, move.value), rng) if move else None
    return value if type(value) is int else None


def _of_chain(run: Run, rng: Random) -> int:
    leader = run.pair.leader
    number, now = leader.block
    return any_of((now, now, number, leader.ether_of(any_of(list(run.pair.addresses), rng))), rng)


_SOURCES = (_stored, _stored, _stored, _stored, _read, _read, _told, _told, _passed, _of_chain)
_WAYS = ("same",) * 6 + ("beside",) * 2 + ("nearly all",) * 2 + ("a little more", "share", "share", "with another")
