"""Built-in pure functions, run on the model and on the EVM."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from evm_parity.abi.values import plain
from evm_parity.checks.comparison import Comparison, describe
from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.declared import Declared, only_functions
from evm_parity.checks.discover import find_declared
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.stateful.divergence import Divergence

Function = Callable[..., Any]


def declarations_of(models: Sequence[Function]) -> list[Declared]:
    declared = {entry.declaration.model: entry for entry in only_functions(find_declared([]))} if models else {}
    return [declared[model] for model in models]


def checks_of(models: Sequence[Function]) -> list[FunctionCheck]:
    return compile_functions(declarations_of(models))


def both_sides(models: Sequence[Function], engine: str) -> list[Function]:
    """Each does what its model does, but raises Divergence where the contract does otherwise."""
    return [partial(_call, check, Comparison(check.deployed(engine), check.model)) for check in checks_of(models)]


def _call(check: FunctionCheck, comparison: Comparison, *arguments: Any) -> Any:
    for difference in comparison.run([plain(check.target.parameters, arguments)])[1]:
        finding = describe(check.name, check.target, difference)
        raise Divergence(f"{check.name}: {finding.kind}", finding.details, finding.gaps)
    return check.mirror.model(*arguments)
