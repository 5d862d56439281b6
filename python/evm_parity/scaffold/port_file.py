"""Writes a model file that binds an existing port, for the user to refine."""

import json
from collections.abc import Sequence

from evm_parity.checks.declared import Declared
from evm_parity.checks.ports import Leftovers
from evm_parity.errors import printable


def port_file(target: str, spec: str, declared: Sequence[Declared], leftovers: Leftovers, solc: str | None) -> str:
    bound = [entry.declaration.recipe for entry in declared if entry.is_function]
    names = [
        f"        # {json.dumps(name)}: {json.dumps(nearest or 'its_name_in_the_port')},"
        for name, nearest in leftovers.in_contract.items()
    ]
    example = next((f"{function}.{inputs[0]}" for _, function, inputs in bound if inputs), "function.parameter")
    notes = [f"# {function} is bound to {partner}" for partner, function, _ in bound]
    notes += [f"# {entry.name} cannot be run: {entry.declaration.why}" for entry in declared if not entry.is_function]
    notes += [f"# {name} in the port has no partner" for name in leftovers.in_port]
    lines = [
        '"""Binds a port to its contract by name. Refine the options, and add `@mirrors` for what needs more."""',
        "",
        "from evm_parity import mirrors_all",
        "",
        *map(printable, notes),
        "mirrors_all(",
        f"    {json.dumps(target)},",
        f"    {json.dumps(spec)},",
        *[f"    solc={json.dumps(solc)},"] * bool(solc),
        '    reverts="any",  # "ignore" compares only where the contract returns',
        "    # The port's name for a function, a function of your own that calls the port, or None to leave it out.",
        "    names={",
        *names,
        "    },",
        "    # The inputs that matter, where a type's whole range is too much.",
        "    domain={",
        f"        # {json.dumps(example)}: (0, 10**30),",
        "    },",
        ")",
    ]
    return "\n".join(lines) + "\n"
