from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from evm_parity.cli import options
from evm_parity.errors import BadInput


class Format(StrEnum):
    PNG = "png"
    SVG = "svg"


def command(
    names: Annotated[list[str] | None, typer.Argument(metavar="[CURVE]...", help="Default: all.")] = None,
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER")] = Path("plots"),
    kind: Annotated[Format, typer.Option("--format")] = Format.PNG,
    engine: options.Engine = None,
) -> None:
    """Draw the built-in curves, with values from the EVM over the model's line."""
    from evm_parity.report.charts import draw_curve
    from evm_parity.report.terminal import print_table
    from evm_parity.simulate.curves import CURVES_BY_NAME, trace_curves

    names = names or list(CURVES_BY_NAME)
    if unknown := [name for name in names if name not in CURVES_BY_NAME]:
        raise BadInput(f"there is no curve {unknown[0]}; there are: {', '.join(CURVES_BY_NAME)}")
    curves, rows = [CURVES_BY_NAME[name] for name in names], []
    for name, curve, series in zip(names, curves, trace_curves(curves, engine and engine.value), strict=True):
        file = folder / f"{name}.{kind}"
        with options.open_output(file) as stream:
            stream.buffer.write(draw_curve(curve, series, kind.value))
        rows.append([str(file), "agree" if all(one.agrees for one in series) else "mismatch"])
    print_table(["file", "model and EVM"], rows)
    raise typer.Exit(int(any(verdict == "mismatch" for _, verdict in rows)))
