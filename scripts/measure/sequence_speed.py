"""Compared steps a second on examples/vault, beside forge's invariant fuzzer. docs/speed.md has the method."""

import shutil
import time
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from common import ROOT, forge_test, fuzz, print_markdown

VAULT = ROOT / "examples/vault"
FORGE_RUNS, FORGE_DEPTH = 800, 500

INVARIANT = """
pragma solidity ^0.8.24;
import {Vault} from "../src/Vault.sol";
contract Invariant {
    Vault vault;
    function setUp() public { vault = new Vault(); }
    function targetSenders() public pure returns (address[] memory senders) {
        senders = new address[](3);
        (senders[0], senders[1], senders[2]) = (address(0xa1), address(0xa2), address(0xa3));
    }
    function invariant_balancesAddUp() public view {
        require(vault.total() == vault.balanceOf(address(0xa1)) + vault.balanceOf(address(0xa2)) + vault.balanceOf(address(0xa3)));
    }
}
"""


def forge_rate():
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(VAULT, folder / "src")
        (folder / "test").mkdir()
        (folder / "test/Invariant.t.sol").write_text(INVARIANT)
        settings = (ROOT / "foundry.toml").read_text().replace('"contracts"', '"src"')
        seconds = []
        for runs in (1, 1, FORGE_RUNS):  # the first compiles, and the second is its start-up
            (folder / "foundry.toml").write_text(f"{settings}\n[invariant]\nruns = {runs}\ndepth = {FORGE_DEPTH}\n")
            start = time.perf_counter()
            (result,) = forge_test(folder, "invariant").values()
            seconds.append(time.perf_counter() - start)
        assert result["status"] == "Success", result
        return result["kind"]["Invariant"]["calls"] / (seconds[2] - seconds[1])


def tool(steps, *options):
    (result,), seconds, megabytes = fuzz(
        VAULT, "--seed", 1, "--jobs", 1, *(["--cases", steps] if steps else []), *options
    )
    assert result["status"] == "agree"
    return result["cases"] / result["seconds"], seconds, megabytes


def main():
    # They take turns, since the machine's speed drifts.
    forge_rates, runs = [forge_rate()], []
    for _ in range(2):
        runs.append(tool(10**6))
        forge_rates.append(forge_rate())
    ours, theirs, large = mean(rate for rate, _, _ in runs), mean(forge_rates), runs[-1][2]
    rows = [
        ["evm-parity, compared steps a second", f"{ours:,.0f}"],
        ["forge's invariant fuzzer, calls a second", f"{theirs:,.0f}"],
        ["evm-parity over forge", f"{ours / theirs:.2f}"],
        ["peak memory, 100,000 and a million steps", f"{tool(10**5)[2]} MB, {large} MB"],
        ["a default check", f"{tool(None)[1]:.1f} s"],
    ]
    print_markdown(["examples/vault", "measured"], rows)


if __name__ == "__main__":
    main()
