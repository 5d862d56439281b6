"""Checks as pytest tests."""

from pathlib import Path
from types import ModuleType
from typing import Any

import pytest

from evm_parity.defaults import COUNTEREXAMPLES
from evm_parity.errors import ParityError
from evm_parity.fuzz.campaign import Plan, Result
from evm_parity.fuzz.discover import Declared, compile_checks, declared_in
from evm_parity.fuzz.monitor import Monitor
from evm_parity.fuzz.store import Store, by_check


class Mismatch(Exception):
    pass


class CheckItem(pytest.Item):
    def __init__(self, *, declared: Declared, **options: Any) -> None:
        super().__init__(**options)
        self._declared = declared
        self.add_marker("parity")

    def runtest(self) -> None:
        (check,) = compile_checks([self._declared])
        plan = Plan(self.config.getoption("parity_seed"), self.config.getoption("parity_cases"))
        store, monitor = Store(self.config.rootpath / COUNTEREXAMPLES), Monitor()
        result = Result(check, "", plan.total(check))
        for shard in plan.shards(check, by_check(store.records())[check.name]):
            result.tally.add(check.run(shard, monitor))
            if result.tally.findings:
                break
        for warning in result.warnings + store.problems:
            self.warn(pytest.PytestWarning(f"{check.name}: {warning}"))
        lines = []
        for finding in result.tally.findings:
            lines += [
                f"{check.name}: {finding.kind}",
                *(f"  {label}: {text}" for label, text in finding.details.items()),
            ]
            if finding.record:
                lines.append(f"  saved: {store.save(finding.record, check.file)}")
        if result.status != "agree":
            raise Mismatch("\n".join(lines) or "nothing was checked")

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        is_expected = isinstance(excinfo.value, Mismatch | ParityError)
        return str(excinfo.value) if is_expected else super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        code = getattr(getattr(self._declared.declaration, "model", None), "__code__", None)
        return self.path, code.co_firstlineno - 1 if code else 0, self.name


def collect_checks(collector: pytest.Module, module: ModuleType) -> list[pytest.Item]:
    return [CheckItem.from_parent(collector, name=entry.name, declared=entry) for entry in declared_in([module])]
