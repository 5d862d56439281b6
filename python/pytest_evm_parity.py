"""The pytest plugin. It stands outside the package so that a project that does not use it imports nothing more."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from web3.contract import Contract


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("evm-parity")
    group.addoption("--parity-cases", type=int, metavar="N", help="cases for each check")
    group.addoption("--parity-seed", type=int, default=0, metavar="N", help="the seed of every check (default: 0)")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "parity: a check of a Python model against its contract")
    if (cases := config.getoption("parity_cases")) is not None and cases < 1:
        raise pytest.UsageError("--parity-cases must be at least 1")


def pytest_pycollect_makeitem(collector: pytest.Collector, name: str) -> list[pytest.Item] | None:
    # The list that @mirrors leaves in a module.
    if name != "__evm_parity__" or not isinstance(collector, pytest.Module):
        return None
    from evm_parity.testing.items import collect_checks

    return collect_checks(collector, collector.obj)


@pytest.fixture
def deploy_contract(request: pytest.FixtureRequest) -> "Callable[..., Contract]":
    """`deploy_contract("src/Token.sol:Token", *constructor_args)` gives a web3 contract, on this test's chain."""
    from evm_parity.testing.chain import Chain

    return Chain(Path(request.path).parent).deploy
