"""The sites that traced runs have passed, in the order in which they are to be aimed at."""

import heapq
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.trace.tape import Site, Tape
from evm_parity.tuples import made


class Run(NamedTuple):
    case: Case
    tape: Tape
    site: Site


@dataclass(slots=True)
class Aim:
    side: int
    runs: list[Run] = field(default_factory=list)
    seen: int = 0
    attempts: int = 0
    met: set[int] = field(default_factory=set)
    failures: defaultdict[int, int] = field(default_factory=partial(defaultdict, int))
    """By goal."""


class Aims:
    def __init__(self, sides: int, rng: Random) -> None:
        self._rng = rng
        self.unturned: list[tuple[int, Run]] = []
        """Branch instructions seen to go one way only. They come first, since they lead to new code."""
        self._queue: list[tuple[int, float, Aim]] = []
        self._by_site: list[dict[Hashable, Aim]] = [{} for _ in range(sides)]
        self._edges: list[set[Hashable]] = [set() for _ in range(sides)]
        self._alike: defaultdict[Hashable, int] = defaultdict(int)
        """How many sites each place has."""

    @property
    def are_left(self) -> bool:
        return bool(self._queue)

    def least_worn(self) -> tuple[int, Aim]:
        wear, _, aim = heapq.heappop(self._queue)
        return wear, aim

    def put(self, wear: int, aim: Aim) -> None:
        if wear < tuning.GIVE_UP_AT:
            heapq.heappush(self._queue, (wear, self._rng.random(), aim))

    def is_one_way(self, side: int, branch: Hashable) -> bool:
        return (branch, True) not in self._edges[side] or (branch, False) not in self._edges[side]

    def learn(self, side: int, case: Case, tape: Tape) -> bool:
        """Whether the run went a new way."""
        known, by_site, rng = len(self._edges[side]), self._by_site[side], self._rng
        self._edges[side] |= tape.edges
        most_runs = tuning.RUNS_PER_SITE if tape.returned else tuning.REVERTING_RUNS_PER_SITE
        for site in tape.sites:
            aim = by_site.get(site.key) or self._new_aim(side, made(Run, (case, tape, site)))
            # A fair sample of the runs that returned: a revert further on would hide what happens here.
            aim.seen += tape.returned
            if len(aim.runs) < most_runs:
                aim.runs.append(made(Run, (case, tape, site)))
            elif tape.returned and rng.random() * aim.seen < most_runs:
                aim.runs[rng.randrange(most_runs)] = made(Run, (case, tape, site))
        return len(self._edges[side]) > known

    def _new_aim(self, side: int, run: Run) -> Aim:
        site = run.site
        aim = self._by_site[side][site.key] = Aim(side)
        # A loop's later turns, and a helper's many uses, wait behind places that have had no attempt.
        self.put(self._alike[side, site.key[0]].bit_length() - bool(site.guard), aim)
        self._alike[side, site.key[0]] += 1
        if site.guard and self.is_one_way(side, site.instruction):
            self.unturned.append((side, run))
        return aim
