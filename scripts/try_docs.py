"""Runs each block of the README and the docs as it is written, in a fresh clone of HEAD with empty caches."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from audit.anvil import running_anvil, trade
from support import ROOT, Workspace

DOCS_BLOCK = 19_000_000
"""The block that the examples of `audit` name."""

AUDIT_GUIDE, FIRST_DEPLOYED = "docs/deployed.md", "0x5FbDB2315678afecb367f032d93F642f64180aa3"

FILE_COMMANDS = {
    "json": ("example.jsonl", "evm-parity audit example.jsonl"),
    "python": ("example.py", "evm-parity fuzz example.py && evm-parity rounding example.py"),
    "port": ("port_example.py", "evm-parity fuzz port_example.py --counterexamples none_yet"),
    "pytest": ("test_example.py", "pytest test_example.py"),
    "toml": ("example.toml", "evm-parity mutate -k JumpRate --equivalents example.toml | grep '1 survived'"),
}


class User:
    """Has Python and Node.js, and none of this checkout's tools."""

    def __init__(self, folder):
        self.clone, self.failures = folder / "evm-parity", 0
        subprocess.run(["git", "clone", "--quiet", ROOT, self.clone], check=True)
        subprocess.run([sys.executable, "-m", "venv", folder / "own"], check=True)
        path = [part for part in os.environ["PATH"].split(":") if not part.startswith(str(ROOT))]
        self.environment = {
            key: value for key, value in os.environ.items() if key not in ("FOUNDRY_SOLC", "PYTHONPATH")
        }
        self.environment["PATH"] = ":".join([f"{folder}/own/bin", *path])
        self.environment |= {
            name: f"{folder}/{name}" for name in ("EVM_PARITY_CACHE", "PIP_CACHE_DIR", "npm_config_cache")
        }

    def run(self, command, status=0, shown=(), **variables):
        start = time.perf_counter()
        done = subprocess.run(
            command, shell=True, cwd=self.clone, env=self.environment | variables, capture_output=True, text=True
        )
        works = done.returncode == status and set(shown) <= set(done.stdout.splitlines())
        print(f"{'ok' if works else 'FAILED':6} {time.perf_counter() - start:4.0f} s  {command}", flush=True)
        if not works:
            self.failures += 1
            print(done.stdout[-3000:], done.stderr[-3000:], sep="\n")

    def run_session(self, text, **variables):
        command, *shown = text.splitlines()
        self.run(command.removeprefix("$ "), status=1, shown=set(shown) - {"..."}, **variables)

    def blocks(self, pattern, but=None):
        for page in sorted(set(self.clone.glob(pattern)) - {but and self.clone / but}):
            yield from re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def try_readme(user):
    for language, text in user.blocks("README.md"):
        if language == "sh":
            for command in text.splitlines():
                user.run(command)
        elif language == "console":
            user.run_session(text)
        elif language == "python":
            assert text == (user.clone / "examples/first/fees.py").read_text()
    user.run('pip install ".[dask]" pytest')


def try_docs(user, url, deployed):
    for language, text in user.blocks("docs/*.md", but=AUDIT_GUIDE):
        if language == "sh":
            for command in text.splitlines():
                address = deployed.pool if "--from-block" in command else deployed.lens
                user.run(command, URL=url, ADDRESS=address, HASH=deployed.swaps[0])
        elif language == "console":
            user.run_session(text)
        elif language not in ("yaml", "text", "diff"):
            name, command = FILE_COMMANDS[
                "pytest" if "def test_" in text else "port" if "mirrors_all" in text else language
            ]
            (user.clone / name).write_text(text)
            user.run(command)


def try_audit_guide(user):
    with running_anvil() as (url, _):
        for language, text in user.blocks(AUDIT_GUIDE):
            (user.run if language == "sh" else user.run_session)(text, URL=url, ADDRESS=FIRST_DEPLOYED)


with TemporaryDirectory() as name, running_anvil("--number", str(DOCS_BLOCK - 8)) as (url, web3):
    work = Workspace(Path(name, "chain"))
    work.copy_contracts()
    deployed = trade(web3, work)
    web3.provider.make_request("anvil_mine", [100])
    user = User(Path(name))
    try_readme(user)
    try_audit_guide(user)
    try_docs(user, url, deployed)
sys.exit(f"{user.failures} failed" if user.failures else 0)
