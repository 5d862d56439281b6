"""Tells the code of a model, whose lines a report may name, from Python's and from this package's."""

import sysconfig
from functools import cache
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


@cache
def is_users(file: str) -> bool:
    """An installed library counts, since a port may be one. So do the built-in models."""
    if file.startswith(_PACKAGE):
        return file.startswith(f"{_PACKAGE}/models")
    return "site-packages" in file or not file.startswith((sysconfig.get_path("stdlib"), "<frozen"))
