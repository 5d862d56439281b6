from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options, outputs
from evm_parity.errors import BadInput


def command(
    models: options.Models = None,
    patterns: options.Patterns = None,
    cases: Annotated[int, typer.Option(min=1, metavar="N", help="Cases for each check.")] = 4000,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    inputs: Annotated[bool, typer.Option("--inputs", help="Show the worst inputs, as is done for one check.")] = False,
    timeout: options.Timeout = defaults.TIMEOUT,
    json_file: options.JsonFile = None,
) -> None:
    """Measure how far, and which way, each function lies from its exact value."""
    from evm_parity.fuzz.discover import compile_functions, find_declared, only_functions, select, validate
    from evm_parity.fuzz.session import open_pool
    from evm_parity.report.rounding import print_rounding, rounding_document
    from evm_parity.report.terminal import Progress
    from evm_parity.rounding.survey import run_surveys

    outputs.keep_apart([json_file], models or [])
    seed = options.seed_or_random(seed)
    selected = only_functions(select(find_declared(models or []), patterns or []))
    declared = [entry for entry in selected if entry.declaration.exact]
    if not declared:
        raise BadInput("no selected check has an exact formula; give @mirrors one with exact=Exact(...)")
    with Progress() as progress, open_pool(declared, jobs, None, timeout, warm=False) as pool:
        checks = compile_functions(declared)
        validate(checks)
        surveys = run_surveys(checks, pool, cases, seed, engine, progress.show)
    print_rounding(surveys, seed, inputs or len(surveys) == 1)
    outputs.write_json(json_file, rounding_document(surveys, seed))
    if any(survey.broken for _, survey in surveys):
        raise typer.Exit(1)
    if empty := [check.name for check, survey in surveys if not survey.cases]:
        raise BadInput(f"{', '.join(empty)} never returned a number, so nothing was measured")
