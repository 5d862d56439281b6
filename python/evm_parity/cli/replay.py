from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            help="Model files, or .jsonl files of records. Default: all that is saved, with its own models."
        ),
    ] = None,
    models: options.ModelsOption = None,
    patterns: options.Patterns = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    reverts: options.Reverts = None,
    timeout: options.Timeout = defaults.TIMEOUT,
    counterexamples: options.Counterexamples = defaults.COUNTEREXAMPLES,
    json_file: options.JsonFile = None,
    junit_file: options.JunitFile = None,
    html_file: options.HtmlFile = None,
) -> None:
    """Run saved counterexamples again."""
    from evm_parity.checks.compiling import compile_checks
    from evm_parity.checks.declared import matches, select
    from evm_parity.checks.plan import Plan
    from evm_parity.checks.running import open_runner
    from evm_parity.checks.saved_checks import checks_for, of_files
    from evm_parity.checks.store import Store
    from evm_parity.cli.running import publish, run_with_progress
    from evm_parity.report.terminal import Progress

    reports = Outputs([json_file, junit_file, html_file], [*(files or []), *(models or [])], counterexamples)
    store = Store(counterexamples)
    record_files = [file for file in files or [] if file.suffix == ".jsonl"]
    records = [record for file in record_files for record in store.read(file)] if record_files else store.records()
    model_paths = [file for file in files or [] if file not in record_files] + (models or [])
    replay = checks_for(records, model_paths, solc)
    # To name some models is to leave out the saved records of the others.
    missed = of_files(replay.orphans, model_paths) if model_paths and not record_files else replay.orphans
    names = sorted({record["function"] for record in missed if matches(record["function"], patterns or [])})
    store.problems += [f"no model was found for the records of {name}; name its file" for name in names]
    if not replay.declared:
        where = ", ".join(map(str, record_files)) or counterexamples
        raise BadInput("\n".join([f"there is no counterexample to replay in {where}", *store.problems]))
    declared = [replace(entry, reverts=reverts or entry.reverts) for entry in select(replay.declared, patterns or [])]
    with Progress() as progress, open_runner(declared, 1, None, timeout, warm=False) as runner:
        checks, skipped = compile_checks(declared)
        reports.check()
        report = run_with_progress(checks, skipped, Plan(0, 0, None, engine), runner, store, replay.records, progress)
    report.has_unread_input = bool(store.problems)
    publish(report, reports, json_file, junit_file, html_file)
    raise typer.Exit(report.exit_status)
