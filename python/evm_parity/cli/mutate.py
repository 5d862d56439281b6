from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import INTERRUPTED, UNJUDGED, BadInput


def command(
    models: options.Models = None,
    patterns: options.Patterns = None,
    cases: Annotated[int, typer.Option(min=1, metavar="N", help="Cases in each search.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    scheduler: options.Scheduler = None,
    shard: options.ShardOption = "1/1",
    equivalents: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: equivalent-mutants.toml in the project's root.")
    ] = None,
    timeout: options.Timeout = defaults.TIMEOUT,
    json_file: options.JsonFile = None,
    junit_file: options.JunitFile = None,
) -> None:
    """Plant faults in the Solidity, and report those that go unnoticed."""
    from contextlib import suppress
    from functools import partial

    from evm_parity.checks.compiling import compile_functions, solidity_functions, validate, with_source
    from evm_parity.checks.declared import select
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.running import open_runner
    from evm_parity.checks.twin_check import compile_locksteps, read_subjects
    from evm_parity.mutate.campaign import Fate, MutationCampaign, trials_of
    from evm_parity.mutate.equivalents import read_equivalents
    from evm_parity.mutate.mutants import Subject, find_mutants
    from evm_parity.report.mutation import mutation_document, mutation_junit, print_mutation
    from evm_parity.report.terminal import Progress, warn

    reports = Outputs([json_file, junit_file], models or [])
    part, parts = options.parse_part(shard)
    found = find_declared(models or [], solc)
    picked = select(found, patterns or [])
    (declared, _), (chosen, others) = with_source(found), with_source([one for one in picked if not one.is_twin])
    twins = [entry for entry in picked if entry.is_twin]
    if not chosen and not twins:
        raise BadInput(f"`mutate` needs a check of Solidity, and none is selected: {'; '.join(set(others.values()))}")
    selected = list(map((declared + twins).index, chosen + twins))
    functions = solidity_functions(declared)
    subjects: list[Subject] = [*functions, *read_subjects(twins)]
    reasons = read_equivalents(equivalents, subjects)
    mutants = find_mutants(subjects, selected)[part - 1 :: parts]
    checks = [*compile_functions(declared, functions), *compile_locksteps(twins)]
    validate(checks)
    reports.check()
    campaign = MutationCampaign(checks, subjects, mutants, reasons, partial(trials_of, seed, cases, engine))
    campaign.unjudged |= {name: f"{why}, so it was not mutated; leave it out with -k" for name, why in others.items()}
    with (
        suppress(KeyboardInterrupt),
        Progress() as progress,
        open_runner(declared + twins, jobs, scheduler, timeout, warm=False) as runner,
    ):
        campaign.run(runner, progress.show)

    document = mutation_document(campaign, seed)
    if not document["mutants"]:
        raise BadInput("there is nothing to mutate in the code that these checks reach")
    print_mutation(document)
    for verdict in campaign.verdicts:
        if verdict.fate is Fate.KILLED and campaign.reason(verdict):
            warn(f"{verdict.mutant.place} is listed as equivalent, but was killed: {verdict.mutant.text}")
    reports.json(json_file, document)
    reports.report(junit_file, mutation_junit, document)
    status = 1 if document["survived"] else UNJUDGED if document["unjudged"] else 0
    raise typer.Exit(INTERRUPTED if document["undecided"] else status)
