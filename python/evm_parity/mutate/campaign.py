"""Compiles mutants and tries the checks on them: the closest check first, the others only on what it leaves."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from enum import StrEnum

from evm_parity.checks.check import Check
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.twin_check import LockstepCheck
from evm_parity.compiler.artifacts import Artifact, try_compile
from evm_parity.compiler.build import CompileError
from evm_parity.errors import BadInput
from evm_parity.mutate.equivalents import Reasons
from evm_parity.mutate.mutants import Mutant, Subject
from evm_parity.mutate.trial import Result, Trial, Trials
from evm_parity.mutate.twin_trial import TwinTrials
from evm_parity.workers.monitor import Lost
from evm_parity.workers.runner import Job, Runner, Show, available_cores

_PER_COMPILER_RUN = 48
_SEARCHED_CHECKS = 3
_SEARCHES = 3


class Fate(StrEnum):
    KILLED = "killed"
    SURVIVED = "survived"
    EQUIVALENT = "equivalent"
    INVALID = "invalid"
    """It does not compile, so it is no mutant."""
    UNDECIDED = "undecided"
    """The run was interrupted."""


@dataclass
class Verdict:
    mutant: Mutant
    fate: Fate = Fate.UNDECIDED
    why: str = ""
    changes_code: bool = False


class OriginalDiffers(BadInput):
    exit_status = 1


def trials_of(seed: int, cases: int, engine: str | None, check: Check) -> Job[Trial, Result]:
    if isinstance(check, LockstepCheck):
        return TwinTrials(check, seed, cases, engine)
    assert isinstance(check, FunctionCheck)
    return Trials(check, seed, cases, engine)


class MutationCampaign:
    def __init__(
        self,
        checks: Sequence[Check],
        functions: Sequence[Subject],
        mutants: Sequence[Mutant],
        reasons: Reasons,
        make_trials: Callable[[Check], Job[Trial, Result]],
    ) -> None:
        self.checks, self._functions, self._reasons, self._make_trials = checks, functions, reasons, make_trials
        self.verdicts = [Verdict(mutant) for mutant in mutants]
        self._jobs: dict[int, Job[Trial, Result]] = {}
        self.unjudged: dict[str, str] = {}
        """By check: why its kills are no verdict."""

    def run(self, runner: Runner, show: Show) -> None:
        runner.wait_until_ready()
        self._runner, self._show = runner, show
        self._try([(verdict, verdict.mutant.killers[0], 0) for verdict in self.verdicts])
        self._try([(verdict, index, 0) for verdict in self._undecided() for index in self._other_killers(verdict)])
        for verdict in self._undecided():
            if not verdict.changes_code:
                verdict.fate, verdict.why = Fate.EQUIVALENT, "identical bytecode"
        for rank in range(_SEARCHED_CHECKS):
            # A listed mutant is searched too, if less: a wrong reason should not go unnoticed.
            tried = [v for v in self._undecided() if rank < (1 if self.reason(v) else len(v.mutant.killers))]
            self._try([(v, v.mutant.killers[rank], 1 if self.reason(v) else _SEARCHES) for v in tried])
        for verdict in self._undecided():
            verdict.why = self.reason(verdict)
            verdict.fate = Fate.EQUIVALENT if verdict.why else Fate.SURVIVED

    def reason(self, verdict: Verdict) -> str:
        return self._reasons.get((verdict.mutant.function, verdict.mutant.text), "")

    def _other_killers(self, verdict: Verdict) -> list[int]:
        """A stateful check is slow to build, so it is spared a mutant that has its reason."""
        is_listed = bool(self.reason(verdict))
        return [at for at in verdict.mutant.killers[1:] if not (is_listed and self.checks[at].declared.is_twin)]

    def _undecided(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.fate is Fate.UNDECIDED]

    def _try(self, tasks: Sequence[tuple[Verdict, int, int]]) -> None:
        """Each task is a mutant, the index of a check, and how many searches to run."""
        tasks = sorted(tasks, key=lambda task: task[1])
        self._confirm_originals(sorted({index for _, index, _ in tasks} - set(self._jobs)))
        chunks = [tasks[start : start + _PER_COMPILER_RUN] for start in range(0, len(tasks), _PER_COMPILER_RUN)]
        compilers = ThreadPoolExecutor(available_cores())
        try:
            for chunk, builds in zip(chunks, compilers.map(self._compile, chunks), strict=True):
                self._run_chunk(chunk, builds)
        finally:
            compilers.shutdown(cancel_futures=True)

    def _compile(self, chunk: Sequence[tuple[Verdict, int, int]]) -> list[Artifact | CompileError]:
        return try_compile([verdict.mutant.request(self._functions[index]) for verdict, index, _ in chunk])

    def _run_chunk(self, chunk: Sequence[tuple[Verdict, int, int]], builds: Sequence[Artifact | CompileError]) -> None:
        running = []
        for (verdict, index, searches), build in zip(chunk, builds, strict=True):
            if verdict.fate is not Fate.UNDECIDED:
                continue
            if isinstance(build, CompileError):
                verdict.fate = Fate.INVALID if index == verdict.mutant.killers[0] else verdict.fate
            elif build.fingerprint() != self.checks[index].artifact.fingerprint():
                verdict.changes_code = True
                running.append((verdict, index, self._runner.submit(self._jobs[index], Trial(build, searches))))
        for verdict, index, future in running:
            if (finding := self._result(index, future).finding) and verdict.fate is Fate.UNDECIDED:
                verdict.fate, verdict.why = Fate.KILLED, f"{self.checks[index].name}: {finding.kind}"
            self._show(f"{len(self.verdicts) - len(self._undecided())}/{len(self.verdicts)} mutants decided")

    def _confirm_originals(self, indexes: Sequence[int]) -> None:
        self._jobs |= {index: self._make_trials(self.checks[index]) for index in indexes}
        for index, future in [(index, self._runner.submit(self._jobs[index], Trial(None))) for index in indexes]:
            check = self.checks[index]
            self._show(f"fuzzing the original of {check.name}")
            result = self._result(index, future)
            only_reverts = "" if result.has_returned else check.why_nothing_returned()
            if why := "; ".join(filter(None, [only_reverts, *check.doubts, *result.shortfalls])):
                self.unjudged[check.name] = why

    def _result(self, index: int, future: Future[Result | Lost]) -> Result:
        check = self.checks[index]
        with blaming(check.name):
            result = future.result()
        if isinstance(result, Lost):
            raise OriginalDiffers(f"{check.name}: {check.lost(result).summary}")
        if result.finding and result.is_in_original:
            steps = [f"\n  {label}  {text}" for label, text in result.finding.details.items() if check.declared.is_twin]
            raise OriginalDiffers(
                f"{check.name} is a mismatch before any mutation ({result.finding.summary}); "
                "mend that first, with `evm-parity fuzz`" + "".join(steps)
            )
        return result
