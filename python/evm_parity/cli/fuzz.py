from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    models: options.Models = None,
    ports: options.Ports = None,
    contracts: options.Contracts = None,
    patterns: options.Patterns = None,
    reverts: options.Reverts = None,
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at the first difference.")] = False,
    cases: options.Cases = None,
    seconds: options.Seconds = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    scheduler: options.Scheduler = None,
    shard: options.ShardOption = "1/1",
    guide: Annotated[bool, typer.Option(help="Solve for boundary inputs, and measure coverage.")] = True,
    timeout: options.Timeout = defaults.TIMEOUT,
    counterexamples: options.Counterexamples = defaults.COUNTEREXAMPLES,
    corpus: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where sequences are kept for the next run to go on from.")
    ] = defaults.CORPUS,
    watch: options.Watch = False,
    watch_state: options.WatchState = None,
    json_file: options.JsonFile = None,
    junit_file: options.JunitFile = None,
    html_file: options.HtmlFile = None,
    lcov_file: Annotated[Path | None, options.report_option("--lcov", "Write the coverage as LCOV.")] = None,
) -> None:
    """Fuzz models against their contracts."""
    from evm_parity.checks.compiling import compile_checks
    from evm_parity.checks.declared import select
    from evm_parity.checks.discover import discover, port_on_command_line
    from evm_parity.checks.plan import Plan
    from evm_parity.checks.running import open_runner
    from evm_parity.checks.store import Store
    from evm_parity.cli.running import publish, run_with_progress
    from evm_parity.cli.watch import only_affected, watch_forever
    from evm_parity.fuzz.session import add_coverage
    from evm_parity.report.lcov import lcov
    from evm_parity.report.terminal import Progress

    if cases and seconds:
        raise BadInput("give --cases or --seconds, not both")
    reports = Outputs([json_file, junit_file, html_file, lcov_file], models or [], counterexamples)
    plan = Plan(options.seed_or_random(seed), cases, seconds, engine, guide, options.parse_part(shard), fail_fast)
    given = [port_on_command_line(*pair, Path.cwd()) for pair in options.paired(ports, contracts)]
    if watch:
        watch_forever([*(models or []), *[Path.cwd()] * bool(given)])
    found = discover(models or [], solc, given)
    declared = [replace(entry, reverts=reverts) for entry in select(found.declared, patterns or [])]
    store = Store(counterexamples)
    with Progress() as progress:
        with open_runner(declared, jobs, scheduler, timeout) as runner:
            progress.show("compiling")
            checks, skipped = compile_checks(declared)
            checks = only_affected(checks, declared, watch_state) if checks else []
            reports.check()
            report = run_with_progress(checks, skipped, plan, runner, store, store.records(), progress, corpus)
            report.leftovers = found.leftovers
        try:
            if not report.was_interrupted:
                progress.show("measuring coverage")
                add_coverage(report)
        except KeyboardInterrupt:
            report.was_interrupted = True
    publish(report, reports, json_file, junit_file, html_file)
    reports.report(lcov_file, lcov, report.coverage)
    raise typer.Exit(report.exit_status)
