"""A program that was written against a release keeps working. `scripts/released_interface.py` wrote the list."""

import json
import runpy
import sys
from enum import EnumType
from functools import reduce
from importlib import import_module

from support import ROOT

RELEASED = json.loads((ROOT / "tests/released/interface.json").read_text())
NOW = runpy.run_path(ROOT / "scripts/released_interface.py")


def test_every_name_is_there_and_takes_what_it_took():
    for path, released in RELEASED["names"].items():
        module, _, name = path.partition(":")
        value = reduce(getattr, name.split("."), import_module(module))
        if released is not None and not isinstance(value, EnumType):  # whose signature is Python's own
            now = NOW["parameters"](value)
            assert now[: len(released)] == released, path
            assert all(has_default for _, _, has_default in now[len(released) :]), path


def test_every_command_has_its_flags():
    now = dict(NOW["flags"]())
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_the_pytest_plugin_has_its_options_marker_and_fixture(work):
    offered = "".join(
        work.tool(sys.executable, "-m", "pytest", flag)[1] for flag in ("--help", "--markers", "--fixtures")
    )
    for name in ("--parity-cases", "--parity-seed", "pytest.mark.parity", "deploy_contract"):
        assert name in offered


def test_a_built_in_twins_file_still_brings_its_check(work):
    assert work.run("list", ROOT / "python/evm_parity/models/spread/spread_book.py").split()[3] == "SpreadBook.lockstep"
