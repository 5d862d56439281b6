from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    models: options.Models = None,
    patterns: options.Patterns = None,
    vectors: Annotated[int, typer.Option(min=0, metavar="N", help="Sampled cases for each check.")] = 25,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")] = Path("test/Parity.t.sol"),
    counterexamples: options.Counterexamples = defaults.COUNTEREXAMPLES,
    solc: options.Solc = None,
    timeout: options.Timeout = defaults.TIMEOUT,
) -> None:
    """Write saved counterexamples and sampled vectors as a Foundry test."""
    from evm_parity.checks.compiling import compile_functions, solidity_functions, validate, with_source
    from evm_parity.checks.declared import select
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.checks.saved_checks import checks_for
    from evm_parity.checks.store import Store, by_check
    from evm_parity.compiler.project import find_root, home_root, load_project
    from evm_parity.compiler.wrappers import needs_editing
    from evm_parity.report.builds import builds_document, print_builds
    from evm_parity.report.terminal import counted, print_details, say, warn
    from evm_parity.scaffold.foundry_test import MARK, Exported, foundry_test
    from evm_parity.scaffold.sampling import sample
    from evm_parity.scaffold.sequence_test import export_sequences

    if output.exists() and (not output.is_file() or MARK.encode() not in output.read_bytes()):
        raise BadInput(f"{output} exists, and is not an earlier export; give --output another name")
    reports, store = Outputs([output], store=counterexamples, is_code=True), Store(counterexamples)
    replay = checks_for(store.records(), models or [], solc)
    found = find_declared(models, solc) if models else replay.declared
    orphans = [] if models else sorted({record["function"] for record in replay.orphans})
    store.problems += [f"no model was found for the records of {name}; name its file" for name in orphans]
    if not found:
        # A test of the built-in contracts would break the build of someone else's project.
        here = load_project(find_root(Path.cwd()))
        if here.is_marked and here.root != home_root():
            raise BadInput(f"there is no counterexample in {counterexamples}; to export vectors, name your model files")
        found = find_declared([], solc)
    chosen, saved = select(found, patterns or []), by_check(replay.records)
    declared, others = with_source([entry for entry in chosen if not entry.is_twin])
    twins = [entry for entry in chosen if entry.is_twin and (models or saved[entry.name])]
    store.problems += [f"{name} is left out: {why}" for name, why in others.items() if models]
    exports, stateful, has_bug = [], [], False
    with open_runner(declared + twins, 1, None, timeout, warm=False) as runner:
        functions = solidity_functions(declared)
        checks = compile_functions(declared, functions)
        validate(checks)
        reports.check()
        for check, function in zip(checks, functions, strict=True):
            if needs_editing(function):
                warn(f"{check.name} is left out: a test cannot call a private function or an ambiguous overload")
                continue
            if check.target.is_staged:
                warn(f"{check.name} is left out: a test cannot set the storage, the block or the sender that it takes")
                continue
            samples = sample(check, saved[check.name], vectors, seed, runner)
            store.problems += [f"{check.name}: {problem}" for problem in samples.problems]
            if samples.bug:
                has_bug = True
                print_details(f"{check.name}: {samples.bug.kind}", samples.bug.details)
            if samples.counterexamples or samples.vectors:
                exports.append(Exported(check, function, samples.counterexamples, samples.vectors))
        for entry in twins:
            sequences, problems = export_sequences(entry, saved[entry.name], runner)
            store.problems += [f"{entry.name}: {problem}" for problem in problems]
            stateful += [sequences] if sequences else []
    for problem in store.problems:
        warn(problem)
    if exports or stateful:
        reports.write(output, foundry_test(exports, stateful, output.resolve().parent))
        built = [*(export.check for export in exports), *(export.check for export in stateful)]
        print_builds(builds_document((check.name, check.artifact) for check in built))
        found_cases, sampled = sum(len(e.counterexamples) for e in exports), sum(len(e.vectors) for e in exports)
        found_cases += sum(len(export.sequences) for export in stateful)
        say(f"Wrote {output}: {counted(found_cases, 'counterexample')} and {counted(sampled, 'vector')}.")
    elif not has_bug:
        raise BadInput("there is nothing to export")
    raise typer.Exit(int(has_bug))
