"""Runs the planted faults under this tool, plain Hypothesis and forge's fuzzer: needles.py [SECONDS]."""

import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from common import ROOT, forge_test, fuzz, plain_strategy, print_markdown, run_hypothesis

from evm_parity.abi.types import Array
from evm_parity.checks.comparison import Comparison
from evm_parity.checks.compiling import compile_functions, find_functions
from evm_parity.checks.discover import find_declared
from evm_parity.compiler.wrappers import Imports

NEEDLES = ROOT / "tests" / "needles"
FILES = [NEEDLES / "faulty.py", NEEDLES / "harder_faulty.py"]
SECONDS = int(sys.argv[1]) if sys.argv[1:] else 3

BASE = """
pragma solidity ^0.8.24;
import "../src/Needles.sol";
import "../src/Harder.sol";
contract Base {
    function fit(int256 x, int256 low, int256 high) internal pure returns (int256) {
        if (low <= x && x <= high) return x;
        return low + int256(uint256(x) % uint256(high - low + 1));
    }
    function same(address a, bytes memory toA, address b, bytes memory toB) internal view {
        (bool okA, bytes memory outA) = a.staticcall(toA);
        (bool okB, bytes memory outB) = b.staticcall(toB);
        require(okA == okB && keccak256(outA) == keccak256(outB));
    }
}
"""


def bounding(check):
    """Solidity statements that bring the arguments into the domain, as forge-std's `bound` does."""
    parameters = check.target.parameters
    for path, (low, high) in check.mirror.domain.items():
        name, dot, field = path.partition(".")
        index = parameters.names.index(name)
        kind, place, loop = parameters.types[index], f"arg{index}{dot}{field}", ""
        if isinstance(kind, Array):
            kind, place, loop = kind.item, f"{place}[i]", f"for (uint256 i; i < {place}.length; ++i) "
        kind = dict(kind.members)[field] if field else kind
        wide = f"{kind.kind}256"
        yield f"{loop}{place} = {kind.abi}({wide}(fit(int256({wide}({place})), {low}, {high})));"


def forge_contract(number, check, function):
    """forge has no model to call, so it compares the faulty Solidity with the sound."""
    variables, name = function.node["parameters"]["parameters"], function.node["name"]
    parameters = re.sub(r"Unit\d+_", "", Imports(function.syntax).variables(variables, "arg")).replace(
        "calldata", "memory"
    )
    arguments = ", ".join(f"arg{index}" for index in range(len(variables)))
    if function.contract["name"] == "Harder":
        data = f"abi.encodeCall(Harder.{name}, ({arguments}))"
        members, both = (
            "address a = address(new Harder(true)); address b = address(new Harder(false));",
            f"a, {data}, b, {data}",
        )
    else:
        sides = ("Faulty", "Sound")
        members = "".join(
            f"function on{side}({parameters}) external pure returns (bytes memory) {{ return abi.encode({side}.{name}({arguments})); }}"
            for side in sides
        )
        both = ", ".join(f"address(this), abi.encodeCall(this.on{side}, ({arguments}))" for side in sides)
    return f"contract T{number} is Base {{ {members} function test_{number}({parameters}) external view {{ {' '.join(bounding(check))} same({both}); }} }}"


def under_forge(checks, functions):
    in_solidity = [number for number, check in enumerate(checks) if list(check.mirror.constructor_args) != [False]]
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(NEEDLES, folder / "src")
        (folder / "foundry.toml").write_text('[profile.default]\nevm_version = "cancun"\noptimizer = true\n')
        (folder / "test").mkdir()
        contracts = [forge_contract(number, checks[number], functions[number]) for number in in_solidity]
        (folder / "test/Needles.t.sol").write_text(BASE + "\n".join(contracts))
        results = forge_test(folder, "test_", runs=10**9, timeout=SECONDS, seed=1)
    return {int(name[5 : name.index("(")]): result["status"] == "Failure" for name, result in results.items()}


def under_hypothesis(check):
    comparison = Comparison(check.deployed("revm"), check.model)
    return run_hypothesis(plain_strategy(check.space), lambda case: not comparison.run([case])[1], SECONDS, 1)[1]


def main():
    declared = find_declared(FILES)
    checks = compile_functions(declared)
    ours = [
        result["status"] == "mismatch" for result in fuzz(*FILES, "--seconds", SECONDS, "--seed", 1, "--jobs", 1)[0]
    ]
    columns = [
        dict(enumerate(ours)),
        dict(enumerate(map(under_hypothesis, checks))),
        under_forge(checks, find_functions(declared)),
    ]
    words = {True: "found", False: "missed", None: "-"}
    rows = [
        [f"`{check.name}`", *(words[column.get(number)] for column in columns)] for number, check in enumerate(checks)
    ]
    totals = ["in all", *(f"{sum(column.values())} of {len(column)}" for column in columns)]
    print_markdown(["needle", "evm-parity", "Hypothesis", "forge"], [*rows, totals])


main()
