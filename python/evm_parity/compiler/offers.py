"""The functions that a target's file offers, whether it is Solidity, Vyper or a finished build."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from evm_parity.compiler.artifacts import try_compile
from evm_parity.compiler.build import CompileError
from evm_parity.compiler.functions import Function, contracts_of, find_contract, functions_of, read_syntax
from evm_parity.compiler.prebuilt import AbiFunction, prebuilt_functions
from evm_parity.compiler.references import Reference, UnknownFunction
from evm_parity.compiler.solidity_targets import target_of
from evm_parity.compiler.sources import Place, locate
from evm_parity.compiler.syntax import Syntax
from evm_parity.compiler.targets import Target
from evm_parity.compiler.vyper import VyperFunction, vyper_functions
from evm_parity.compiler.wrappers import request_for
from evm_parity.errors import BadInput
from evm_parity.names import suggest

AnyFunction = Function | VyperFunction | AbiFunction


@dataclass(frozen=True)
class Offer:
    file: Syntax | Path

    def functions(self, contract: str) -> Sequence[AnyFunction]:
        """With no contract named: Solidity's free functions, or those of the file's only contract."""
        file = self.file
        if isinstance(file, Syntax):
            return functions_of(file, find_contract(file, contract) if contract else None)
        if file.suffix != ".vy":
            return prebuilt_functions(file, contract)
        if contract not in ("", file.stem):
            raise UnknownFunction(f"a Vyper contract has its file's name: {file.stem}, not {contract}")
        return vyper_functions(file)

    def contract_names(self) -> list[str]:
        return list(contracts_of(self.file)) if isinstance(self.file, Syntax) else []

    def named(self, reference: Reference) -> list[AnyFunction]:
        """The function of this name, or its overloads."""
        functions = self.functions(reference.contract)
        if overloads := [function for function in functions if function.own_name == reference.function]:
            return overloads
        others = [function for name in self.contract_names() for function in self.functions(name)]
        hint = suggest(reference.name, [function.name for function in (*functions, *others)])
        raise UnknownFunction(f"{reference.path} has no function {reference.name}{hint}")


def read_offers(places: Sequence[Place]) -> list[Offer]:
    solidity = [place for place in places if place.path.endswith(".sol")]
    parsed = dict(zip(solidity, read_syntax(solidity), strict=True))
    return [Offer(parsed.get(place) or locate(place)[0]) for place in places]


def compile_targets(wanted: Sequence[tuple[AnyFunction, Sequence[str]]]) -> list[Target | BadInput]:
    """Each function with the names of its further inputs. One that fails does not spoil the others."""
    solidity = {
        index: replace(function, takes_value="msg_value" in asked)
        for index, (function, asked) in enumerate(wanted)
        if isinstance(function, Function)
    }
    found: dict[int, Target | BadInput] = {}
    for index, function in list(solidity.items()):
        try:
            _ = function.inputs, function.results
        except BadInput as error:
            found[index] = error
            del solidity[index]
    builds = dict(zip(solidity, try_compile(list(map(request_for, solidity.values()))), strict=True))
    for index, (any_function, asked) in enumerate(wanted):
        try:
            if not isinstance(any_function, Function):
                found[index] = any_function.target(asked)
            elif build := builds.get(index):
                found[index] = build if isinstance(build, CompileError) else target_of(any_function, build, asked)
        except BadInput as error:
            found[index] = error
    return [found[index] for index in range(len(wanted))]
