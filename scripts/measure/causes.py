"""How often a cause names the line of a mutant of the built-in contracts, and with which pattern: causes.py [N] [SEED]."""

import re
import sys
from collections import Counter
from random import Random

from common import print_markdown

from evm_parity.checks.check import Shard
from evm_parity.checks.compiling import compile_functions, find_functions
from evm_parity.checks.declared import only_functions
from evm_parity.checks.discover import find_declared
from evm_parity.compiler.artifacts import try_compile
from evm_parity.compiler.build import CompileError
from evm_parity.mutate.mutants import find_mutants
from evm_parity.workers.monitor import Monitor

COUNT, SEED = (int(argument) for argument in [*sys.argv[1:], *["150", "2"][len(sys.argv) - 1 :]])

declared = only_functions(find_declared([]))
functions = find_functions(declared)
checks = compile_functions(declared, functions)
mutants = [mutant for mutant in find_mutants(functions, range(len(checks))) if mutant.edit.kind != "unchecked"]
mutants = Random(SEED).sample(mutants, COUNT)
builds = try_compile([mutant.request(functions[mutant.killers[0]]) for mutant in mutants])

verdicts, patterns = Counter(), Counter()
for mutant, build in zip(mutants, builds, strict=True):
    if isinstance(build, CompileError):
        continue
    check = checks[mutant.killers[0]].with_build(build)
    findings = check.run(Shard(0, SEED, "revm", 2500, 400_000, goes_on=False), Monitor()).findings
    if not findings:
        continue
    cause = findings[0].cause
    contract = cause["contract"] if cause else {}
    if not contract.get("file"):
        verdict = "the model's line only" if cause else "no cause given"
    elif f"{contract['file']}:{contract['line']}" == mutant.place:
        verdict = "the mutated line"
    elif (constant := re.search(r"constant (\w+) =", mutant.text)) and constant[1] in contract["text"]:
        verdict = "a line that uses the mutated constant"
    else:
        verdict = "the mutated line, as a caller" if mutant.place in contract["calledFrom"] else "another line"
    verdicts[verdict] += 1
    if cause and cause["pattern"]:
        patterns[cause["pattern"], mutant.edit.kind] += 1
    print(
        verdict, mutant.place, mutant.text, contract.get("line"), cause and cause["pattern"], sep=" | ", file=sys.stderr
    )

print_markdown(["the cause names", "mutants"], [*verdicts.most_common(), ("in all", verdicts.total())])
print_markdown(["pattern", "kind of mutant", "mutants"], [(*key, count) for key, count in sorted(patterns.items())])
