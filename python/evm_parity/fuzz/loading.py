"""Imports users' model files, and the built-in models."""

import hashlib
import importlib
import pkgutil
import sys
import sysconfig
import traceback
from collections.abc import Iterator, Sequence
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

import evm_parity.models
from evm_parity.errors import BadInput

_PACKAGE = Path(evm_parity.__file__).resolve().parent
_SKIPPED_FOLDERS = {"node_modules", "site-packages", "__pycache__"}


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


def built_in_modules() -> list[ModuleType]:
    found = pkgutil.walk_packages(evm_parity.models.__path__, "evm_parity.models.")
    return [importlib.import_module(module.name) for module in found]


def model_files(paths: Sequence[Path]) -> list[Path]:
    """Each file, and the files in each folder that mention the package."""
    return list(dict.fromkeys(file.resolve() for path in paths for file in _files(path)))


def _files(path: Path) -> Iterator[Path]:
    if path.is_dir():
        for file in sorted(path.rglob("*.py")):
            folders = file.relative_to(path).parts[:-1]
            is_skipped = any(name in _SKIPPED_FOLDERS or name.startswith(".") for name in folders)
            # Less its zeros, a file in UTF-16 is found too, and refused aloud.
            if not is_skipped and b"evm_parity" in file.read_bytes().replace(b"\0", b""):
                yield file
    elif not path.exists():
        raise BadInput(f"there is no file {path}")
    elif path.suffix != ".py":
        raise BadInput(f"{path} is not a Python model file")
    else:
        yield path


def load_module(file: Path) -> ModuleType:
    """Imports a file so that it can import its neighbours, and its package if it is in one."""
    top, parts = file.parent, [] if file.stem == "__init__" else [file.stem]
    while (top / "__init__.py").is_file():
        top, parts = top.parent, [top.name, *parts]
    for folder in (Path.cwd(), top):
        if str(folder) not in sys.path and not is_built_in(file):
            sys.path.append(str(folder))
    try:
        return _import(file, ".".join(parts), in_package=top != file.parent)
    except (Exception, SystemExit) as error:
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
