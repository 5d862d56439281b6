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
    solc: options.Solc = None,
) -> None:
    """Write a typed model skeleton for a library or a contract."""
    import os

    from evm_parity.compiler.functions import find_contract, functions_of, read_syntax
    from evm_parity.compiler.sources import Place
    from evm_parity.report.terminal import say, warn
    from evm_parity.scaffold.skeleton import Skeleton, python_name

    path, _, name = (target, "", "") if target.endswith(".sol") else target.rpartition(":")
    if not path.endswith(".sol"):
        raise BadInput(f"{target} is not of the form File.sol:Library")
    output = output or Path(f"{python_name(name or Path(path).stem)}_model.py")
    if output.exists():
        raise BadInput(f"{output} exists already; give --output another name")
    (syntax,) = read_syntax([Place(path, (Path.cwd(),), solc)])
    sources, folder = syntax.sources, output.resolve().parent
    start = (
        sources.project.root if folder.is_relative_to(sources.project.root) and sources.project.is_marked else folder
    )
    skeleton = Skeleton(Path(os.path.relpath(sources.file(sources.entry), start)).as_posix(), solc)
    for function in functions_of(syntax, find_contract(syntax, name) if name else None):
        if function.node["visibility"] != "private":
            skeleton.add(function)
    Outputs([output], is_code=True).write(output, skeleton.render())
    for reason in skeleton.left_out:
        warn(f"left out: {reason}")
    say(f"Wrote {output}. Fill it in, then run: evm-parity fuzz {output}")
