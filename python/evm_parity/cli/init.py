from pathlib import Path
from typing import Annotated

import typer

from evm_parity.cli import options
from evm_parity.cli.outputs import Outputs
from evm_parity.errors import BadInput


def command(
    target: Annotated[str, typer.Argument(metavar="PATH:Library", help="PATH alone means the file's free functions.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: <library>_model.py, here.")
    ] = None,
    port: Annotated[
        str | None, typer.Option(metavar="MODULE[:OBJECT]", help="Bind this existing port, in place of a skeleton.")
    ] = None,
    twin: Annotated[
        bool, typer.Option(help="For a contract with state, write a twin and not a model of each function.")
    ] = True,
    solc: options.Solc = None,
) -> None:
    """Write a skeleton of the models for a library or of a contract's twin, or a file that binds an existing port."""
    import os

    from evm_parity.checks.discover import discover, port_on_command_line
    from evm_parity.compiler.offers import read_offers
    from evm_parity.compiler.references import split_contract
    from evm_parity.compiler.sources import Place, locate
    from evm_parity.declare.twins import Source
    from evm_parity.report.terminal import say, warn
    from evm_parity.scaffold.port_file import port_file
    from evm_parity.scaffold.skeleton import Skeleton, python_name
    from evm_parity.scaffold.twin_skeleton import TwinSkeleton, has_state
    from evm_parity.stateful.interface import compile_sources

    path, name = split_contract(target)
    output = output or Path(f"{python_name(name or Path(path).stem)}_{'parity' if port else 'model'}.py")
    if output.exists():
        raise BadInput(f"{output} exists already; give --output another name")
    place, folder = Place(path, (Path.cwd(),), solc), output.resolve().parent
    file, project = locate(place)
    start = project.root if folder.is_relative_to(project.root) and project.is_marked else folder
    path = Path(os.path.relpath(file, start)).as_posix()
    if port:
        found = discover([], solc, [port_on_command_line(port, target, Path.cwd())])
        module, colon, rest = port.partition(":")
        port = (os.path.relpath(module, folder) if module.endswith(".py") else module) + colon + rest
        text = port_file(path + f":{name}" * bool(name), port, found.declared, found.leftovers[0], solc)
    else:
        functions = read_offers([place])[0].functions(name)
        if twin and has_state(functions):
            (interface,) = compile_sources([Source(target, place.folders, solc)])
            skeleton: Skeleton = TwinSkeleton(path, functions, solc, interface)
        else:
            skeleton = Skeleton(path, functions, solc)
        text = skeleton.render()
        for reason in skeleton.left_out:
            warn(f"left out: {reason}")
    Outputs([output], is_code=True).write(output, text)
    say(f"Wrote {output}. {'Refine it' if port else 'Fill it in'}, then run: evm-parity fuzz {output}")
