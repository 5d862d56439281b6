"""Imports users' model files, and the built-in models."""

import ast
import hashlib
import importlib
import sys
import sysconfig
import traceback
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

import evm_parity
from evm_parity.declare.registry import loading
from evm_parity.errors import BadInput
from evm_parity.ownership import is_users

_PACKAGE = Path(evm_parity.__file__).resolve().parent
_STANDARD_LIBRARY = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]


class _FreshLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode is matched by size and whole seconds, so a quick one-character edit would be missed.
        return self.source_to_code(self.get_data(self.path), self.path)


class _FreshFinder:
    """Gives the user's other modules that loader too."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec and type(spec.loader) is SourceFileLoader and not _is_installed(Path(spec.loader.path)):
            spec.loader = _FreshLoader(name, spec.loader.path)
        return spec


def _is_installed(file: Path) -> bool:
    return is_built_in(file) or "site-packages" in file.parts or any(map(file.is_relative_to, _STANDARD_LIBRARY))


def is_built_in(file: Path) -> bool:
    return file.is_relative_to(_PACKAGE)


def user_modules() -> list[ModuleType]:
    """The loaded modules that are neither installed nor part of this package."""
    found = []
    for name, module in list(sys.modules.items()):
        file = Path(vars(module).get("__file__") or "") if isinstance(module, ModuleType) else Path()
        if file.suffix == ".py" and not _is_installed(file) and name == module.__name__ != "__main__":
            found.append(module)
    return found


def built_in_files() -> list[Path]:
    return sorted((_PACKAGE / "models").rglob("*.py"))


def import_root(file: Path) -> Path:
    """The folder that must be on the path: the file's own, or the one above its package."""
    return next(folder for folder in file.parents if not (folder / "__init__.py").is_file())


def load_module(file: Path) -> ModuleType:
    """Imports a file so that it can import its neighbours, and its package if it is in one."""
    top = import_root(file)
    parts = file.relative_to(top).with_suffix("").parts[: -1 if file.stem == "__init__" else None]
    if not is_built_in(file):
        _open_path(Path.cwd(), top)
    try:
        with loading(file):
            module = _import(file, ".".join(parts), in_package=top != file.parent)
        if not is_built_in(file):
            _refuse_hidden_neighbours(file, top, {file})
        return module
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        lines = [
            f":{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)
        ]
        raise BadInput(f"{file}{''.join(lines[-1:])} does not import: {type(error).__name__}: {error}") from error


def import_named(name: str, folder: Path) -> ModuleType:
    """A module by its name, from `folder` or from what is installed; or a file by its path."""
    if name.endswith(".py"):
        if not (folder / name).is_file():
            raise BadInput(f"there is no file {name}")
        return load_module((folder / name).resolve())
    # The user's own module comes before an installed one of its name, as it would for a script.
    own = [folder.joinpath(*name.split("."), "__init__.py"), folder / f"{name.replace('.', '/')}.py"]
    for file in filter(Path.is_file, own):
        if import_root(file) == folder:
            return load_module(file.resolve())
    _open_path(folder)
    try:
        return importlib.import_module(name)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users(frame.filename)]
        place = f" at {frames[-1].filename}:{frames[-1].lineno}" if frames else ""
        raise BadInput(f"{name} does not import: {type(error).__name__}: {error}{place}") from error


def _open_path(*folders: Path) -> None:
    sys.path += [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
    if _FreshFinder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _FreshFinder)


def _refuse_hidden_neighbours(file: Path, top: Path, seen: set[Path]) -> None:
    """If two folders each hold a `port.py`, the second's model would be checked with the first's port."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        names += [node.module or ""] if isinstance(node, ast.ImportFrom) and not node.level else []
        for name in {name.partition(".")[0] for name in names} - sys.stdlib_module_names:
            loaded = getattr(sys.modules.get(name), "__file__", None)
            neighbour = next(filter(Path.is_file, (top / name / "__init__.py", top / f"{name}.py")), None)
            if loaded and neighbour and neighbour not in seen:
                if not neighbour.samefile(loaded):
                    raise ImportError(f"`{name}` is {loaded}, not {neighbour}; rename one, or check them apart")
                seen.add(neighbour)
                _refuse_hidden_neighbours(neighbour, top, seen)


def _import(file: Path, name: str, in_package: bool) -> ModuleType:
    if in_package:
        module = importlib.import_module(name)
        if Path(module.__file__ or "").resolve() != file:
            raise ImportError(f"another module is already called {name}")
        return module
    if (
        name in sys.stdlib_module_names
        or "." in name
        or getattr(sys.modules.get(name), "__file__", str(file)) != str(file)
    ):
        name = f"{name.replace('.', '_')}_{hashlib.sha256(bytes(file)).hexdigest()[:8]}"
    if name not in sys.modules:
        spec = spec_from_file_location(name, file, loader=_FreshLoader(name, str(file)))
        assert spec
        assert spec.loader
        sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
