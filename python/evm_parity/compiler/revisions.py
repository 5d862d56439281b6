"""A project as it is, and as it was."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import contracts_of
from evm_parity.compiler.project import load_project
from evm_parity.compiler.sources import Sources, read_sources
from evm_parity.compiler.syntax import parse


@dataclass(frozen=True)
class Revisions:
    root: Path
    old_root: Path

    def old_sources(self, sources: Sources) -> Sources | None:
        """A dependency that the old project lacks is taken as it is now."""
        file = sources.file(sources.entry)
        old = Path(os.path.normpath(self.old_root / os.path.relpath(file, self.root)))
        if old.is_file():
            return read_sources(old, load_project(self.old_root, sources.project.chosen_solc))
        return sources if sources.project.is_dependency(file) or not file.is_relative_to(self.root) else None

    def old_contracts(self, contracts: Sequence[Contract]) -> list[Contract | None]:
        olds = [self.old_sources(contract.syntax.sources) for contract in contracts]
        trees = iter(parse([sources for sources in olds if sources]))
        found: list[Contract | None] = []
        for contract, sources in zip(contracts, olds, strict=True):
            syntax = next(trees) if sources else None
            node = contracts_of(syntax).get(contract.name) if syntax else None
            found.append(Contract(syntax, node) if syntax and node else None)
        return found
