from evm_parity.cli import options


def command(models: options.Models = None, patterns: options.Patterns = None, solc: options.Solc = None) -> None:
    """Show the checks."""
    from evm_parity.checks.compiling import find_functions
    from evm_parity.checks.declared import select
    from evm_parity.checks.discover import find_declared
    from evm_parity.report.terminal import print_table

    declared = select(find_declared(models or [], solc), patterns or [])
    mirrors = [entry for entry in declared if entry.is_function]
    rows = []
    for entry, function in zip(mirrors, find_functions(mirrors), strict=True):
        model = getattr(entry.declaration.model, "__name__", "model")
        taken = (f"{getattr(kind, 'name', '') or kind.abi} {name}" for name, kind in function.parameters.members)
        rows.append([entry.name, f"{entry.declaration.origin.file.name}:{model}", ", ".join(taken)])
    rows += [[e.name, e.declaration.origin.file.name, "sequences of calls"] for e in declared if not e.is_function]
    print_table(["check", "model", "arguments"], rows, left=3)
