"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

_COMMANDS = (
    "fuzz",
    "prove",
    "list",
    "call",
    "replay",
    "audit",
    "rounding",
    "diff",
    "mutate",
    "simulate",
    "plot",
    "init",
    "export",
)

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        from evm_parity.report.documents import tool_version

        print(tool_version())
        raise typer.Exit


@app.callback()
def root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Fuzz Python models against Solidity, bit for bit.

    Exit status: 0 all agree, 1 a mismatch or a surviving mutant, 2 bad usage or input, 3 the environment failed,
    4 nothing differed but something could not be judged.
    """


for _name in _COMMANDS:
    # `call` takes negative numbers, which look like options.
    _settings = {"ignore_unknown_options": _name == "call"}
    app.command(_name, context_settings=_settings)(import_module(f"evm_parity.cli.{_name}").command)
