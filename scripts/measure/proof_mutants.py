"""Gives the prover alone every mutant of the built-in functions, and holds it to what `mutate` finds.

scripts/dev python scripts/measure/proof_mutants.py [SECONDS [LISTED_SECONDS]]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from common import print_markdown

from evm_parity.checks.compiling import compile_functions, solidity_functions
from evm_parity.checks.discover import find_declared
from evm_parity.compiler.artifacts import try_compile
from evm_parity.compiler.build import CompileError
from evm_parity.mutate.equivalents import read_equivalents
from evm_parity.mutate.mutants import find_mutants
from evm_parity.prove.proof import Proof
from evm_parity.workers.monitor import Monitor
from evm_parity.workers.runner import available_cores

SECONDS, LISTED_SECONDS = (*map(float, sys.argv[1:]), *(4, 40)[len(sys.argv) - 1 :])
CHUNK = 40


@cache
def built_in():
    declared = [one for one in find_declared([]) if one.is_function]
    functions = solidity_functions(declared)
    return compile_functions(declared), functions, find_mutants(functions, range(len(functions)))


def judge(first):
    """Each by the closest check that reaches it. A refutation counts only if the real sides differ."""
    checks, functions, mutants = built_in()
    listed, some, rows = read_equivalents(None, functions), mutants[first : first + CHUNK], []
    for mutant, build in zip(some, try_compile([one.request(functions[one.killers[0]]) for one in some]), strict=True):
        original, is_listed = checks[mutant.killers[0]], (mutant.function, mutant.text) in listed
        if isinstance(build, CompileError) or build.fingerprint() == original.artifact.fingerprint():
            continue
        check = original.with_build(build)
        answer = Proof(check, None, LISTED_SECONDS if is_listed else SECONDS, Monitor()).answer(uses_cache=False)
        status = answer.status
        if answer.example is not None:
            (contract,), (model,) = check.deployed().outcomes([answer.example]), check.model.outcomes([answer.example])
            status = "falsely refuted" if check.model.agrees(contract, model) else status
        status = "misread" if "a fault of its own" in answer.reason else status
        rows.append(
            ("listed as equivalent" if is_listed else "others", status, f"{check.name}  {mutant.place}  {mutant.text}")
        )
        print(*rows[-1], answer.example or answer.reason[:60], sep="  ", file=sys.stderr, flush=True)
    return rows


if __name__ == "__main__":
    starts = range(0, len(built_in()[2]), CHUNK)
    with ProcessPoolExecutor(available_cores()) as pool:
        found = [row for rows in pool.map(judge, starts) for row in rows]
    counts, statuses = Counter(row[:2] for row in found), sorted({row[1] for row in found})
    print_markdown(
        ["mutants", *statuses],
        [[kind, *(counts[kind, one] for one in statuses)] for kind in sorted({row[0] for row in found})],
    )
    for kind, status, name in found:
        if (kind == "others") == (status == "proved") or status not in ("proved", "refuted", "unknown"):
            print(f"{kind}, {status}: {name}")
