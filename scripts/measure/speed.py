"""Cases a second on one core under each route, for a light, a middling and a heavy check. docs/speed.md has the method."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import engine_share
import psutil
import sequence_speed
from common import ROOT, forge_test, fuzz, plain_strategy, print_markdown, run_hypothesis, run_tool
from engine_share import CASES
from eth_tester.exceptions import TransactionFailed
from web3.exceptions import ContractLogicError

from evm_parity.abi.outcome import Status, unframe
from evm_parity.checks.compiling import compile_functions, find_functions
from evm_parity.checks.declared import select
from evm_parity.checks.discover import find_declared
from evm_parity.checks.plan import Plan
from evm_parity.compiler.wrappers import Imports, wrapper_source
from evm_parity.evm.web3_chain import deploy_through, open_web3
from evm_parity.solidity import Revert
from evm_parity.workers.monitor import Monitor

SECONDS, SAMPLE, ROUNDS = 2, 2500, 3

FORGE_TEST = """
pragma solidity ^0.8.24;
{imports}
interface Vm {{ function readFileBinary(string calldata) external returns (bytes memory); function etch(address, bytes calldata) external; function ffi(string[] calldata) external returns (bytes memory); function toString(bytes calldata) external returns (string memory); }}
{wrapper}
contract Speed {{
    Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);
    address immutable target = address(new Wrapper());
    function run() internal view returns (bool, bytes memory) {{
        return target.staticcall(bytes.concat(Wrapper.parityCall.selector, msg.data[4:]));
    }}
    function test_alone({parameters}) external view {{ run(); }}
    function setUp() public {{ vm.etch(address(0xda7a), vm.readFileBinary("calls.bin")); }}
    function test_same(uint256 turn) external view {{
        uint256 at = 5 + uint256(keccak256(abi.encode(turn))) % {count} * {size};
        bytes memory data = new bytes({size} - 4);
        assembly {{ extcodecopy(0xda7a, add(data, 32), at, mload(data)) }}
        (bool ok,) = target.staticcall(data);
        ok;
    }}
    function test_ffi({parameters}) external {{
        string[] memory command = new string[](4);
        (command[0], command[1], command[2], command[3]) = ({python}, {script}, "model.pickle", vm.toString(msg.data[4:]));
        (bool ok, bytes memory output) = run();
        require(keccak256(vm.ffi(command)) == keccak256(abi.encodePacked(!ok, output)));
    }}
    function test_empty(uint256) external {{
        string[] memory command = new string[](3);
        (command[0], command[1], command[2]) = ({python}, "-S", "/dev/null");
        vm.ffi(command);
    }}
}}
"""


def tool(check, *options, **interpreter):
    (result,), _, megabytes = fuzz("-k", check.name, "--seed", 1, *options, **interpreter)
    assert result["status"] == "agree"
    return result["cases"] / result["seconds"], megabytes


def revm_alone(check):
    """The rate on the tool's own inputs, already encoded; the model's; the share that is distinct; and a sample."""
    contract, seconds, in_model, seen, sample = check.deployed("revm"), 0.0, 0.0, set(), []
    for shard in Plan(1, CASES[check.name]).shards(check):
        stream = check.stream(shard.random(check.name), shard.effort, "revm", Monitor())
        for cases in stream.batches(shard.cases):
            calls, start = contract.pack(cases), time.perf_counter()
            frames = contract.frames(cases, calls)
            seconds += time.perf_counter() - start
            arguments, start = check.model.arguments(cases), time.perf_counter()
            for case in arguments:
                try:  # noqa: SIM105 (suppress would take as long as a small model)
                    check.mirror.model(*case)
                except Revert:
                    pass
            in_model += time.perf_counter() - start
            sample += cases[:: CASES[check.name] // SAMPLE]
            stream.learn(cases, [outcome.status is Status.RETURNED for outcome in unframe(frames)])
            seen.update(map(hash, map(repr, cases)))
    return CASES[check.name] / seconds, CASES[check.name] / in_model, len(seen) / CASES[check.name], sample


def web3_and_hypothesis(check):
    function = deploy_through(open_web3(), check.artifact).functions.parityCall

    def agrees(case):
        (expected,) = check.model.outcomes([case])
        try:
            return function(*case).call({"gas": 10**7}) == int.from_bytes(expected.data)
        except (ContractLogicError, TransactionFailed):
            return expected.status is Status.REVERTED

    start = time.perf_counter()
    cases, differs = run_hypothesis(plain_strategy(check.space), agrees, SECONDS, Random(1).random())
    assert not differs
    return len(cases) / (time.perf_counter() - start)


def forge_rates(check, function, sample, *tests):
    with TemporaryDirectory() as name:
        folder, imports = Path(name), Imports(function.syntax)
        shutil.copytree(ROOT / "contracts", folder / "contracts")
        readable = '[profile.default]\nfs_permissions = [{access = "read", path = "."}]'
        (folder / "foundry.toml").write_text((ROOT / "foundry.toml").read_text().replace("[profile.default]", readable))
        calls = check.packed(sample)
        (folder / "calls.bin").write_bytes(b"\0" + calls)
        (folder / "model.pickle").write_bytes(pickle.dumps((check.mirror.model, replace(check.target, artifact=None))))
        wrapper = wrapper_source(function, imports, "Wrapper")
        (folder / "test").mkdir()
        (folder / "test/Speed.t.sol").write_text(
            FORGE_TEST.format(
                imports="\n".join(imports.lines(lambda unit: f"../{unit}")),
                wrapper=wrapper,
                count=len(sample),
                size=len(calls) // len(sample),
                parameters=imports.variables(function.node["parameters"]["parameters"], "arg").replace(
                    "memory", "calldata"
                ),
                python=json.dumps(sys.executable),
                script=json.dumps(str(Path(__file__).with_name("ffi_model.py"))),
            )
        )
        forge_test(folder, "alone", runs=1)  # compiles
        start = time.perf_counter()
        forge_test(folder, "alone", runs=1)
        start_up, rates = time.perf_counter() - start, []
        for test in tests:
            start = time.perf_counter()
            (result,) = forge_test(
                folder, test, runs=10**8, timeout=SECONDS, include_push_bytes="false" if test == "same" else "true"
            ).values()
            assert result["status"] == "Success", result
            rates.append(result["kind"]["Fuzz"]["runs"] / (time.perf_counter() - start - start_up))
        return rates


def installed_on_python_313(folder):
    """As a new user would install it, from the last commit. PYTHON313 names one that is installed already."""
    if os.environ.get("PYTHON313"):
        return os.environ["PYTHON313"]
    found = [*Path.home().glob(".pyenv/versions/3.13*/bin/python"), *filter(None, [shutil.which("python3.13")])]
    if not found:
        sys.exit("the benchmark needs Python 3.13 too")
    subprocess.run([found[0], "-m", "venv", folder], check=True)
    subprocess.run([f"{folder}/bin/pip", "install", "-q", f"git+file://{ROOT}"], check=True)
    return f"{folder}/bin/python"


def peaks_with_anvil(check, cases):
    """The tool's largest process, and the largest anvil."""
    with ThreadPoolExecutor(1) as pool:
        run, peak = pool.submit(tool, check, "--engine", "anvil", "--cases", cases), 0
        while not wait([run], 0.5).done:
            for child in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    peak = max(peak, child.memory_info().rss * (child.name() == "anvil"))
    return f"{run.result()[1]} and {peak >> 20} MB"


