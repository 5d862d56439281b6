from pathlib import Path
from typing import Annotated, Literal

import typer

from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[CURVE]...", help="Default: all.")] = None,
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER")] = Path("plots"),
    kind: Annotated[Literal["png", "svg"], typer.Option("--format")] = "png",
    engine: options.Engine = None,
) -> None:
    """Draw the built-in curves, with values from the EVM over the model's line."""
    from evm_parity.report.charts import draw_curve
    from evm_parity.report.terminal import print_table
    from evm_parity.simulate.curves import CURVES_BY_NAME, trace_curves

    names = names or list(CURVES_BY_NAME)
    if unknown := [name for name in names if name not in CURVES_BY_NAME]:
        raise BadInput(f"there is no curve {unknown[0]}; there are: {', '.join(CURVES_BY_NAME)}")
    reports = Outputs([folder / f"{name}.{kind}" for name in dict.fromkeys(names)])
    curves, rows = [CURVES_BY_NAME[name] for name in names], []
    for name, curve, series in zip(names, curves, trace_curves(curves, engine), strict=True):
        file = folder / f"{name}.{kind}"
        with reports.open(file) as stream:
            stream.buffer.write(draw_curve(curve, series, kind))
        rows.append([str(file), "agree" if all(one.agrees for one in series) else "mismatch"])
    print_table(["file", "model and EVM"], rows)
    raise typer.Exit(int(any(verdict == "mismatch" for _, verdict in rows)))
