from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options, outputs
from evm_parity.errors import BadInput


def command(
    models: options.Models = None,
    patterns: options.Patterns = None,
    vectors: Annotated[int, typer.Option(min=0, metavar="N", help="Sampled cases for each check.")] = 25,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")] = Path("test/Parity.t.sol"),
    counterexamples: options.Counterexamples = defaults.COUNTEREXAMPLES,
) -> None:
    """Write saved counterexamples and sampled vectors as a Foundry test."""
    from evm_parity.compiler.project import find_root, home_root, load_project
    from evm_parity.fuzz.discover import (
        compile_functions,
        find_declared,
        find_functions,
        only_functions,
        select,
        validate,
    )
    from evm_parity.fuzz.store import Store, by_check, declared_for
    from evm_parity.report.terminal import counted, say, warn
    from evm_parity.scaffold.foundry_test import MARK, foundry_test
    from evm_parity.scaffold.sampling import export_of

    if output.exists() and (output.is_dir() or MARK.encode() not in output.read_bytes()):
        raise BadInput(f"{output} exists, and is not an earlier export; give --output another name")
    store = Store(counterexamples)
    records = store.records()
    found = find_declared(models) if models else declared_for(records, [], store.problems)
    if not found:
        # A test of the built-in contracts would break the build of someone else's project.
        here = load_project(find_root(Path.cwd()))
        if here.is_marked and here.root != home_root():
            raise BadInput(f"there is no counterexample in {counterexamples}; to export vectors, name your model files")
        found = find_declared([])
    declared = only_functions(select(found, patterns or []))
    functions = find_functions(declared)
    checks = compile_functions(declared, functions)
    validate(checks)
    saved, exports = by_check(records), []
    for check, function in zip(checks, functions, strict=True):
        if export := export_of(check, function, saved[check.name], vectors, seed, store.problems):
            exports.append(export)
    for problem in store.problems:
        warn(problem)
    if not exports:
        raise BadInput("there is nothing to export")
    outputs.write_file(output, foundry_test(exports, output.resolve().parent))
    found_cases, sampled = sum(len(e.counterexamples) for e in exports), sum(len(e.vectors) for e in exports)
    say(f"Wrote {output}: {counted(found_cases, 'counterexample')} and {counted(sampled, 'vector')}.")
