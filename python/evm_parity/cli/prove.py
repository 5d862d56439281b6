from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs

_GRACE = 10
"""Seconds past its own limit, after which a solver counts as hung."""


def command(
    models: options.Models = None,
    ports: options.Ports = None,
    contracts: options.Contracts = None,
    patterns: options.Patterns = None,
    reverts: options.Reverts = None,
    seconds: Annotated[float, typer.Option(min=0.01, max=10**6, metavar="S", help="For each check.")] = 60,
    seed: Annotated[int, typer.Option(metavar="N", help="For the short search that comes first.")] = 0,
    jobs: options.Jobs = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    scheduler: options.Scheduler = None,
    counterexamples: options.Counterexamples = defaults.COUNTEREXAMPLES,
    json_file: options.JsonFile = None,
    junit_file: options.JunitFile = None,
    html_file: options.HtmlFile = None,
) -> None:
    """Prove that models equal their bytecode on every input."""
    from evm_parity.checks.compiling import compile_checks
    from evm_parity.checks.declared import select
    from evm_parity.checks.discover import discover, port_on_command_line
    from evm_parity.checks.function_check import FunctionCheck
    from evm_parity.checks.plan import Plan
    from evm_parity.checks.running import open_runner
    from evm_parity.checks.store import Store
    from evm_parity.prove.proof import UNKNOWN, Answer
    from evm_parity.prove.session import Verdict, prove_checks
    from evm_parity.report.proofs import print_proofs, proofs_document, proofs_html, proofs_junit
    from evm_parity.report.terminal import Progress, warn

    reports, store = Outputs([json_file, junit_file, html_file], models or [], counterexamples), Store(counterexamples)
    given = [port_on_command_line(*pair, Path.cwd()) for pair in options.paired(ports, contracts)]
    declared = [
        replace(one, reverts=reverts) for one in select(discover(models or [], solc, given).declared, patterns or [])
    ]
    functions = [entry for entry in declared if not entry.is_twin]
    with Progress() as progress, open_runner(functions, jobs, scheduler, seconds + _GRACE) as runner:
        progress.show("compiling")
        compiled, skipped = compile_checks(functions)
        reports.check()
        checks = [check for check in compiled if isinstance(check, FunctionCheck)]
        verdicts = prove_checks(checks, Plan(seed, engine=engine), seconds, runner, store, progress.show)
    verdicts += [Verdict(one.name, Answer(UNKNOWN, one.why)) for one in skipped]
    if models or patterns:
        stateful = Answer(UNKNOWN, "it is a check of sequences of calls, and only functions are proved")
        verdicts += [Verdict(entry.name, stateful) for entry in declared if entry.is_twin]
    for problem in dict.fromkeys(store.problems):
        warn(problem)
    document = proofs_document(verdicts, seed)
    print_proofs(document)
    reports.json(json_file, document)
    reports.report(junit_file, proofs_junit, document)
    reports.report(html_file, proofs_html, document)
    raise typer.Exit(document["exitStatus"])
