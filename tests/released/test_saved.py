"""What a release has stored opens whole and gives the same result. bc0a7c2 wrote the results in `saved`."""

import hashlib
import json
import shutil
from importlib import import_module
from random import Random

import pytest

from evm_parity import World
from support import ROOT

SAVED = ROOT / "tests/released/saved"


@pytest.fixture
def saved(work):
    shutil.copytree(SAVED, work.path, dirs_exist_ok=True)
    return work


def released(name):
    return json.loads((SAVED / f"{name}.json").read_text())


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in (f"{path}.{name}", *keys_of(item, f"{path}.{name}"))}
    return {key for item in value for key in keys_of(item, path)} if isinstance(value, list) else set()


def test_a_counterexample_and_a_sequence_give_the_same_findings_and_stay_as_they_are(saved):
    report = saved.report("replay", "--counterexamples", "counterexamples", status=1)
    assert keys_of(released("replay")) <= keys_of(report)
    for now, then in zip(report["checks"], released("replay")["checks"], strict=True):
        (finding,), (earlier,) = now["findings"], then["findings"]
        assert [finding[key] for key in ("kind", "record", "gaps")] == [
            earlier[key] for key in ("kind", "record", "gaps")
        ]
        engines = {"confirmed": earlier["details"]["confirmed"].replace("revm", now["engine"])}
        assert (earlier["details"] | engines).items() <= finding["details"].items()
    saved.run("fuzz", "fees.py", "jar.py", "--counterexamples", "counterexamples", status=1)
    for file in (SAVED / "counterexamples").iterdir():
        assert (saved.path / "counterexamples" / file.name).read_bytes() == file.read_bytes()


@pytest.mark.parametrize(("module", "digest"), released("setups").items())
def test_a_seed_gives_the_same_built_in_set_up(module, digest):
    import_module(module).OPTIONS["setup"](world := World(), Random(7))
    assert hashlib.sha256(repr(list(map(vars, world.twins.values()))).encode()).hexdigest() == digest


def test_records_give_the_same_audit(saved):
    report = saved.report("audit", "records.jsonl", "counterexamples/Fees.tierBps.jsonl", status=2)
    assert keys_of(released("audit")) <= keys_of(report)
    assert report["functions"] == released("audit")["functions"]


def test_scenarios_give_the_same_steps(saved):
    for digest, name in map(str.split, (SAVED / "steps.sha256").read_text().splitlines()):
        saved.run("simulate", name.replace(".csv", ".toml"), "--model-only", "--csv", name)
        assert hashlib.sha256((saved.path / name).read_bytes()).hexdigest() == digest, name


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("fuzz fees.py jar.py --seed 1", 1),
        ("rounding -k payout --seed 1 --cases 200", 0),
        ("mutate -k JumpRate.util --cases 300", 0),
        ("diff old", 1),
    ],
)
def test_each_report_keeps_its_keys(saved, arguments, status):
    saved.write("src/Fees.sol", (SAVED / "Fees.sol").read_text())
    saved.write("old/src/Fees.sol", (SAVED / "Fees.sol").read_text().replace("<=", "<"))
    assert keys_of(released(arguments.split()[0])) <= keys_of(saved.report(*arguments.split(), status=status))
