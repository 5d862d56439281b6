"""What import-linter does not hold."""

import ast

from support import ROOT

SOURCE = ROOT / "python" / "evm_parity"


def test_no_module_takes_anothers_private_name():
    taken = []
    for file in SOURCE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text())))
        imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("evm_parity")]
        names = {alias.asname or alias.name for node in imports for alias in node.names}
        used = {
            node.attr for node in nodes if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in names
        }
        taken += [
            (file.name, name)
            for name in names | used
            if name.startswith("_") and not name.endswith("__") and name not in ("_make", "_fields")
        ]
    assert taken == []


def test_the_tests_folders_are_the_sources():
    folders = {file.parent.name for file in (ROOT / "tests").glob("*/test_*.py")}
    assert folders - {"released"} == {file.parent.name for file in SOURCE.glob("*/__init__.py")}
