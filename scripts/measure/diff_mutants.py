"""Gives each mutant of the stateful built-in contracts to `diff` as a change. docs/changes.md has the method.

    scripts/dev python scripts/measure/diff_mutants.py [RESULTS.jsonl]

A run that is stopped goes on from its results.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from common import ROOT, print_markdown

from evm_parity.checks.compiling import solidity_functions, with_source
from evm_parity.checks.discover import find_declared
from evm_parity.checks.twin_check import read_subjects
from evm_parity.mutate.equivalents import read_equivalents
from evm_parity.mutate.mutants import find_mutants
from evm_parity.workers.runner import available_cores


def judge(mutant):
    """In a copy that is its own home, so that the built-in twins lend their set-ups as they do in a clone."""
    with TemporaryDirectory() as name:
        new = Path(name, "new")
        for folder in (new, Path(name, "old")):
            shutil.copytree(ROOT / "contracts", folder / "contracts")
            shutil.copy(ROOT / "foundry.toml", folder)
        shutil.copytree(ROOT / "python", new / "python")
        shutil.copy(ROOT / "pyproject.toml", new)
        (new / mutant.sources.shown(mutant.unit)).write_text(
            mutant.sources.edited(mutant.unit, *mutant.edit[1:]).texts[mutant.unit]
        )
        command, start = (
            [sys.executable, "-m", "evm_parity", "diff", "../old", "--jobs", "1", "--json", "r.json"],
            time.perf_counter(),
        )
        done = subprocess.run(
            command, cwd=new, env=os.environ | {"PYTHONPATH": str(new / "python")}, capture_output=True, text=True
        )
        report = json.loads((new / "r.json").read_text()) if (new / "r.json").exists() else {"changedLines": []}
    unreached = sum(not line["reached"] for line in report["changedLines"])
    result = {"status": done.returncode, "unreached": unreached, "seconds": round(time.perf_counter() - start, 1)}
    return {"place": mutant.place, "function": mutant.function, "mutant": mutant.text, **result} | (
        {"error": done.stderr[-2000:]} if done.returncode not in (0, 1, 4) or "Traceback" in done.stderr else {}
    )


def main(file):
    declared = find_declared([])
    functions, contracts = (
        solidity_functions(with_source(declared)[0]),
        read_subjects([one for one in declared if one.is_twin]),
    )
    mutants = find_mutants([*functions, *contracts], range(len(functions), len(functions) + len(contracts)))
    results = list(map(json.loads, file.read_text().splitlines())) if file.exists() else []
    done = {(one["function"], one["place"], one["mutant"]) for one in results}
    with ThreadPoolExecutor(available_cores()) as pool, file.open("a") as stream:
        for result in pool.map(judge, [one for one in mutants if (one.function, one.place, one.text) not in done]):
            results.append(result)
            print(json.dumps(result), file=stream, flush=True)
    equivalent = read_equivalents(None, contracts)
    kinds = {"equivalent": [], "changes behaviour": []}
    for one in results:
        if "does not compile" not in one.get("error", ""):
            kinds["equivalent" if (one["function"], one["mutant"]) in equivalent else "changes behaviour"].append(one)
    counts = {kind: Counter(one["status"] for one in own) for kind, own in kinds.items()}
    print_markdown(
        ["mutants", "exit 1", "exit 4", "exit 0", "all"],
        [[kind, own[1], own[4], own[0], own.total()] for kind, own in counts.items()],
    )
    for one in kinds["changes behaviour"]:
        if one["status"] != 1:
            print(f"missed, with exit {one['status']}: {one['place']}  {one['mutant']}")


main(Path(sys.argv[1] if sys.argv[1:] else "diff-mutants.jsonl"))
