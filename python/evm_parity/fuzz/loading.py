"""Imports users' model files, and the built-in models."""

import hashlib
import importlib
import sys
import sysconfig
import traceback
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

import evm_parity
from evm_parity.declare.registry import loading
from evm_parity.errors import BadInput

_PACKAGE = Path(evm_parity.__file__).resolve().parent


class _FreshLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode is matched by size and whole seconds, so a quick one-character edit would be missed.
        return self.source_to_code(self.get_data(self.path), self.path)


def is_built_in(file: Path) -> bool:
    return file.is_relative_to(_PACKAGE)


def user_modules() -> list[ModuleType]:
    """The loaded modules that are neither installed nor part of this package."""
    installed = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    found = []
    for name, module in list(sys.modules.items()):
        file = Path(vars(module).get("__file__") or "") if isinstance(module, ModuleType) else Path()
        is_installed = is_built_in(file) or "site-packages" in file.parts or any(map(file.is_relative_to, installed))
        if file.suffix == ".py" and not is_installed and name == module.__name__ != "__main__":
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
    for folder in (Path.cwd(), top):
        if str(folder) not in sys.path and not is_built_in(file):
            sys.path.append(str(folder))
    try:
        with loading(file):
            return _import(file, ".".join(parts), in_package=top != file.parent)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        lines = [
            f":{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)
        ]
        raise BadInput(f"{file}{''.join(lines[-1:])} does not import: {type(error).__name__}: {error}") from error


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
