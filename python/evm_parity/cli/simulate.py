import gc
from pathlib import Path
from typing import Annotated

import typer

from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs


def command(
    file: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")],
    overrides: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key.")] = None,
    model_only: Annotated[bool, typer.Option("--model-only", help="Leave the EVM out, for long runs.")] = False,
    engine: options.Engine = None,
    csv_file: Annotated[Path | None, options.report_option("--csv", "Default: <scenario>-steps.csv, here.")] = None,
    html_file: Annotated[Path | None, options.report_option("--html", "Default: <scenario>.html, here.")] = None,
) -> None:
    """Run a scenario through time, on the model and the EVM side by side."""
    from evm_parity.declare.world import World
    from evm_parity.report.builds import builds_document, print_builds
    from evm_parity.report.simulation import simulation_html, summary
    from evm_parity.report.simulation_csv import open_helper, row_writer
    from evm_parity.report.terminal import print_details, print_table, say
    from evm_parity.simulate.run import FAMILIES, builds_of, open_world, simulate
    from evm_parity.simulate.scenario import read_scenario
    from evm_parity.simulate.ticks import ticks_of
    from evm_parity.text_files import read_text
    from evm_parity.validation import BadKey, keys_of

    csv_file, html_file = csv_file or Path(f"{file.stem}-steps.csv"), html_file or Path(f"{file.stem}.html")
    with keys_of(file):
        scenario = read_scenario(file, overrides or [])
        family = FAMILIES[scenario.family](scenario.config)
        # A recorded file is read through once first, so that a bad row costs no earlier report.
        if scenario.csv and not sum(1 for _ in ticks_of(scenario, file, family.sides)):
            raise BadKey("csv", f"{scenario.csv} has no rows")
        ticks = ticks_of(scenario, file, family.sides)
    reports = Outputs([csv_file, html_file], [file, file.parent / scenario.csv])
    world = World() if model_only else open_world(family, engine)
    # The loop makes many short-lived tuples and no cycles.
    gc.set_threshold(50_000)
    facts = {file.name: read_text(file), "--set": " ".join(overrides or ["(nothing)"])}
    builds = builds_document([] if model_only else [(one.name, one) for one in builds_of(family)])
    facts |= {"compiler": "; ".join(builds["compilers"]) or "(none)"}
    with open_helper() as helper:
        with reports.open(csv_file) as stream, row_writer(stream, family, helper) as on_row:
            run = simulate(family, ticks, world, on_row)
        page = helper.submit(simulation_html, scenario.title or file.stem, type(family), run, facts)
        reports.write(html_file, page.result())

    print_table(["outcome", "steps"], ([outcome, f"{count:,}"] for outcome, count in run.outcomes.most_common()), 1)
    if run.divergence:
        print_details(run.divergence.kind, run.divergence.details)
    say()
    print_builds(builds)
    say(f"{summary(run)} Wrote {csv_file} and {html_file}.", "bold")
    raise typer.Exit(1 if run.divergence else 0)
