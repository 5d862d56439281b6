"""Finds what some model files declare."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evm_parity.checks.declared import Declared, Skipped, named
from evm_parity.checks.ports import Leftovers, bind_port, library_of
from evm_parity.compiler.offers import read_offers
from evm_parity.compiler.references import split_contract
from evm_parity.compiler.sources import Place
from evm_parity.declare import Lockstep, Port
from evm_parity.declare.registry import DECLARATIONS, UNAPPLIED, Declaration, Origin
from evm_parity.errors import BadInput, EnvironmentFailure, ParityError
from evm_parity.loading.model_files import model_files
from evm_parity.loading.modules import built_in_files, is_built_in, load_module


@dataclass
class Discovery:
    declared: list[Declared]
    """Among them, as `Skipped`, the files and the functions that cannot be run."""
    leftovers: list[Leftovers]


def find_declared(paths: Sequence[Path], solc: str | None = None) -> list[Declared]:
    """For the commands that do not go on past a file that is wrong."""
    refuse_errors(declared := discover(paths, solc).declared)
    return declared


def refuse_errors(declared: Sequence[Declared]) -> None:
    for entry in declared:
        if entry.is_error:
            raise _error(entry.declaration)


def discover(paths: Sequence[Path], solc: str | None = None, ports: Sequence[Port] = ()) -> Discovery:
    """All that these files and folders declare on import; with no path and no port, the built-in checks."""
    files = model_files(paths) if paths or ports else built_in_files()
    failed: dict[Path, Skipped] = {}
    # A built-in twin's check is declared in the file that drives it.
    for file in files + built_in_files() * bool(paths and any(map(is_built_in, files))):
        try:
            load_module(file)
        except BadInput as error:
            failed[file] = Skipped(file.name, str(error), Origin(file, 0, ()), error.exit_status)
    files = [file for file in files if file not in failed]
    refuse_unapplied(files)
    owned = [
        (made, owner) for made in DECLARATIONS if (owner := _owner(made.origin, files) or _home_of_twin(made, files))
    ]
    found = [*sorted(owned, key=lambda pair: files.index(pair[1])), *((port, None) for port in ports)]
    discovery = with_ports_bound([*found, *((skipped, None) for skipped in failed.values())], solc)
    errors = [entry.declaration for entry in discovery.declared if entry.is_error]
    if errors and len(errors) == len(discovery.declared):
        raise _error(*errors)
    if not discovery.declared:
        raise BadInput(f"there is no check in {', '.join(map(str, paths))}; declare one with @mirrors")
    return discovery


def with_ports_bound(found: Sequence[tuple[Any, Path | None]], solc: str | None) -> Discovery:
    """Names the declarations, with each port's functions in its place."""
    ports = [made for made, _ in found if isinstance(made, Port)]
    places = [Place(split_contract(port.target)[0], port.origin.folders, solc or port.solc) for port in ports]
    offers, leftovers = dict(zip(ports, read_offers(places), strict=True)), []
    expanded: list[tuple[Any, Path | None]] = []
    for made, file in found:
        try:
            if isinstance(made, Port):
                bound, unbound = bind_port(made, offers[made])
                leftovers.append(unbound)
                expanded += [(one, file) for one in bound]
            else:
                expanded.append((made, file))
        except ParityError as error:
            expanded.append((Skipped(library_of(made), str(error), made.origin, error.exit_status), file))
    return Discovery(named(expanded, solc), leftovers)


def port_on_command_line(spec: str, target: str, folder: Path) -> Port:
    return Port(target, spec, Origin(folder / "--port", 0, ()))


def _error(*skipped: Skipped) -> ParityError:
    is_environment = any(one.error_status == EnvironmentFailure.exit_status for one in skipped)
    return (EnvironmentFailure if is_environment else BadInput)("\n".join(one.why for one in skipped))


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