def column_of(check, function, python313):
    """The routes that are held against each other take turns, and each counts at its best: the machine's speed drifts."""
    one_core, rounds = ("--jobs", 1, "--cases", CASES[check.name]), []
    for _ in range(ROUNDS):
        ours, _ = tool(check, *one_core)
        limit, model, distinct, sample = revm_alone(check)
        (same,) = forge_rates(check, function, sample, "same")
        rounds.append((ours, limit, model, same, tool(check, *one_core, python=python313)[0]))
    ours, limit, model, same, on_313 = map(max, zip(*rounds, strict=True))
    alone, ffi, empty = forge_rates(check, function, sample, "alone", "ffi", "empty")
    rates = {
        "evm-parity on revm": ours,
        "evm-parity on anvil": tool(check, *one_core, "--engine", "anvil")[0],
        "evm-parity on Python 3.13, and so on anvil": on_313,
        "evm-parity on py-evm": tool(check, "--jobs", 1, "--engine", "py-evm", "--seconds", SECONDS)[0],
        "web3, eth-tester and Hypothesis": web3_and_hypothesis(check),
        "forge with `vm.ffi`": ffi,
        "forge with `vm.ffi` to an empty Python (compares nothing)": empty,
        "forge on its own inputs (compares nothing)": alone,
        "forge on our inputs (compares nothing)": same,
        "revm alone (compares nothing)": limit,
        "the model alone (compares nothing)": model,
    }
    ratios = {
        "Python 3.13 over 3.11": on_313 / ours,
        "evm-parity over forge on its own inputs": ours / alone,
        "evm-parity over forge on our inputs": ours / same,
        "evm-parity over revm alone": ours / limit,
        "the same, if only revm and the model took time": model / (model + limit),
    }
    return (
        {route: f"{rate:,.0f}" for route, rate in rates.items()}
        | {"evm-parity's distinct inputs": f"{distinct:.1%}"}
        | {name: f"{ratio:.2f}" for name, ratio in ratios.items()}
    )


def main(python313):
    declared = [select(find_declared([]), [name])[0] for name in CASES]
    checks = compile_functions(declared)
    columns = [column_of(*both, python313) for both in zip(checks, find_functions(declared), strict=True)]
    print_markdown(["route", *CASES], [[route, *(column[route] for column in columns)] for route in columns[0]])

    rounds = [[tool(checks[0], "--jobs", jobs, "--cases", 10**6) for jobs in (1, 2)] for _ in range(ROUNDS)]
    (one, small), (two, _) = map(max, zip(*rounds, strict=True))
    _, large = tool(checks[0], "--jobs", 2, "--cases", 10**7)
    call = ["call", "FeePolicy.sizeFee", "1e19", "1e18", 3, 4, 9999]
    rows = [
        ["two workers over one, a million cases", f"{two / one:.2f}"],
        ["peak memory, 1 and 10 million cases", f"{small} MB, {large} MB"],
        ["the same on anvil: the tool, and anvil", "; ".join(peaks_with_anvil(checks[0], 10**n) for n in (6, 7))],
    ]
    rows += [[f"`{arguments[0]}`", f"{run_tool(*arguments)[1]:.2f} s"] for arguments in (["--help"], call, ["fuzz"])]
    print_markdown(["with a warm cache", "measured"], rows)


if __name__ == "__main__":
    with TemporaryDirectory() as environment:
        main(installed_on_python_313(environment))
    engine_share.main()
    sequence_speed.main()
