"""Finds what some model files declare."""

import inspect
from collections.abc import Sequence
from pathlib import Path

from evm_parity.checks.declared import Declared, named
from evm_parity.declare import Lockstep
from evm_parity.declare.registry import DECLARATIONS, UNAPPLIED, Declaration, Origin
from evm_parity.errors import BadInput
from evm_parity.loading.model_files import model_files
from evm_parity.loading.modules import built_in_files, is_built_in, load_module


def find_declared(paths: Sequence[Path], solc: str | None = None) -> list[Declared]:
    """All that is declared while these files and folders are imported; with none, the built-in checks."""
    files = model_files(paths) if paths else built_in_files()
    # A built-in twin's check is declared in the file that drives it.
    for file in files + built_in_files() * bool(paths and any(map(is_built_in, files))):
        load_module(file)
    refuse_unapplied(files)
    found = [
        (made, owner) for made in DECLARATIONS if (owner := _owner(made.origin, files) or _home_of_twin(made, files))
    ]
    if not found:
        raise BadInput(f"there is no check in {', '.join(map(str, paths))}; declare one with @mirrors")
    return named(sorted(found, key=lambda pair: files.index(pair[1])), solc)


def refuse_unapplied(files: Sequence[Path]) -> None:
    for origin in sorted(UNAPPLIED, key=lambda origin: (origin.file, origin.line)):
        if _owner(origin, files):
            raise BadInput(f"{origin.file}:{origin.line}: this decorator is not put on anything; is its @ missing?")


def _owner(origin: Origin, files: Sequence[Path]) -> Path | None:
    """A built-in model that is imported for use does not bring its check along."""
    return next((file for file in ([origin.file] if origin.is_built_in else origin.importers) if file in files), None)


def _home_of_twin(made: Declaration, files: Sequence[Path]) -> Path | None:
    home = (
        Path(inspect.getfile(made.twin)).resolve() if isinstance(made, Lockstep) and made.origin.is_built_in else None
    )
    return home if home in files else None
