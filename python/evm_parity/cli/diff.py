from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    ref: Annotated[str, typer.Argument(help="A git ref, or another copy of the project's folder.")],
    models: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[MODELS]...", help="Compare only what these mirror. Default: this whole project."),
    ] = None,
    patterns: options.Patterns = None,
    cases: Annotated[
        int,
        typer.Option(
            min=1,
            metavar="N",
            help="Cases for each function, doubled for an edit that shows nothing; a contract's steps grow with it.",
        ),
    ] = 4000,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    setup: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Python with a `setup(world, rng)` or with twins, to deploy contracts by."),
    ] = None,
    shows_all: Annotated[bool, typer.Option("--all", help="List the untouched functions too.")] = False,
    watch: options.Watch = False,
    watch_state: options.WatchState = None,
    json_file: options.JsonFile = None,
    markdown_file: Annotated[
        Path | None, options.report_option("--markdown", "Write Markdown for a pull request.")
    ] = None,
    html_file: options.HtmlFile = None,
) -> None:
    """Show what a contract change does to results, state and gas."""
    from evm_parity.checks.declared import matches
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.cli.watch import changed_since, watch_forever
    from evm_parity.diff.run import DiffRun
    from evm_parity.diff.scope import Lent, find_scope, lent_by
    from evm_parity.report.changes import changes_document, changes_html, changes_markdown, print_changes
    from evm_parity.report.terminal import Progress

    reports = Outputs([json_file, markdown_file, html_file], [*(models or []), *filter(None, [setup])])
    if watch:
        watch_forever(models or [Path.cwd()])
    declared = find_declared(models, solc) if models else []
    with Progress() as progress, open_runner(declared, jobs, None, defaults.TIMEOUT, warm=False) as runner:
        progress.show("compiling")
        lent = lent_by(setup, solc, engine, seed) if setup else Lent()
        with find_scope(ref, declared, solc, lent) as found:
            scope = found.matching(patterns or [])
            if watch_state:
                scope = scope.only(changed_since(watch_state, scope.fingerprints()))
            reports.check()
            comparison = DiffRun(runner, cases, seed, engine, progress.show).compare(scope)

    comparison.changes = [one for one in comparison.changes if one.sequences or matches(one.name, patterns or [])]
    document = changes_document(comparison, ref, seed)
    print_changes(document, shows_all)
    reports.json(json_file, document)
    reports.report(markdown_file, partial(changes_markdown, shows_all=shows_all), document)
    reports.report(html_file, partial(changes_html, shows_all=shows_all), document)
    if not comparison.exit_status and all(change.status != "unchanged" for change in comparison.changes):
        raise BadInput(f"no function could be compared with {ref}")
    raise typer.Exit(comparison.exit_status)
