import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from distributed import Client, LocalCluster

from support import COMMAND


@pytest.fixture
def library(work):
    work.write("L.sol", "library L { function sum(uint8 x, uint8 y) internal pure returns (uint8) { return x + y; } }")
    work.write(
        "helper.py",
        "from functools import cache\nfrom evm_parity.solidity import uint8\n@cache\ndef add(x, y): return uint8.checked(x + y)",
    )
    work.model("from helper import add\nmirrors('L.sol:L.sum')(lambda x, y: add(x, y))")
    return work


def counts(check):
    return check["cases"], check["reverted"]


@contextmanager
def started(work, *arguments):
    with subprocess.Popen(
        [*COMMAND, *arguments], cwd=work.path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as run:
        try:
            yield run
        finally:
            run.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_the_result_is_the_same_for_any_workers_and_adds_up_over_a_matrix(library):
    runs = [
        counts(library.checks("model.py", "--cases", 20_000, *more)["L.sum"])
        for more in (["-j", 1], ["-j", 3], ["--shard", "1/2"], ["--shard", "2/2"])
    ]
    assert runs[0] == runs[1] == tuple(map(sum, zip(*runs[2:], strict=True)))
    assert runs[0][0] == 20_000


@pytest.mark.parametrize(
    ("action", "kind"),
    [("time.sleep(999)", "does not return within 1 s"), ("os._exit(7)", "kills its worker (exit status 7)")],
)
def test_a_model_that_hangs_or_crashes_is_reported_with_its_input(library, action, kind):
    library.model(
        f"import os, time\nmirrors('L.sol:L.sum')(lambda x, y: {action} if x == 77 else uint8.checked(x + y))"
    )
    (finding,) = library.checks("model.py", "--timeout", 1, status=1)["L.sum"]["findings"]
    assert kind in finding["kind"]
    assert finding["record"]["args"]["x"] == "77"


def test_a_crash_is_found_alike_though_a_shard_was_waiting(library):
    library.write("W.sol", "library W { function f(uint32 x) internal pure returns (uint32) { return x; } }")
    library.model("import os\nmirrors('W.sol:W.f')(lambda x: os._exit(7) if hash((x,)) % 30_011 == 0 else x)")
    one, three = (
        library.checks(
            "model.py", "--no-guide", "--cases", 10**6, "-j", jobs, "--counterexamples", f"saved{jobs}", status=1
        )["W.f"]
        for jobs in (1, 3)
    )
    assert 5000 < one["cases"] < 100_000
    assert one["findings"][0]["record"] == three["findings"][0]["record"]
    assert one["cases"] // 2500 == three["cases"] // 2500


def test_ctrl_c_keeps_findings_and_leaves_no_process(library):
    library.model(
        "mirrors('L.sol:L.sum', name='bad')(lambda x, y: 0)\nmirrors('L.sol:L.sum')(lambda x, y: uint8.checked(x + y))"
    )
    with started(library, "fuzz", "model.py", "--cases", "1000000000") as run:
        wait_for((library.path / ".evm-parity/counterexamples/bad.jsonl").exists)
        workers, with_anvils = (psutil.Process(run.pid).children(recursive) for recursive in (False, True))
        run.send_signal(signal.SIGINT)
        output = run.communicate()[0]
    assert run.returncode == 130
    assert "Interrupted" in output
    assert "bad: " in output
    assert workers
    assert not any(worker.is_running() for worker in workers)
    wait_for(lambda: not any(process.is_running() for process in with_anvils))  # each goes once its worker has


@pytest.mark.long
def test_dask_loses_no_shard_when_a_worker_ends_mid_run(library):
    expected = counts(library.checks("model.py", "--cases", 600_000)["L.sum"])
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster,
        Client(cluster) as client,
    ):
        options = "--nthreads=1 --no-nanny --no-dashboard --host=127.0.0.1"
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *options.split()]
        workers = [subprocess.Popen(command, cwd="/", stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2)
            arguments = (
                f"fuzz model.py --cases 600000 --seed 1 --scheduler {cluster.scheduler_address} --json dask.json"
            )
            with started(library, *arguments.split()) as run:
                wait_for(lambda: run.poll() is not None or sum(map(bool, client.processing().values())) == 2)
                assert run.poll() is None, run.communicate()[0]
                workers[0].kill()
                assert run.wait() == 0, run.communicate()[0]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert counts(json.loads((library.path / "dask.json").read_text())["checks"][0]) == expected


@contextmanager
def watching(work, *arguments):
    """Gives a function that waits for the next run's last line."""
    with started(work, "fuzz", *arguments, "--cases", "100", "--watch") as run:
        yield lambda: next(line for line in run.stdout if re.search("Seed|error|Nothing is affected", line))
        run.send_signal(signal.SIGINT)
        run.wait()


def test_watch_runs_again_for_the_affected_check_only(library):
    library.model("""
        @mirrors('L.sol:L.sum', name='one')
        def one(x, y): return uint8.checked(x + y)
        @mirrors('L.sol:L.sum', name='two')
        def two(x, y): return uint8.checked(y + x)""")
    with watching(library, "model.py") as summary:
        assert "2 checks: 2 agree" in summary()
        library.edit("model.py", "y + x", "y + x + 1")
        assert "1 check: 1 mismatch" in summary()


def test_watch_sees_a_change_in_a_contract_that_a_twin_uses(work):
    work.write("A.sol", "contract A { function poke() external {} }")
    work.write("B.sol", "contract B { uint256 public k = 1; }")
    work.model("""
        @twin_of("B.sol:B")
        class B(Twin): k = 1
        @lockstep("A.sol:A", uses=[B], setup=lambda world, rng: (world.deploy("A", A), world.deploy("B", B)))
        class A(Twin):
            def poke(self): pass""")
    with watching(work, "model.py") as summary:
        assert "1 agree" in summary()
        work.edit("B.sol", "= 1", "= 2")
        assert "1 mismatch" in summary()


def test_a_seed_gives_the_same_cases_whatever_the_process_ran_before(work):
    work.write(
        "twice.py",
        """
        from random import Random
        from evm_parity.checks.discover import find_declared
        from evm_parity.checks.compiling import compile_functions
        from evm_parity.checks.declared import select
        declared = select(find_declared([]), ["deltaBps", "Sigma.sample", "lpDepth", "toxicityBps"])
        cold, warm = (
            [list(check.stream(Random(1), 100_000).batches(2000)) for check in compile_functions(declared)]
            for _ in range(2)
        )
        print(cold == warm)""",
    )
    assert work.tool(sys.executable, "twice.py") == (0, "True\n")


@pytest.mark.long
def test_a_seed_gives_the_same_steps_whatever_else_is_loaded(work):
    work.copy_example("vault")
    work.write("numbers_.py", f"NUMBERS = {list(range(-300, 300))}")
    work.edit("vault.py", "invariants=", "waits=range(1, 200), invariants=")
    alone = work.checks("vault.py")["Vault.lockstep"]["counts"]
    work.edit("vault.py", "from evm_parity import", "import numbers_\nfrom evm_parity import")
    assert work.checks("vault.py")["Vault.lockstep"]["counts"] == alone
    assert not (work.path / ".hypothesis" / "constants").exists()
