"""What a diff is about: what some models mirror, or all of the working folder's project."""

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from random import Random

from evm_parity.checks.compiling import solidity_functions, with_source
from evm_parity.checks.declared import Declared, matches
from evm_parity.checks.discover import find_declared
from evm_parity.checks.twin_check import read_subjects
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import contracts_of
from evm_parity.compiler.old_tree import old_root
from evm_parity.compiler.project import find_root, home_root
from evm_parity.compiler.revisions import Revisions
from evm_parity.compiler.syntax import Syntax
from evm_parity.declare import Lockstep
from evm_parity.declare.registry import DECLARATIONS
from evm_parity.diff.contracts import ContractPair
from evm_parity.diff.given import Given, is_same, of_function
from evm_parity.diff.pairs import Checked, Key, Pair, followed_to_new_files, pair_checks, pair_project, parse_project
from evm_parity.errors import BadInput
from evm_parity.loading.modules import load_module


@dataclass
class Scope:
    functions: list[Pair] = field(default_factory=list)
    contracts: list[ContractPair] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    """Contracts that are gone while others are new, so that they may have been renamed."""

    def matching(self, patterns: Sequence[str]) -> "Scope":
        def has_match(pair: ContractPair) -> bool:
            return any(matches(f"{pair.name}.{node['name'] or node['kind']}", patterns) for node in pair.new.entries)

        functions = [pair for pair in self.functions if matches(pair.name, patterns)]
        contracts = [pair for pair in self.contracts if has_match(pair) or matches(pair.name, patterns)]
        contracts += [
            pair
            for pair in self.contracts
            if pair not in contracts and any(one.function.name.startswith(f"{pair.name}.") for one in functions)
        ]
        if not functions and not contracts:
            raise BadInput(
                f"-k {' '.join(patterns)} matches no function"
                if patterns
                else "the old version has none of these contracts"
            )
        return Scope(functions, contracts, [name for name in self.unmatched if matches(name, patterns)])

    def fingerprints(self) -> dict[str, str]:
        pairs: list[Pair | ContractPair] = [*self.functions, *self.contracts]
        return {pair.name: pair.fingerprint for pair in pairs}

    def only(self, names: Container[str]) -> "Scope":
        functions = [pair for pair in self.functions if pair.name in names]
        return Scope(functions, [pair for pair in self.contracts if pair.name in names], self.unmatched)


@dataclass(frozen=True)
class Lent:
    """What --setup gives."""

    twins: Sequence[Declared] = ()
    given: Given | None = None


def lent_by(file: Path, solc: str | None, engine: str | None, seed: int) -> Lent:
    if not file.is_file():
        raise BadInput(f"there is no file {file}")
    module = load_module(file.resolve())
    if any(isinstance(made, Lockstep) and file.resolve() in made.origin.importers for made in DECLARATIONS):
        return Lent([entry for entry in find_declared([file], solc) if entry.is_twin])
    if not callable(setup := getattr(module, "setup", None)):
        raise BadInput(f"{file} has neither a function setup(world, rng) nor a twin")
    return Lent(given=of_function(setup, file, solc, engine, Random(seed)))


def _checked(declared: Sequence[Declared]) -> list[Checked]:
    functions = [entry for entry in declared if not entry.is_twin]
    for name, why in with_source(functions)[1].items():
        raise BadInput(f"{name}: {why}, and `diff` compares sources")
    return list(zip(functions, solidity_functions(functions), strict=True))


@contextmanager
def find_scope(ref: str, declared: Sequence[Declared], solc: str | None, lent: Lent) -> Iterator[Scope]:
    """The old files exist until the block is left."""
    with ExitStack() as stack:
        if declared:
            scope = _of_models(declared, lambda root: Revisions(root, stack.enter_context(old_root(root, ref))))
        else:
            root = find_root(Path.cwd().resolve())
            scope = _of_project(Revisions(root, stack.enter_context(old_root(root, ref))), solc, lent.twins)
        if lent.given:
            scope.contracts = [replace(pair, given=lent.given.about(pair.new)) for pair in scope.contracts]
            if not any(pair.given for pair in scope.contracts):
                raise BadInput("the set-up deploys none of the contracts that are compared")
        yield scope


def _of_models(declared: Sequence[Declared], revisions_of: Callable[[Path], Revisions]) -> Scope:
    revisions_of, scope, checked = cache(revisions_of), Scope(), _checked(declared)
    for root in dict.fromkeys(function.syntax.sources.project.root for _, function in checked):
        own = [entry for entry in checked if entry[1].syntax.sources.project.root == root]
        scope.functions += pair_checks(own, revisions_of(root).old_root)
    twins = [entry for entry in declared if entry.is_twin]
    wanted = [(entry, contract, frozenset[str]()) for entry, contract in zip(twins, read_subjects(twins), strict=True)]
    for entry, function in checked:
        contract = Contract(function.syntax, function.contract) if function.contract else None
        if contract and contract.is_deployable and function.node["stateMutability"] != "pure":
            names = (
                one.own_name
                for _, one in checked
                if one.contract and is_same(Contract(one.syntax, one.contract), contract)
            )
            wanted.append((entry, contract, frozenset(names)))
    for entry, contract, only in wanted:
        revisions = revisions_of(contract.syntax.sources.project.root)
        (old,) = revisions.old_contracts([contract])
        if old and not any(is_same(contract, pair.new) for pair in scope.contracts):
            scope.contracts.append(ContractPair(old, contract, revisions, (), entry, keeps_domain=True, only=only))
    return scope


def _of_project(revisions: Revisions, solc: str | None, twins: Sequence[Declared]) -> Scope:
    trees, old_trees = parse_project(revisions.root, revisions.old_root, solc)
    # As with every command, no models given means the built-in ones, here for their domains and set-ups. They are
    # asked for only now, when their files are parsed already: that spares a run of the compiler.
    known = find_declared([], solc) if revisions.root == home_root() else []
    twins = [*twins, *(entry for entry in known if entry.is_twin)]
    lenders = list(zip(twins, read_subjects(twins), strict=True))
    new = _deployable(trees)
    old = followed_to_new_files(_deployable(old_trees), new)
    scope = Scope(pair_project(trees, old_trees, _checked(known)))
    for key in new.keys() & old.keys():
        twin = next((entry for entry, subject in lenders if is_same(subject, new[key])), None)
        scope.contracts.append(ContractPair(old[key], new[key], revisions, list(new.values()), twin))
    scope.contracts.sort(key=lambda pair: (pair.name, pair.new.syntax.sources.entry))
    scope.unmatched = [key[1] for key in old if key not in new and new.keys() - old.keys()]
    if not scope.functions and not scope.contracts:
        raise BadInput(f"there is no Solidity function under {revisions.root}")
    return scope


def _deployable(trees: Sequence[Syntax]) -> dict[Key, Contract]:
    contracts = (Contract(syntax, node) for syntax in trees for node in contracts_of(syntax).values())
    return {
        (one.syntax.sources.shown(one.syntax.sources.entry), one.name, ""): one
        for one in contracts
        if one.is_deployable
    }
