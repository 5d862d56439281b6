"""Runs a piece of a model once for each way through it, and merges what the ways come to."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from evm_parity.prove.path import Impossible, Path, constant, merged
from evm_parity.prove.terms import Term, Unknown
from evm_parity.prove.values import OwnList, Thrown, combined, shape_of, term_in, terms_in

_DEEPEST = 40

Ways = list[tuple[Path, Any]]
"""Each with what it returns, or a `Thrown`."""


@dataclass
class Exploration:
    keep_time: Callable[[], None]
    assumes: dict[str, None] = field(default_factory=dict)
    results: dict[Term, None] = field(default_factory=dict)
    """What the model's functions have returned, the latest last."""
    under_way: list[object] = field(default_factory=list)

    def ways(self, path: Path, body: Callable[["Run"], Any]) -> Ways:
        if len(self.under_way) > _DEEPEST:
            raise Unknown("the model's calls go too deep")
        found: Ways = []
        pending: list[tuple[int, ...]] = [()]
        calls: dict[Hashable, Ways] = {}
        while pending:
            run = Run(self, path.copy(), pending.pop(), pending, calls)
            self.under_way.append(run)
            try:
                with suppress(Impossible):
                    if type(result := body(run)) is Thrown:
                        raise Unknown("a function returns an exception, which is not followed")
                    found.append((run.path, result))
            except Thrown as thrown:
                found.append((run.path, thrown))
            finally:
                self.under_way.pop()
        return found


@dataclass(eq=False)
class Run:
    """One way. It makes the choices of an earlier run again, up to the one in which it differs."""

    exploration: Exploration
    path: Path
    _script: tuple[int, ...]
    _pending: list[tuple[int, ...]]
    _calls: dict[Hashable, Ways]
    _made: tuple[int, ...] = ()

    def _choose(self, count: int) -> int:
        self.exploration.keep_time()
        if not count:
            raise Impossible
        if len(self._made) >= len(self._script):
            self._pending += [(*self._made, other) for other in range(1, count)]
        self._made += self._script[len(self._made) : len(self._made) + 1] or (0,)
        return self._made[-1]

    def decide(self, condition: Term) -> bool:
        if isinstance(truth := self.path.settled(condition), int):
            return bool(truth)
        holds = bool(self._choose(2))
        self.path.assume(condition if holds else 1 - condition)
        return holds

    def constant(self, value: Any, use: str) -> int:
        return constant(term_in(value), lambda: self.path, self.decide, use)

    def own_list(self, items: Any) -> OwnList:
        made = OwnList(items)
        made.owner = self
        return made

    def merging(self, body: Callable[["Run"], Any]) -> Any:
        """Goes on with all the body's ways that give values of one shape, as one."""
        if self._made not in self._calls:
            alike: dict[Hashable, Ways] = {}
            for way in self.exploration.ways(self.path, body):
                alike.setdefault(shape_of(way[1], self.exploration.under_way), []).append(way)
            self._calls[self._made] = [merged(ways, combined) for ways in alike.values()]
            self.exploration.results |= dict.fromkeys(terms_in([value for _, value in self._calls[self._made]]))
        groups = self._calls[self._made]
        path, result = groups[self._choose(len(groups))]
        self.path = path.copy()
        if type(result) is Thrown:
            raise Thrown(result.kind, *result.arguments)
        return result
