from typing import Annotated

import typer

from evm_parity import defaults
from evm_parity.cli import options
from evm_parity.errors import UNJUDGED, BadInput


def command(
    name: Annotated[str, typer.Argument(help="A check, such as FeePolicy.sizeFee.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ARGS]...", help="Numbers such as 1.5e18; a struct or an array as JSON."),
    ] = None,
    models: options.ModelsOption = None,
    engine: options.Engine = None,
    solc: options.Solc = None,
    timeout: options.Timeout = defaults.TIMEOUT,
) -> None:
    """Run one call on both sides, with its gas."""
    from evm_parity.abi.parsing import BadValue, parse_value
    from evm_parity.checks.comparison import Difference, describe
    from evm_parity.checks.compiling import compile_functions
    from evm_parity.checks.declared import find_by_name
    from evm_parity.checks.discover import find_declared
    from evm_parity.checks.guard import GuardedModel
    from evm_parity.checks.running import open_runner
    from evm_parity.report.builds import builds_document, print_builds
    from evm_parity.report.terminal import print_details

    given, declared = arguments or [], find_by_name(find_declared(models or [], solc), name)
    with open_runner(declared, 1, None, timeout, warm=False) as runner:
        checks = compile_functions(declared)
        check = next((check for check in checks if len(check.target.parameters.types) == len(given)), checks[0])
        parameters = check.target.parameters
        if len(given) != len(parameters.types):
            taken = f"{len(parameters.types)} arguments ({', '.join(parameters.names)})"
            raise BadInput(f"{check.name} takes {taken}, not {len(given)}")
        try:
            case = parse_value(parameters, given)
        except BadValue as error:
            raise BadInput(f"{check.name}: {error.path}: {error}") from error
        contract = check.deployed(engine)
        (case,) = contract.settled([case])
        both = Difference(case, contract.outcomes([case])[0], GuardedModel(check, runner).outcomes([case])[0])
    details = describe(check.name, check.target, both).details | {"gas": f"{contract.gas(case):,}"}
    if not check.model.agrees(both.contract, both.model):
        status, heading, style = 1, f"mismatch, {both.kind}", "bold red"
    else:
        status, heading, style = (UNJUDGED, "unjudged", "yellow") if check.doubts else (0, "agree", "bold green")
    print_details(f"{check.name}: {heading}", details, style)
    print_builds(builds_document([(check.name, check.artifact)]))
    raise typer.Exit(status)
