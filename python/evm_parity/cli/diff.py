from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import UNJUDGED, BadInput


def command(
    ref: Annotated[str, typer.Argument(help="A git ref, or another copy of the project's folder.")],
    models: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[MODELS]...", help="Compare only what these mirror. Default: this whole project."),
    ] = None,
    patterns: options.Patterns = None,
    cases: Annotated[int, typer.Option(min=1, metavar="N", help="Cases for each function.")] = 4000,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    shows_all: Annotated[bool, typer.Option("--all", help="List the untouched functions too.")] = False,
    watch: options.Watch = False,
    watch_state: options.WatchState = None,
    json_file: options.JsonFile = None,
    markdown_file: Annotated[
        Path | None, options.report_option("--markdown", "Write Markdown for a pull request.")
    ] = None,
) -> None:
    """Show what a contract change does to results and gas."""
    from evm_parity.checks.declared import matches, only_functions
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.cli.watch import changed_since, watch_forever
    from evm_parity.diff.changes import plan_changes, run_changes
    from evm_parity.diff.scope import find_pairs
    from evm_parity.report.changes import changes_document, changes_markdown, print_changes
    from evm_parity.report.terminal import Progress

    reports = Outputs([json_file, markdown_file], models or [])
    if watch:
        watch_forever(models or [Path.cwd()])
    declared = only_functions(find_declared(models, solc)) if models else []
    with Progress() as progress, open_runner(declared, jobs, None, defaults.TIMEOUT, warm=False) as runner:
        progress.show("compiling")
        with find_pairs(ref, declared, solc) as found:
            pairs = [pair for pair in found if matches(pair.name, patterns or [])]
            if not pairs:
                raise BadInput(f"-k {' '.join(patterns or [])} matches no function")
            if watch_state:
                affected = changed_since(watch_state, {pair.name: pair.fingerprint for pair in pairs})
                pairs = [pair for pair in pairs if pair.name in affected]
            changes = plan_changes(pairs)
        reports.check()
        run_changes(changes, runner, cases, seed, engine, progress.show)

    document = changes_document(changes, ref, seed)
    print_changes(document, shows_all)
    reports.json(json_file, document)
    if markdown_file:
        reports.write(markdown_file, changes_markdown(document, shows_all))
    statuses = {change.status for change in changes}
    if not statuses & {"changed", "unchanged"}:
        raise BadInput(f"no function could be compared with {ref}")
    has_doubts = any(artifact.doubts for change in changes for artifact in change.builds)
    raise typer.Exit(1 if "changed" in statuses else UNJUDGED if has_doubts else 0)
