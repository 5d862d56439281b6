from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options, outputs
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
    timeout: options.Timeout = defaults.TIMEOUT,
    counterexamples: options.Counterexamples = defaults.COUNTEREXAMPLES,
    json_file: options.JsonFile = None,
    junit_file: options.JunitFile = None,
    html_file: options.HtmlFile = None,
) -> None:
    """Run saved counterexamples again."""
    from evm_parity.cli.running import publish, run_with_progress
    from evm_parity.fuzz.campaign import Plan
    from evm_parity.fuzz.discover import compile_checks, select, validate
    from evm_parity.fuzz.session import open_pool
    from evm_parity.fuzz.store import Store, declared_for
    from evm_parity.report.terminal import Progress

    outputs.keep_apart([json_file, junit_file, html_file], [*(files or []), *(models or [])])
    store = Store(counterexamples)
    record_files = [file for file in files or [] if file.suffix == ".jsonl"]
    records = [record for file in record_files for record in store.read(file)] if record_files else store.records()
    model_paths = [file for file in files or [] if file not in record_files] + (models or [])
    declared = declared_for(records, model_paths, store.problems)
    if not declared:
        where = ", ".join(map(str, record_files)) or counterexamples
        raise BadInput("\n".join([f"there is no counterexample to replay in {where}", *store.problems]))
    declared = select(declared, patterns or [])
    with Progress() as progress, open_pool(declared, 1, None, timeout, warm=False) as pool:
        checks = compile_checks(declared)
        validate(checks)
        report = run_with_progress(checks, Plan(0, 0, None, engine), pool, store, records, progress)
    publish(report, json_file, junit_file, html_file)
    # What could not be read was not replayed, so this is no pass.
    raise typer.Exit(report.exit_status or (2 if store.problems else 0))
