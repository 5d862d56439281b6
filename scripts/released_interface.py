"""Prints what the installed release offers to programs, for tests/released/interface.json.

Run it on a release's own commit, and add what is new to that file.
"""

import ast
import importlib
import inspect
import json
import pkgutil

import typer.main

import evm_parity.models
from evm_parity.cli.app import app


def parameters(value):
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[one.name, one.kind.name, one.default is not one.empty] for one in found]


def described(name, value):
    yield name, parameters(value) if inspect.isfunction(value) or inspect.isclass(value) else None
    if inspect.isclass(value):
        members = {key for kind in value.__mro__ if kind.__module__.startswith("evm_parity") for key in vars(kind)}
        for key in sorted(key for key in members if not key.startswith("_")):
            member = getattr(value, key)
            yield f"{name}.{key}", parameters(member) if inspect.isfunction(member) else None


def defined_in(module):
    for node in ast.parse(inspect.getsource(module)).body:
        targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
        for part in (part for target in targets for part in getattr(target, "elts", [target])):
            name = getattr(part, "id", None) or getattr(part, "name", "_")
            yield from [name] * (not name.startswith("_"))


def names():
    models = [found.name for found in pkgutil.walk_packages(evm_parity.models.__path__, "evm_parity.models.")]
    for path in ("evm_parity", "evm_parity.solidity", "evm_parity.testing", *models):
        module = importlib.import_module(path)
        for name in getattr(module, "__all__", None) or defined_in(module):
            yield from described(f"{path}:{name}", getattr(module, name))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield name, [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]


if __name__ == "__main__":
    sections = [
        ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part()) for part in (flags, names)
    ]
    print('{{"flags": {{\n{}\n}}, "names": {{\n{}\n}}}}'.format(*sections))
