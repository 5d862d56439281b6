"""anvil is found, kept to this machine, restarted, and never left behind."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from evm_parity.compiler.solc import find_solc
from support import COMMAND, NEEDLES, needs

pytestmark = needs("anvil")
FUZZ = ["fuzz", "-k", "FeePolicy.sizeFee", "--engine", "anvil", "--seed", "1", "--json", "report.json"]


def anvils_of(run, count):
    """Once they listen."""
    for _ in range(1200):
        found = [one for one in psutil.Process(run.pid).children(recursive=True) if listening(one)]
        if len(found) >= count:
            return found
        time.sleep(0.05)
    raise AssertionError("no anvil started")


def listening(process):
    try:
        return [one.laddr.ip for one in process.net_connections() if one.status == "LISTEN"]
    except psutil.Error:
        return []


def start(work, *options):
    return subprocess.Popen([*COMMAND, *FUZZ, *options], cwd=work.path, env=os.environ | {"ANVIL_IP_ADDR": "0.0.0.0"})


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_each_worker_has_its_own_on_loopback_and_none_outlives_the_run(work, ending):
    run = start(work, "--jobs", "2", "--seconds", "100")
    anvils = anvils_of(run, 2)
    assert [listening(one) for one in anvils] == [["127.0.0.1"]] * 2
    anvils[0].suspend()
    run.send_signal(ending)
    run.wait(60)
    assert psutil.wait_procs(anvils, 30)[1] == []


def test_one_that_dies_is_restarted_and_every_case_counts_once(work):
    def counts():
        (check,) = json.loads((work.path / "report.json").read_text())["checks"]
        return check["status"], check["cases"], check["reverted"]

    run = start(work, "--jobs", "1", "--cases", "60000")
    for pause in (0.05, 0.3):
        anvil = anvils_of(run, 1)[0]
        time.sleep(pause)
        anvil.kill()
        psutil.wait_procs([anvil], 0.1)
    assert run.wait(200) == 0
    disturbed = counts()
    work.run(*FUZZ, "--cases", 60_000)
    assert disturbed == counts()


@pytest.fixture
def bare(work):
    """The environment of a machine that has a compiler, but neither anvil nor npm."""
    (work.path / "bin").mkdir()
    for tool in ("node", "sh", "mkdir", "cp"):
        (work.path / "bin" / tool).symlink_to(Path(shutil.which(tool)).resolve())
    work.write("L.sol", "function f(uint8 x) pure returns (uint8) { return x / 2; }")
    work.model("mirrors('L.sol:f')(lambda x: x // 2)")
    own = {"PATH": "bin", "EVM_PARITY_CACHE": "cache", "FOUNDRY_DIR": "foundry"}
    environment = {name: str(work.path / folder) for name, folder in own.items()}
    return environment | {"EVM_PARITY_SOLC": str(find_solc("0.8.30")), "FOUNDRY_EVM_VERSION": "prague"}


def script(work, name, text):
    work.write(name, f"#!/bin/sh\n{text}\n").chmod(0o755)


def test_with_none_to_be_had_py_evm_runs_and_says_how_to_get_the_speed(work, bare):
    script(work, "bin/anvil", "echo anvil 0.2.0")
    output = work.run("fuzz", "model.py", "--cases", 20, **bare)
    assert "ran on py-evm alone" in output
    assert "Install Foundry, or Node.js with npm" in " ".join(output.split())
    assert "there is no npm" in work.run("fuzz", "model.py", "--engine", "anvil", status=3, **bare)
    assert "code for osaka" in work.run("fuzz", "model.py", status=3, **bare | {"FOUNDRY_EVM_VERSION": "osaka"})


def test_it_is_installed_once_into_the_cache_or_taken_from_foundrys_folder(work, bare):
    package = 'for word; do case $word in @*) folder="node_modules/${word%@*}/bin";; esac; done'
    script(work, "bin/npm", f'{package}\nmkdir -p "$folder" && cp {shutil.which("anvil")} "$folder"')
    assert "Installing anvil" in work.run("fuzz", "model.py", "--cases", 20, **bare)
    (work.path / "bin/npm").unlink()
    assert work.checks("model.py", "--cases", 20, **bare)["f"]["engine"] == "anvil"
    (work.path / "foundry").mkdir()
    next((work.path / "cache/anvil").glob("*/node_modules/*/*/bin")).rename(work.path / "foundry/bin")
    assert work.checks("model.py", "--cases", 20, **bare)["f"]["engine"] == "anvil"


def test_one_that_cannot_start_is_the_environments_fault(work, bare):
    script(work, "bin/anvil", '[ "$1" = --version ] && echo anvil Version: 1.7.1 || echo Error: no such flag')
    assert "no such flag" in work.run("fuzz", "model.py", status=3, **bare)


def test_the_needles_are_found_on_it(work):
    checks = work.checks(NEEDLES / "faulty.py", "--engine", "anvil", "--fail-fast", "-k", "tier", status=1)
    assert [check["findings"][0]["details"]["confirmed"] for check in checks.values()] == ["on anvil and py-evm"]
