import gc
from pathlib import Path
from typing import Annotated

import typer

from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    file: Annotated[Path, typer.Argument(metavar="SCENARIO.toml")],
    overrides: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key.")] = None,
    model_only: Annotated[bool, typer.Option("--model-only", help="Leave the EVM out, for long runs.")] = False,
    against: Annotated[
        str | None, typer.Option(metavar="REF", help="Run the Solidity of this git ref or folder beside today's.")
    ] = None,
    engine: options.Engine = None,
    csv_file: Annotated[Path | None, options.report_option("--csv", "Default: <scenario>-steps.csv, here.")] = None,
    html_file: Annotated[Path | None, options.report_option("--html", "Default: <scenario>.html, here.")] = None,
) -> None:
    """Run a scenario through time, on the model and the EVM or on two versions of the Solidity."""
    from evm_parity.cli.simulating import Simulating
    from evm_parity.simulate.plan import family_of, recording_of, steps_of
    from evm_parity.simulate.scenario import read_scenario
    from evm_parity.text_files import read_text
    from evm_parity.validation import BadKey, keys_of

    csv_file, html_file = csv_file or Path(f"{file.stem}-steps.csv"), html_file or Path(f"{file.stem}.html")
    with keys_of(file):
        scenario = read_scenario(file, overrides or [])
        families = [family_of(scenario, file) for _ in range(1 + bool(against))]
        key, recording = recording_of(scenario)
        # A recorded file is read through once first, so that a bad row costs no earlier report.
        if recording and not sum(1 for _ in steps_of(scenario, file, families[0])):
            raise BadKey(key, f"{recording} has no rows")
        ticks = steps_of(scenario, file, families[0])
    if model_only and (against or scenario.family == "contract"):
        raise BadInput("--model-only leaves the EVM out, and this run is of the Solidity alone")
    reports = Outputs([csv_file, html_file], [file, file.parent / recording])
    facts = {file.name: read_text(file), "--set": " ".join(overrides or ["(nothing)"])}
    # The loop makes many short-lived tuples and no cycles.
    gc.set_threshold(50_000)
    job = Simulating(scenario.title or file.stem, ticks, reports, csv_file, html_file, facts)
    differs = job.against(families, against, engine) if against else job.alone(families[0], model_only, engine)
    raise typer.Exit(int(differs))
