"""Which functions a diff is about: those that some models mirror, or all of the working folder's project."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from evm_parity.checks.compiling import solidity_functions, with_source
from evm_parity.checks.declared import Declared, only_functions
from evm_parity.checks.discover import find_declared
from evm_parity.compiler.project import find_root, home_root
from evm_parity.diff.old_tree import old_root
from evm_parity.diff.pairs import Checked, Pair, pair_checks, pair_project
from evm_parity.errors import BadInput


def _checked(declared: Sequence[Declared]) -> list[Checked]:
    for name, why in with_source(declared)[1].items():
        raise BadInput(f"{name}: {why}, and `diff` compares sources")
    return list(zip(declared, solidity_functions(declared), strict=True))


@contextmanager
def find_pairs(ref: str, declared: Sequence[Declared], solc: str | None) -> Iterator[list[Pair]]:
    """The old files exist until the block is left."""
    with ExitStack() as stack:
        if declared:
            by_root: dict[Path, list[Checked]] = {}
            for entry in _checked(declared):
                by_root.setdefault(entry[1].syntax.sources.project.root, []).append(entry)
            olds = {root: stack.enter_context(old_root(root, ref)) for root in by_root}
            yield [pair for root, checked in by_root.items() for pair in pair_checks(checked, olds[root])]
        else:
            root = find_root(Path.cwd().resolve())
            # As with every command, no models given means the built-in ones, here for their domains.
            known = only_functions(find_declared([], solc)) if root == home_root() else []
            yield pair_project(root, stack.enter_context(old_root(root, ref)), solc, lambda: _checked(known))
