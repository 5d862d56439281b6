from typing import Annotated

import typer

from evm_parity.cli import options
from evm_parity.errors import BadInput


def command(
    name: Annotated[str, typer.Argument(help="A check, such as FeePolicy.sizeFee.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ARGS]...", help="Numbers such as 1.5e18; a struct or an array as JSON."),
    ] = None,
    models: options.ModelsOption = None,
    engine: options.Engine = None,
) -> None:
    """Run one call on both sides, with its gas."""
    from evm_parity.evm.parsing import BadValue, parse_value
    from evm_parity.fuzz.comparison import Difference, describe
    from evm_parity.fuzz.discover import compile_functions, find_by_name, find_declared
    from evm_parity.report.terminal import print_details

    given = arguments or []
    checks = compile_functions(find_by_name(find_declared(models or []), name))
    check = next((check for check in checks if len(check.target.parameters.types) == len(given)), checks[0])
    parameters = check.target.parameters
    if len(given) != len(parameters.types):
        raise BadInput(
            f"{check.name} takes {len(parameters.types)} arguments ({', '.join(parameters.names)}), not {len(given)}"
        )
    try:
        case = parse_value(parameters, given)
    except BadValue as error:
        raise BadInput(f"{check.name}: {error.path}: {error}") from error
    contract = check.deployed(engine)
    both = Difference(case, contract.outcomes([case])[0], check.model.outcomes([case])[0])
    details = describe(check.name, check.target, both).details | {"gas": f"{contract.gas(case):,}"}
    if not check.model.agrees(both.contract, both.model):
        print_details(f"{check.name}: mismatch, {both.kind}", details)
        raise typer.Exit(1)
    print_details(f"{check.name}: agree", details, "bold green")
