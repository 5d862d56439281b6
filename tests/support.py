"""Runs the real command in a folder of its own."""

import json
import os
import shutil
import subprocess
import sys
import textwrap
from importlib.util import find_spec
from pathlib import Path

import pytest

from evm_parity.evm.engines import ENGINES, REVM

ROOT = Path(__file__).parent.parent
NEEDLES = ROOT / "tests" / "needles"
VECTORS = sorted((ROOT / "tests" / "vectors").glob("*.jsonl"))
COMMAND = [sys.executable, "-m", "evm_parity"]
INSTALLED = [name for name in ENGINES if name != REVM or find_spec("pyrevm")]
FAST = INSTALLED[0]
CONFIRMED = f"on {FAST} and py-evm"


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"run through scripts/test, which brings {tool}")


class Workspace:
    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        if name.endswith(".sol") and "pragma" not in text:
            text = "pragma solidity ^0.8.24;\n" + textwrap.dedent(text)
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(textwrap.dedent(text))
        return self.path / name

    def model(self, text, name="model.py"):
        return self.write(name, "from evm_parity import *\nfrom evm_parity.solidity import *\n" + textwrap.dedent(text))

    def edit(self, name, old, new):
        text = (self.path / name).read_text()
        assert old in text
        (self.path / name).write_text(text.replace(old, new, 1))

    def copy_contracts(self):
        shutil.copytree(ROOT / "contracts", self.path / "contracts")
        shutil.copy(ROOT / "foundry.toml", self.path)

    def copy_example(self, name):
        shutil.copytree(ROOT / "examples" / name, self.path, dirs_exist_ok=True)

    def tool(self, *arguments, **environment):
        done = subprocess.run(
            list(map(str, arguments)),
            cwd=self.path,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=400,
        )
        return done.returncode, done.stdout

    def run(self, *arguments, status=0, **environment):
        if arguments and arguments[0] in ("fuzz", "rounding", "audit"):  # a later --seed overrides it
            arguments = (arguments[0], "--seed", 1, *arguments[1:])
        actual, output = self.tool(*COMMAND, *arguments, **environment)
        assert "Traceback" not in output, output
        assert actual == status, output
        return output

    def report(self, *arguments, **options):
        self.run(*arguments, "--json", "report.json", **options)
        return json.loads((self.path / "report.json").read_text())

    def checks(self, *arguments, **options):
        return {check["name"]: check for check in self.report("fuzz", *arguments, **options)["checks"]}
