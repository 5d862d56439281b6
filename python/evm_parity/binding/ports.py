"""The functions of a port: a module, a package, a class or an object."""

import inspect
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, reduce
from types import FunctionType, ModuleType
from typing import Any

from evm_parity.declare.ports import Port
from evm_parity.errors import BadInput
from evm_parity.loading.modules import import_named
from evm_parity.names import fold_name, suggest
from evm_parity.ownership import is_users

_NOT_PART_OF_A_PORT = ("__main__", "conftest", "setup", "test", "tests")


@dataclass
class Members:
    name: str
    functions: dict[str, Callable[..., Any]] = field(default_factory=dict)
    """By name, which has its module before it in a package."""
    own: list[str] = field(default_factory=list)
    """Those that are public and not imported from elsewhere: the ones that a contract might be expected to have."""
    unusable: dict[str, str] = field(default_factory=dict)
    """Of a function, why it cannot be called."""
    failures: list[str] = field(default_factory=list)
    """Modules of a package that do not import."""


@cache
def members_of(port: Port, library: str) -> Members:
    """In a package, a module or a class that is named after the library is taken alone. Raises BadInput."""
    owner = _imported(port) if isinstance(port.port, str) else port.port
    members = Members(port.port if isinstance(port.port, str) else getattr(owner, "__name__", type(owner).__name__))
    if not isinstance(owner, ModuleType):
        _add_object(members, owner, port)
    elif not hasattr(owner, "__path__"):
        _add_module(members, owner, library, port)
    else:
        names = list(_submodules(owner.__path__, owner.__name__))
        namesakes = [name for name in names if fold_name(name.rpartition(".")[2]) == fold_name(library)]
        for name in namesakes or [owner.__name__, *names]:
            try:
                prefix = f"{name.removeprefix(owner.__name__)}.".lstrip(".") if len(namesakes) != 1 else ""
                _add_module(members, import_named(name, port.origin.folders[-1]), library, port, prefix)
            except BadInput as error:
                members.failures.append(str(error))
    return members


def _imported(port: Port) -> object:
    module_name, _, path = str(port.port).partition(":")
    module: object = import_named(module_name, port.origin.folders[-1])

    def attribute(owner: object, name: str) -> object:
        if not hasattr(owner, name):
            raise BadInput(f"{port.port}: there is no {name}{suggest(name, [n for n in dir(owner) if n[0] != '_'])}")
        return getattr(owner, name)

    return reduce(attribute, filter(None, path.split(".")), module)


def _submodules(folders: Any, package: str) -> Iterator[str]:
    """Without importing any."""
    for found in pkgutil.iter_modules(folders):
        if found.name not in _NOT_PART_OF_A_PORT and not found.name.startswith("test_"):
            yield f"{package}.{found.name}"
            if found.ispkg:
                yield from _submodules(
                    [f"{getattr(found.module_finder, 'path', '')}/{found.name}"], f"{package}.{found.name}"
                )


def _add_module(members: Members, module: ModuleType, library: str, port: Port, prefix: str = "") -> None:
    for name, value in vars(module).items():
        is_own = getattr(value, "__module__", None) == module.__name__
        if isinstance(value, type):
            if is_own and fold_name(name) == fold_name(library):
                _add_object(members, value, port, f"{prefix}{name}.")
        elif _is_function(name, value) and (not prefix or value not in members.functions.values()):
            members.functions[prefix + name] = value
            members.own += [prefix + name] * (is_own and not name.startswith("_"))


def _add_object(members: Members, owner: object, port: Port, prefix: str = "") -> None:
    instance, why_not = _instance(owner, port) if isinstance(owner, type) else (owner, "")
    for name in dir(owner):
        found = inspect.getattr_static(owner, name, None)
        # A class may be a mere holder of functions, none of which takes `self`.
        needs_instance = isinstance(found, FunctionType) and list(inspect.signature(found).parameters)[:1] == ["self"]
        if isinstance(found, staticmethod | classmethod) or callable(found):
            value = getattr(instance if needs_instance and not why_not else owner, name)
            if _is_function(name, value):
                members.functions[prefix + name] = value
                members.own += [prefix + name] * (not name.startswith("_"))
                members.unusable |= {prefix + name: why_not} if needs_instance and why_not else {}


def _instance(kind: type, port: Port) -> tuple[object, str]:
    """One made as the contract is, or else why there is none."""
    try:
        inspect.signature(kind).bind(*port.constructor_args)
        arguments = port.constructor_args
    except (TypeError, ValueError):
        arguments = ()
    try:
        return kind(*arguments), ""
    except (Exception, SystemExit) as error:
        return None, f"it needs an object, and {kind.__name__}() raises {error!r}; give an object as the port"


def _is_function(name: str, value: object) -> bool:
    """A function of Python's standard library that is only imported is none of the port's."""
    if not callable(value) or isinstance(value, type) or name.endswith("__"):
        return False
    code = getattr(inspect.unwrap(getattr(value, "__func__", value)), "__code__", None)
    return is_users(code.co_filename) if code else not inspect.isbuiltin(value) or value.__name__ != name
