"""Tells which files of a folder may declare a check. The rest are not imported: they may be scripts."""

import ast
import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from evm_parity.errors import BadInput
from evm_parity.loading.modules import import_root

_SKIPPED_FOLDERS = {"node_modules", "site-packages", "__pycache__"}
_DECLARERS = frozenset(["mirrors", "mirrors_all", "lockstep"])


def model_files(paths: Sequence[Path]) -> list[Path]:
    """Each file, and the files in each folder that mention the package or import a helper that declares."""
    helpers = _Helpers()
    return list(dict.fromkeys(file.resolve() for path in paths for file in _files(path, helpers)))


def _files(path: Path, helpers: "_Helpers") -> Iterator[Path]:
    if path.is_dir():
        for file in sorted(path.rglob("*.py")):
            folders = file.relative_to(path).parts[:-1]
            is_skipped = any(name in _SKIPPED_FOLDERS or name.startswith(".") for name in folders)
            if not is_skipped and (_mentions_package(file) or helpers.names_in(file.resolve())):
                yield file
    elif not path.exists():
        raise BadInput(f"there is no file {path}")
    elif path.suffix != ".py":
        raise BadInput(f"{path} is not a Python model file")
    else:
        yield path


def _mentions_package(path: Path) -> bool:
    # Less its zeros, a file in UTF-16 is found too, and refused aloud.
    files = path.rglob("*.py") if path.is_dir() else [path]
    return any(b"evm_parity" in file.read_bytes().replace(b"\0", b"") for file in files if file.is_file())


class _Helpers:
    def __init__(self) -> None:
        self._names: dict[Path, set[str]] = {}
        self._is_worth_reading = cache(_mentions_package)

    def names_in(self, file: Path) -> set[str]:
        """The names in a module through which a check can be declared."""
        if file not in self._names:
            names = self._names[file] = set()
            try:
                tree = ast.parse(file.read_bytes())
            except (SyntaxError, ValueError, RecursionError, MemoryError, OSError):
                return names
            for node in ast.walk(tree):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    names.update(self._imported(node, file))
            while names and (more := {name for name, body in _definitions(tree) if _uses(body, names)} - names):
                names |= more
        return self._names[file]

    def _imported(self, node: ast.Import | ast.ImportFrom, file: Path) -> Iterator[str]:
        for alias in node.names:
            if isinstance(node, ast.Import):
                yield from [alias.asname or alias.name.partition(".")[0]] * bool(self._offered(alias.name, 0, file))
                continue
            offered = self._offered(node.module or "", node.level, file)
            if alias.name == "*":
                yield from list(offered)
            elif alias.name in offered or self._offered(f"{node.module or ''}.{alias.name}", node.level, file):
                yield alias.asname or alias.name

    def _offered(self, module: str, level: int, importer: Path) -> frozenset[str] | set[str]:
        parts = [part for part in module.split(".") if part]
        if not level and parts[0] == "evm_parity":
            return _DECLARERS if parts[1:] in ([], ["declare"]) else set()
        if not level and parts[0] in sys.stdlib_module_names:
            return set()
        roots = (
            importer.parents[level - 1 : level] if level else [import_root(importer), Path.cwd(), *map(Path, sys.path)]
        )
        for root in roots:
            for file in (root.joinpath(*parts, "__init__.py"), Path(f"{root.joinpath(*parts)}.py")):
                if file.is_file():
                    is_installed = "site-packages" in root.parts and not level
                    top = root / file.relative_to(root).parts[0] if is_installed else None
                    return self.names_in(file) if not top or self._is_worth_reading(top) else set()
        return set()


def _definitions(tree: ast.Module) -> Iterator[tuple[str, Sequence[ast.AST]]]:
    """Each name with the code behind it. A function that is only decorated is a model, and no helper."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name, [node.args, *node.body]
        elif isinstance(node, ast.ClassDef):
            methods = [part for part in node.body if isinstance(part, ast.FunctionDef)]
            yield node.name, [*node.bases, *node.keywords, *(part for method in methods for part in method.body)]
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from ((target.id, [node.value]) for target in targets if isinstance(target, ast.Name))


def _uses(code: Sequence[ast.AST], names: set[str]) -> bool:
    return any(isinstance(node, ast.Name) and node.id in names for part in code for node in ast.walk(part))
