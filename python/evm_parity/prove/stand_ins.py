"""Composition: where the bytecode has worked out what one of the model's functions returns, it goes on with that term.

The two are first proved equal at every input, which is a small proof. All that either side then builds on the term has
one form, so no large proof is needed. Values at some inputs only suggest which pairs to try.
"""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache

from evm_parity.prove.conditions import equal
from evm_parity.prove.solver import Solver
from evm_parity.prove.terms import Term, Unknown, Valuation

_SECONDS_EACH, _TRIES_EACH = 1.0, 3


class StandIns:
    def __init__(self, results: Iterable[Term], samples: Sequence[Valuation], solver: Solver) -> None:
        self._results, self._samples, self._solver = dict.fromkeys(results), list(samples), solver
        self.find = cache(self._find)

    def _find(self, term: Term) -> Term:
        if isinstance(term, int) or term in self._results or not self._samples:
            return term
        alike = (one for one in self._results if all(value(one) == value(term) for value in self._samples))
        for _, other in zip(range(_TRIES_EACH), alike, strict=False):
            with suppress(Unknown):
                example = self._solver.example(1 - equal(term, other), time.monotonic() + _SECONDS_EACH)
                if not example:
                    return other
                self._samples.insert(0, example)
        return term
