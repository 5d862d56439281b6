"""Tells which checks an edit affects."""

import ast
import hashlib
import sys
from collections.abc import Sequence
from pathlib import Path

import evm_parity.models
from evm_parity.checks.check import Check
from evm_parity.checks.declared import Declared
from evm_parity.compiler.project import find_root
from evm_parity.loading.modules import user_modules

_BUILT_IN = Path(evm_parity.models.__file__).parent


def watched_folders(paths: Sequence[Path]) -> set[Path]:
    folders = [path.resolve() if path.is_dir() else path.resolve().parent for path in paths] or [_BUILT_IN]
    roots = {find_root(folder) for folder in folders if folder.is_dir()}
    return roots | {find_root(Path.cwd())} if not paths or not roots else roots


def check_fingerprints(checks: Sequence[Check], declared: Sequence[Declared]) -> dict[str, str]:
    """A check's bytecode, with the Python that its model may use. Comments and layout count on neither side."""
    modules = user_modules() + [module for name, module in sys.modules.items() if name.startswith("evm_parity.models.")]
    trees = [ast.parse(Path(module.__file__).read_bytes()) for module in modules if module.__file__]
    statements = [statement for tree in trees for statement in tree.body]
    entries = {entry.name: entry for entry in declared}
    fingerprints = {}
    for check in checks:
        declaration = entries[check.name].declaration
        name = getattr(getattr(declaration, "model", None), "__name__", "")
        python = "".join(map(ast.dump, _used(statements, name)))
        fingerprints[check.name] = hashlib.sha256(check.fingerprint() + python.encode()).hexdigest()
    return fingerprints


def _used(statements: list[ast.stmt], model_name: str) -> list[ast.stmt]:
    """Everything but the functions whose names nothing in use mentions."""
    used = [statement for statement in statements if not isinstance(statement, ast.FunctionDef)]
    spare = [statement for statement in statements if isinstance(statement, ast.FunctionDef)]
    names, pending = {model_name}, list(used)
    while pending:
        for node in ast.walk(pending.pop()):
            is_renamed = isinstance(node, ast.alias) and node.asname
            names.update(getattr(node, key, "") for key in (["name"] if is_renamed else ["id", "attr"]))
        if not pending:
            pending = [function for function in spare if function.name in names]
            spare = [function for function in spare if function.name not in names]
            used += pending
    return used
