"""A family's contracts as they are and as they were, each version in a world of its own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from evm_parity.compiler.artifacts import compile_contracts
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import Function, functions_of
from evm_parity.compiler.old_tree import old_root
from evm_parity.compiler.project import find_root, home_root
from evm_parity.compiler.references import Reference
from evm_parity.compiler.revisions import Revisions
from evm_parity.compiler.solidity_targets import target_of
from evm_parity.compiler.wrappers import request_for
from evm_parity.declare.twins import Source, source_of
from evm_parity.errors import BadInput
from evm_parity.evm.engines import choose_engine, latest_version, open_engine
from evm_parity.simulate.both_sides import declarations_of
from evm_parity.simulate.family import Family
from evm_parity.simulate.own_contract import ContractFamily
from evm_parity.simulate.world import BuildWorld
from evm_parity.stateful.interface import Interface, read_contracts


def open_builds(family: Family, ref: str | None, engine: str | None) -> list[BuildWorld]:
    """The old, if there is a ref, and then the new."""
    sources, functions = _sources(family), _functions(family)
    versions = [read_contracts(list(sources.values()))]
    if ref:
        root = versions[0][-1].syntax.sources.project.root
        with old_root(root, ref) as folder:
            olds = Revisions(root, folder).old_contracts(versions[0])
            if not any(olds):
                raise BadInput(f"{ref} has no contract {versions[0][-1].name}")
            # A helper that is new serves both.
            versions.insert(0, [old or new for old, new in zip(olds, versions[0], strict=True)])
            return _worlds(list(sources), versions, functions, engine)
    return _worlds(list(sources), versions, functions, engine)


def _functions(family: Family) -> dict[Any, Reference]:
    return {
        entry.declaration.model: Reference.parse(entry.declaration.target)
        for entry in declarations_of(family.functions)
    }


def _sources(family: Family) -> dict[Any, Source]:
    """A built-in family's come from the working folder's project, if that has a copy of them."""
    if isinstance(family, ContractFamily):
        return family.sources
    targets: dict[Any, str] = {twin: source_of(twin).target for twin in family.twins}
    targets |= {model: f"{one.path}:{one.name.partition('.')[0]}" for model, one in _functions(family).items()}
    here = find_root(Path.cwd().resolve())
    has_copy = all((here / target.rpartition(":")[0]).is_file() for target in targets.values())
    return {key: Source(target, (here if has_copy else home_root(),), None) for key, target in targets.items()}


def _worlds(
    keys: Sequence[Any], versions: Sequence[Sequence[Contract]], functions: dict[Any, Reference], engine: str | None
) -> list[BuildWorld]:
    subjects = [
        [
            _function(contract, functions[key]) if key in functions else contract
            for key, contract in zip(keys, version, strict=True)
        ]
        for version in versions
    ]
    requests = [request_for(one) if isinstance(one, Function) else one.request() for side in subjects for one in side]
    artifacts = compile_contracts(requests)
    version, built, worlds = latest_version(artifacts), iter(artifacts), []
    for side in subjects:
        rows = [(key, one, next(built)) for key, one in zip(keys, side, strict=True)]
        interfaces = {key: Interface(build, one.facts()) for key, one, build in rows if isinstance(one, Contract)}
        targets = {key: target_of(one, build) for key, one, build in rows if isinstance(one, Function)}
        worlds.append(BuildWorld(open_engine(choose_engine(engine, version), version), interfaces, targets))
    return worlds


def _function(library: Contract, reference: Reference) -> Function:
    found = [one for one in functions_of(library.syntax, library.node) if one.name == reference.name]
    if len(found) != 1:
        raise BadInput(f"one version has {len(found)} functions called {reference.name}, where the scenario needs one")
    return found[0]
