"""The pytest plugin. It stands outside the package so that a project that does not use it imports nothing more."""

import sys
from collections.abc import Callable, Generator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from web3.contract import Contract


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("evm-parity")
    group.addoption("--parity-cases", type=int, metavar="N", help="cases for each check")
    group.addoption("--parity-seed", type=int, default=0, metavar="N", help="the seed of every check (default: 0)")
    group.addoption("--parity-timeout", type=float, metavar="S", help="when one call of a model counts as hung")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "parity: a check of a Python model against its contract")
    if (cases := config.getoption("parity_cases")) is not None and cases < 1:
        raise pytest.UsageError("--parity-cases must be at least 1")
    if (timeout := config.getoption("parity_timeout")) is not None and not timeout > 0:
        raise pytest.UsageError("--parity-timeout must be above 0")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    report = yield
    is_test_module = isinstance(collector, pytest.Module) and type(collector).__name__ != "DoctestModule"
    if "evm_parity" in sys.modules and report.passed and is_test_module:
        assert isinstance(collector, pytest.Module)
        from evm_parity.errors import ParityError, printable
        from evm_parity.testing.items import collect_checks

        try:
            report.result += collect_checks(collector)
        except ParityError as error:
            report.outcome, report.longrepr = "failed", printable(str(error))
    return report


@pytest.fixture
def deploy_contract(request: pytest.FixtureRequest) -> "Callable[..., Contract]":
    """`deploy_contract("src/Token.sol:Token", *constructor_args)` gives a web3 contract, on this test's chain."""
    from evm_parity.testing.chain import Chain

    return Chain(Path(request.path).parent).deploy
