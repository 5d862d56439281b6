"""Checks as pytest tests. They run in a worker, as in `fuzz`, so that a hang is a failure and nothing more."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pytest

from evm_parity.checks.campaign import Campaign
from evm_parity.checks.compiling import compile_checks
from evm_parity.checks.declared import Declared
from evm_parity.checks.discover import refuse_unapplied, with_ports_bound
from evm_parity.checks.plan import Plan
from evm_parity.checks.results import Result
from evm_parity.checks.store import Store, by_check
from evm_parity.declare.registry import DECLARATIONS, Declaration
from evm_parity.defaults import COUNTEREXAMPLES, TIMEOUT
from evm_parity.errors import ParityError, printable
from evm_parity.workers.runner import LocalRunner, Runner

_OWNERS = pytest.StashKey[dict[Declaration, Path]]()
_RUNNERS = pytest.StashKey[dict[tuple[Path, ...], Runner]]()


class Mismatch(Exception):
    pass


class CheckItem(pytest.Item):
    def __init__(self, *, declared: Declared, files: tuple[Path, ...], **options: Any) -> None:
        """`files` are what a worker imports in order to make the declaration."""
        super().__init__(**options)
        self._declared, self._files = declared, files
        self.add_marker("parity")

    def runtest(self) -> None:
        runner = self._runner()
        checks, skipped = compile_checks([self._declared])
        if skipped:
            raise Mismatch(f"{self.name}: unjudged: {skipped[0].why}")
        plan = Plan(self.config.getoption("parity_seed"), self.config.getoption("parity_cases"))
        store = Store(self.config.rootpath / COUNTEREXAMPLES)
        campaign = Campaign(checks, plan, by_check(store.records()))
        results = campaign.run(runner)
        saved_to = list(map(store.keep, results))
        if campaign.was_interrupted:
            raise KeyboardInterrupt
        (result,) = results
        caveats = [caveat.text for artifact in result.check.artifacts for caveat in artifact.caveats]
        for warning in result.warnings + store.problems + caveats:
            self.warn(pytest.PytestWarning(printable(f"{self.name}: {warning}")))
        self.user_properties.append(("compiler", result.check.artifact.toolchain))
        if result.failure:
            raise result.failure
        if result.status != "agree":
            raise Mismatch("\n".join(map(printable, _lines(result, saved_to[0]))))

    def _runner(self) -> Runner:
        """One at a time, since tests come module by module."""
        runners = self.config.stash.setdefault(_RUNNERS, {})
        if self._files not in runners:
            while runners:
                runners.popitem()[1].close()
            runners[self._files] = LocalRunner(1, self._files, [], self.config.getoption("parity_timeout") or TIMEOUT)
            self.config.add_cleanup(runners[self._files].close)
        return runners[self._files]

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, Mismatch | ParityError):
            return "\n".join(map(printable, str(excinfo.value).split("\n")))
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        origin = self._declared.declaration.origin
        return self.path, origin.line - 1 if origin.file == self.path.resolve() else 0, self.name


def _lines(result: Result, saved_to: Path | None) -> list[str]:
    name, lines = result.check.name, []
    for finding in result.tally.findings:
        lines += [f"{name}: {finding.kind}", *(f"  {label}: {text}" for label, text in finding.details.items())]
    lines = lines or [f"{name}: unjudged: {'; '.join(result.why_unjudged) or 'nothing was checked'}"]
    return lines + [f"  saved: {saved_to}"] * bool(saved_to) + [f"  built with: {result.check.artifact.toolchain}"]


def collect_checks(collector: pytest.Module) -> Sequence[pytest.Item]:
    """What was declared while the module was imported, and what no module has had yet, as a conftest's checks."""
    file, owners = collector.path.resolve(), collector.config.stash.setdefault(_OWNERS, {})
    plugins = (
        getattr(plugin, "__file__", None) or "" for _, plugin in collector.config.pluginmanager.list_name_plugin()
    )
    conftests = [Path(name).resolve() for name in plugins if name.endswith("conftest.py")]
    conftests = [conftest for conftest in conftests if file.is_relative_to(conftest.parent)]
    refuse_unapplied([*conftests, file])
    found: list[tuple[Declaration, Path]] = []
    for made in DECLARATIONS:
        origin = made.origin
        if origin.is_built_in and origin.file != file:
            continue
        importer = next((path for path in (file, *conftests) if path in origin.importers), None)
        if importer and (origin.importers[0] == file or owners.setdefault(made, file) == file):
            found.append((made, importer))
    return [
        CheckItem.from_parent(collector, name=printable(entry.name), declared=entry, files=(*conftests, file))
        for entry in with_ports_bound(found, None).declared
    ]
