from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import UNJUDGED, BadInput


def command(
    models: options.Models = None,
    patterns: options.Patterns = None,
    cases: Annotated[int, typer.Option(min=1, metavar="N", help="Cases for each check.")] = 4000,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    inputs: Annotated[bool, typer.Option("--inputs", help="Show the worst inputs, as is done for one check.")] = False,
    timeout: options.Timeout = defaults.TIMEOUT,
    json_file: options.JsonFile = None,
) -> None:
    """Measure how far, and which way, each function lies from its exact value."""
    from evm_parity.checks.compiling import compile_functions, validate
    from evm_parity.checks.declared import only_functions, select
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.report.rounding import print_rounding, rounding_document
    from evm_parity.report.terminal import Progress, counted, warn
    from evm_parity.rounding.survey import run_surveys

    reports = Outputs([json_file], models or [])
    seed = options.seed_or_random(seed)
    selected = only_functions(select(find_declared(models or [], solc), patterns or []))
    declared = [entry for entry in selected if entry.declaration.exact]
    if not declared:
        raise BadInput("no selected check has an exact formula; give @mirrors one with exact=Exact(...)")
    if models and (unclaimed := len(selected) - len(declared)):
        warn(f"left out: {counted(unclaimed, 'check')} with no `exact` claim")
    with Progress() as progress, open_runner(declared, jobs, None, timeout, warm=False) as runner:
        checks = compile_functions(declared)
        validate(checks)
        reports.check()
        surveys = run_surveys(checks, runner, cases, seed, engine, progress.show)
    print_rounding(surveys, seed, inputs or len(surveys) == 1)
    reports.json(json_file, rounding_document(surveys, seed))
    statuses = {survey.status for _, survey in surveys}
    raise typer.Exit(1 if statuses & {"broken", "mismatch"} else UNJUDGED if "unjudged" in statuses else 0)
