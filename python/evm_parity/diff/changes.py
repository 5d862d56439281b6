"""From pairs of functions to a verdict on each."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import islice

from evm_parity import tuning
from evm_parity.checks.check import Shard
from evm_parity.compiler.artifacts import Artifact, try_compile
from evm_parity.compiler.build import CompileError
from evm_parity.compiler.functions import Function
from evm_parity.compiler.solidity_targets import target_of
from evm_parity.compiler.syntax import place_of
from evm_parity.compiler.targets import Target
from evm_parity.compiler.wrappers import request_for
from evm_parity.diff.contrast import Contrast, ContrastJob
from evm_parity.diff.pairs import Pair
from evm_parity.diff.shown import Shown
from evm_parity.errors import BadInput
from evm_parity.evm.engines import choose_engine, latest_version
from evm_parity.workers.runner import Runner, Show, available_cores


@dataclass
class Change:
    name: str
    status: str
    """unchanged, changed, added, removed or skipped."""
    why: str = ""
    job: ContrastJob | None = None
    contrast: Contrast | None = None
    builds: Sequence[Artifact] = ()
    """The old and the new, where they had to be compiled."""
    pair: Pair | None = None
    sequences: list[Shown] = field(default_factory=list)
    steps: int | None = None
    """How many called it, if the change may reach it and its contract was run."""
    gas: tuple[int, int] | None = None
    is_external: bool = False
    """In a contract that both versions deploy."""
    is_excused: bool = False
    """It was skipped, but what it would show has been shown."""
    uses_changed: str = ""
    """The changed function that it uses, if it showed no difference itself."""

    @property
    def is_touched(self) -> bool:
        return self.status != "unchanged" or self.job is not None or self.steps is not None

    @property
    def is_change(self) -> bool:
        return self.status == "changed" or (self.is_external and self.status in ("added", "removed"))

    @property
    def is_unjudged(self) -> bool:
        return self.status == "skipped" and not self.is_excused


def plan_changes(pairs: Sequence[Pair]) -> list[Change]:
    """Those with a job are still to be run."""
    changes = [replace(_without_compiling(pair), pair=pair) for pair in pairs]
    _note_new_signatures(changes)
    open_pairs = [(pair, change) for pair, change in zip(pairs, changes, strict=True) if not change.status]
    sides = [(pair.old, pair.new) for pair, _ in open_pairs if pair.old and pair.new]
    for (pair, change), functions, builds in zip(open_pairs, sides, _compile_on_all_cores(sides), strict=True):
        old, new = (_target(function, build, pair) for function, build in zip(functions, builds, strict=True))
        if not (isinstance(old, str) or isinstance(new, str)):
            change.builds = old.artifact, new.artifact
        if isinstance(old, str) or isinstance(new, str):
            change.status, change.why = "skipped", old if isinstance(old, str) else str(new)
        elif old.constructor.abi != new.constructor.abi:
            change.status, change.why = "skipped", "its constructor's parameters have changed"
        elif old.artifact.fingerprint() == new.artifact.fingerprint():
            change.status, change.why = "unchanged", "identical bytecode"
        else:
            change.job = ContrastJob(pair.name, old, new, pair.declared)
    _spare_callers([(pair, change.job) for pair, change in open_pairs if change.job])
    return changes


def _spare_callers(jobs: Sequence[tuple[Pair, ContrastJob]]) -> None:
    """Where each edited function is run by itself, aiming at it through its callers too would only take time."""
    run = {pair.place for pair, _ in jobs}
    for pair, job in jobs:
        edited = {place_of(pair.function.syntax, node) for _, node in pair.edits.edited if not node.get("constant")}
        job.aims_at_change = not edited or not edited <= run - {pair.place}


def _note_new_signatures(changes: Sequence[Change]) -> None:
    """Its callers pass it other values, so nothing says that it does as it did."""
    removed = {change.pair.function.name for change in changes if change.status == "removed" and change.pair}
    for change in changes:
        if change.status == "added" and change.pair and change.pair.function.name in removed:
            change.status, change.why = "skipped", "its parameters have changed; compare it through a caller"


def _compile_on_all_cores(sides: Sequence[tuple[Function, Function]]) -> list[list[Artifact | CompileError]]:
    """Dealt in turn, since neighbours tend to be alike in size, and by pair, since the old is often cached."""
    cores = available_cores()
    shares = [[request_for(function) for both in sides[core::cores] for function in both] for core in range(cores)]
    with ThreadPoolExecutor(cores) as compilers:
        built = list(map(iter, compilers.map(try_compile, shares)))
    return [list(islice(built[index % cores], 2)) for index in range(len(sides))]


def _without_compiling(pair: Pair) -> Change:
    if not pair.old or not pair.new:
        return Change(pair.name, "added" if pair.new else "removed")
    if pair.has_same_source:
        return Change(pair.name, "unchanged", "identical source")
    try:
        _ = pair.new.parameters, pair.new.results, pair.old.results
    except BadInput as error:
        return Change(pair.name, "skipped", f"{error}; a contract that calls it would judge it")
    kinds = [node["typeDescriptions"]["typeIdentifier"] for node in pair.new.constructor_parameters]
    if not pair.declared and any(kind.startswith("t_contract") for kind in kinds):
        return Change(pair.name, "skipped", "its constructor takes other contracts")
    return Change(pair.name, "")


def _target(function: Function, build: Artifact | CompileError, pair: Pair) -> Target | str:
    if isinstance(build, CompileError):
        if pair.declared or not function.is_in_abstract_contract:
            raise build
        return "its contract is abstract; a contract that inherits it would judge it"
    return target_of(function, build)


def run_changes(
    changes: Sequence[Change], runner: Runner, cases: int, seed: int, engine: str | None, show: Show
) -> None:
    running = []
    # The largest first, so that no worker is left alone with it at the end.
    for change in sorted(changes, key=lambda change: -len(change.job.new.artifact.runtime) if change.job else 0):
        if job := change.job:
            name = choose_engine(engine, latest_version(target.artifact for target in (job.old, job.new)))
            running.append(
                (change, job, runner.submit(job, Shard(0, seed, name, cases, cases * tuning.DIFF_EFFORT_PER_CASE)))
            )
    for done, (change, job, future) in enumerate(running):
        show(f"[{done}/{len(running)}] {change.name}")
        contrast = future.result()
        assert isinstance(contrast, Contrast)  # no model runs, so none is lost
        change.contrast = contrast
        change.status, change.why = _verdict(job, contrast)
    _doubt_callers([change for change, _, _ in running])


def _doubt_callers(changes: Sequence[Change]) -> None:
    """A function that uses a changed one most likely differs too, though on inputs that are harder to find."""
    functions = [(change, change.pair.new) for change in changes if change.pair and change.pair.new]
    changed = {place_of(new.syntax, new.node): change.name for change, new in functions if change.status == "changed"}
    for change, new in functions:
        used = (changed.get(place_of(new.syntax, node)) for node in new.reached)
        if change.status == "unchanged" and (name := next(filter(None, used), None)):
            change.status, change.is_excused, change.uses_changed = "skipped", True, name
            change.why = f"it uses {name}, which has changed, but was {change.why}; more --cases may show a difference"


def _verdict(job: ContrastJob, contrast: Contrast) -> tuple[str, str]:
    if contrast.differs:
        return "changed", ""
    if not contrast.cases:
        return "skipped", "its contract could not be deployed; give constructor_args in a model"
    if contrast.counts:
        return "skipped", "both sides run out of gas; give it a domain"
    if not contrast.returned:
        return "skipped", "both sides revert alike on every input tried; give it a domain"
    if job.new.unset_state:
        return "skipped", "it uses storage, and was run only on a fresh one; a contract that calls it would judge it"
    return "unchanged", f"equal on {contrast.cases:,} cases"
