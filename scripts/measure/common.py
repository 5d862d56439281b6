"""What the measuring scripts share."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import FlakyStrategyDefinition

from evm_parity.search.space import Choice, Items, Leaning, Members

ROOT = Path(__file__).resolve().parents[2]

# A child's peak memory starts at its parent's size, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def run_tool(*arguments, python=sys.executable):
    """Runs evm-parity in an empty folder: its JSON report, the wall time, and the largest process's peak in MB."""
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [python, "-m", "evm_parity", *map(str, arguments)]
        done = subprocess.run([sys.executable, "-S", "-c", LAUNCHER, *command], cwd=folder, stdout=subprocess.PIPE)
        seconds, report = time.perf_counter() - start, Path(folder, "report.json")
        if done.returncode not in (0, 1):
            sys.exit(f"this failed: {' '.join(command)}")
        return json.loads(report.read_text()) if report.exists() else None, seconds, int(done.stdout) // 1024


def fuzz(*arguments, **options):
    report, seconds, megabytes = run_tool("fuzz", *arguments, "--json", "report.json", **options)
    return report["checks"], seconds, megabytes


def forge_test(folder, pattern, **settings):
    """The result of each test that matches, on one thread."""
    environment = os.environ | {f"FOUNDRY_FUZZ_{key.upper()}": str(value) for key, value in settings.items()}
    command = ["forge", "test", "--offline", "--json", "--threads", "1", "--ffi", "--match-test", pattern]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if not done.stdout.strip().startswith("{"):
        sys.exit(done.stdout + done.stderr)
    return {name: test for suite in json.loads(done.stdout).values() for name, test in suite["test_results"].items()}


def plain_strategy(space):
    """What a user of Hypothesis would write: integers within the domain's bounds."""
    if isinstance(space, Members):
        return st.tuples(*map(plain_strategy, space.members))
    if isinstance(space, Items):
        return st.lists(plain_strategy(space.item), max_size=32).map(tuple)
    if isinstance(space, Leaning):
        return plain_strategy(space.whole)
    return st.sampled_from(space.values) if isinstance(space, Choice) else st.integers(space.low, space.high)


class _Done(BaseException):
    pass


def run_hypothesis(strategy, agrees, seconds, random_seed):
    """The cases tried, and whether one did not agree."""
    cases, differing, deadline = [], [], time.perf_counter() + seconds

    @seed(random_seed)
    @settings(
        max_examples=10**9,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def test(case):
        cases.append(case)
        differing.extend([] if agrees(case) else [case])
        if differing or time.perf_counter() > deadline:
            raise _Done

    with suppress(_Done, FlakyStrategyDefinition):
        test()
    return cases, bool(differing)


def print_markdown(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
