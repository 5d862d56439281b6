from pathlib import Path

from evm_parity.cli import options


def command(
    models: options.Models = None,
    ports: options.Ports = None,
    contracts: options.Contracts = None,
    patterns: options.Patterns = None,
    solc: options.Solc = None,
) -> None:
    """Show the checks."""
    from evm_parity.checks.compiling import find_functions
    from evm_parity.checks.declared import select
    from evm_parity.checks.discover import discover, port_on_command_line, refuse_errors
    from evm_parity.report.ports import leftovers_document, print_leftovers
    from evm_parity.report.terminal import print_table

    given = [port_on_command_line(*pair, Path.cwd()) for pair in options.paired(ports, contracts)]
    found = discover(models or [], solc, given)
    refuse_errors(found.declared)
    declared = select(found.declared, patterns or [])
    mirrors = [entry for entry in declared if entry.is_function]
    rows = []
    for entry, function in zip(mirrors, find_functions(mirrors), strict=True):
        model = getattr(entry.declaration.model, "__name__", "model")
        home = (
            getattr(entry.declaration.model, "__module__", "")
            if hasattr(entry.declaration, "port")
            else entry.declaration.origin.file.name
        )
        taken = (f"{getattr(kind, 'name', '') or kind.abi} {name}" for name, kind in function.inputs.members)
        rows.append([entry.name, f"{home}:{model}", ", ".join(taken)])
    for entry in declared:
        if not entry.is_function:
            what = "sequences of calls" if entry.is_twin else f"cannot be run: {entry.declaration.why}"
            rows.append([entry.name, entry.declaration.origin.file.name, what])
    print_table(["check", "model", "arguments"], rows, left=3)
    print_leftovers(leftovers_document(found.leftovers))
