"""One check's proof: both sides are run on terms, and the solver looks for an input on which their endings differ."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path as File
from random import Random

from evm_parity.abi.codec import words
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case
from evm_parity.checks.comparison import Comparison
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.compiler import cache as kept
from evm_parity.explain.lines import SolidityLines
from evm_parity.prove.conditions import all_of, any_of
from evm_parity.prove.endings import Ending, differs
from evm_parity.prove.inputs import Domain, Inputs, case_at, flattened, stretched, valuation_at
from evm_parity.prove.machine import Machine
from evm_parity.prove.memory import Memory
from evm_parity.prove.model_endings import condition_of, model_endings
from evm_parity.prove.path import Impossible, Path
from evm_parity.prove.runs import Exploration
from evm_parity.prove.solver import Solver
from evm_parity.prove.stand_ins import StandIns
from evm_parity.prove.terms import Term, Unknown, digest, forget
from evm_parity.search.stream import CaseStream
from evm_parity.tuning import LONGEST_ARRAY
from evm_parity.workers.monitor import Monitor

PROVED, REFUTED, UNKNOWN = "proved", "refuted", "unknown"
_ENVIRONMENT = {
    "block_timestamp": "TIMESTAMP",
    "block_number": "NUMBER",
    "msg_sender": "CALLER",
    "msg_value": "CALLVALUE",
}
_SAMPLE, _LONG = 60, (64, 256, 1024)


@dataclass
class Answer:
    status: str
    reason: str = ""
    assumes: list[str] = field(default_factory=list)
    bounds: dict[str, str] = field(default_factory=dict)
    example: Case | None = None
    """Where the terms differ. It refutes nothing until both real sides have run it."""
    is_cached: bool = False


class Proof:
    def __init__(self, check: FunctionCheck, engine: str | None, seconds: float, monitor: Monitor) -> None:
        self._check, self._monitor, self._deadline = check, monitor, time.monotonic() + seconds
        self._contract, self._exploration = check.deployed(engine), Exploration(self._keep_time)
        self._code = self._contract.engine.code(self._contract.address)
        self._domain = Domain(check.target.parameters, check.space)

    def _keep_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise Unknown("time ran out among its paths, as it does on a loop whose count depends on the input")

    def answer(self, uses_cache: bool = True) -> Answer:
        forget()
        try:
            return self._answer(uses_cache)
        except Unknown as doubt:
            return Answer(UNKNOWN, str(doubt))
        except RecursionError:
            return Answer(UNKNOWN, "its expressions are nested too deeply")

    def _answer(self, uses_cache: bool) -> Answer:
        check = self._check
        if check.target.layouts:
            raise Unknown("its model takes storage, which the prover does not follow")
        shapes = list(self._shapes())
        if example := self._difference_past_the_bounds():
            return Answer(REFUTED, example=example[0])
        if not shapes:
            raise Unknown("no input of the lengths that are proved lies in the domain")
        written = [
            [list(map(digest, (*flattened(inputs.terms), *path.conditions))), list(map(_digest, model))]
            for inputs, path, model in shapes
        ]
        settings = [repr(check.model.reverts), check.mirror.always_reverts, repr(check.target.parameters)]
        key = kept.cache_key("proof", _own_digest(), self._code.hex(), check.target.selector.hex(), settings, written)
        is_cached = uses_cache and kept.load(key) == PROVED
        for inputs, path, model in () if is_cached else shapes:
            if example := self._difference(inputs, path, model):
                return Answer(REFUTED, example=example[0])
        kept.store(key, PROVED)
        bounds = self._domain.bounds | ({"reverts": "not compared"} if check.skips_reverts else {})
        bounds |= {"revert data": "not compared"} if check.model.reverts not in ("exact", "ignore") else {}
        bounds |= {"constructor_args": repr(tuple(given))} if (given := check.mirror.constructor_args) else {}
        assumes = [*self._exploration.assumes, *check.warnings]
        return Answer(PROVED, "", assumes, bounds, is_cached=is_cached)

    @property
    def is_wider(self) -> bool:
        return self._domain.is_wider

    def _shapes(self) -> Iterator[tuple[Inputs, Path, list[Ending]]]:
        check = self._check
        for inputs in self._domain.shapes():
            try:
                (path := Path()).assume(all_of(inputs.condition, self._where(inputs)))
            except Impossible:
                continue
            yield inputs, path, model_endings(self._exploration, path, check.model, inputs.terms)

    def _where(self, inputs: Inputs) -> Term:
        """One that cannot be followed is left out, which only asks more of the proof."""
        if where := self._check.mirror.where:
            with suppress(Unknown):
                condition = condition_of(self._exploration, self._check.model, where, inputs.terms)
                self._domain.bounds["where"] = "only the inputs that it lets through"
                return condition
        return 1

    def _difference_past_the_bounds(self) -> tuple[Case] | None:
        """A proof for short arrays would mislead if a length that the code names went wrong, so those are tried."""
        check = self._check
        if not self._domain.is_cut_short:
            return None
        named = {size + step for size in (*check.constants, *_LONG) if 0 < size <= _LONG[-1] for step in (0, 1)}
        kind, some = check.target.parameters, [case for case, *_ in self._sample[:: _SAMPLE // 6]]
        for length in sorted({*named, *range(LONGEST_ARRAY)}):
            fitting = (one for one in some if check.space.contains(stretched(kind, one, min(length, LONGEST_ARRAY))))
            cases = list(check.allowed([stretched(kind, one, length) for one in fitting], self._monitor))
            differences = Comparison(self._contract, check.model, self._monitor).run(cases)[1] if cases else []
            for difference in differences:
                if difference.contract.status is not Status.OUT_OF_GAS:
                    return (difference.case,)
        return None

    def _difference(self, inputs: Inputs, path: Path, model: Sequence[Ending]) -> tuple[Case] | None:
        check, solver = self._check, Solver(flattened(inputs.terms), self._deadline)
        samples = list(filter(None, (valuation_at(inputs.terms, case) for case, *_ in self._sample)))
        with self._monitor.running_model("the solver"):
            contract = self._contract_endings(inputs, path, StandIns(self._exploration.results, samples, solver))
        self._hold_to_the_real_sides(inputs, path, contract, model)
        if not contract:
            raise Unknown("no input lies in the domain")
        groups: dict[object, list[Term]] = {}
        for ending in sorted(contract, key=lambda ending: (not ending.doubt, ending.status)):
            if ending.doubt or (ending.status is Status.RETURNED and check.mirror.always_reverts):
                groups.setdefault(str(ending.doubt or ""), []).append(ending.condition)
            elif ending.status is Status.RETURNED or not check.skips_reverts:
                group = ending.status, ending.size, ending.words[:1] if ending.status else ending.condition
                groups.setdefault(group, []).append(differs(ending, model, check.model.reverts == "any"))
        for doubt, conditions in groups.items():
            is_doubt = isinstance(doubt, str) and doubt
            try:
                with self._monitor.running_model("the solver"):
                    example = solver.example(any_of(*conditions))
            except Unknown as error:
                raise Unknown(str(doubt)) if is_doubt else error from None
            if example and is_doubt:
                raise Unknown(str(doubt))
            if example:
                return (case_at(check.target.parameters, inputs.terms, example),)
        return None

    def _contract_endings(self, inputs: Inputs, path: Path, stand_ins: StandIns) -> list[Ending]:
        target, terms = self._check.target, inputs.terms
        data = words(target.call_parameters, [terms[at] for at in target.passed])
        pieces = {4 + 32 * at: (term * (1 << shift), 32) for at, (term, shift) in enumerate(data)}
        known = {"CALLDATASIZE": 4 + 32 * len(data), "RETURNDATASIZE": 0} | (
            {} if "msg_value" in target.unset_environment else {"CALLVALUE": 0}
        )
        known |= {_ENVIRONMENT[name]: terms[at] for name, at in target.environment.items()}
        calldata = Memory(Memory.of(target.selector).pieces | pieces)
        return Machine(self._code, calldata, known, self._keep_time, stand_ins.find, self._line_at).endings(path)

    def _line_at(self, position: int) -> str:
        lines = self._lines.at([], (0, self._contract.address, position))
        return str(lines[0]) if lines else f"byte {position} of the code"

    @cached_property
    def _lines(self) -> SolidityLines:
        return SolidityLines(self._contract.engine, [self._check.artifact])

    @cached_property
    def _sample(self) -> list[tuple[Case, ...]]:
        check = self._check
        stream = CaseStream(check.space, Random(0), allowed=lambda cases: check.allowed(cases, self._monitor))
        cases = self._contract.settled([case for batch in stream.batches(_SAMPLE) for case in batch])
        outcomes = zip(cases, self._contract.outcomes(cases), strict=True)
        kept_cases = [(case, one) for case, one in outcomes if not (check.skips_reverts and one.status)]
        modelled = check.run_model([case for case, _ in kept_cases], self._monitor)
        return [(case, one, other) for (case, one), other in zip(kept_cases, modelled, strict=True)]

    def _hold_to_the_real_sides(self, inputs: Inputs, path: Path, *sides: Sequence[Ending]) -> None:
        """A guard against the prover's own faults: at some inputs, each side's terms must give what it really does."""
        for case, *outcomes in self._sample if not any(one.doubt for one in sides[0]) else ():
            if not (value := valuation_at(inputs.terms, case)) or not value(all_of(*path.conditions)):
                continue
            for name, endings, real in zip(("contract", "model"), sides, outcomes, strict=True):
                found = [one.outcome(value) for one in endings if value(one.condition)]
                if found != [real] and not (len(found) == 1 and min(found[0].status, real[0]) >= Status.FAULT):
                    raise Unknown(f"the prover's reading of the {name} is wrong at {case}, which is a fault of its own")


def _digest(ending: Ending) -> list[object]:
    return [digest(ending.condition), ending.status, ending.size, [(digest(word), ends) for word, ends in ending.words]]


@cache
def _own_digest() -> str:
    """A proof is kept no longer than the prover stays the same."""
    return kept.cache_key(
        version("z3-solver"), [file.read_text() for file in sorted(File(__file__).parent.glob("*.py"))]
    )
