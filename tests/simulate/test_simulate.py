import csv

import pytest

from evm_parity.models.dnmm import dnm_pool
from evm_parity.simulate.plan import family_of
from evm_parity.simulate.run import open_world, simulate
from evm_parity.simulate.scenario import read_scenario
from evm_parity.simulate.ticks import ticks_of
from support import FAST, ROOT

SCENARIOS = ROOT / "examples" / "scenarios"


def rows(work, name):
    return list(csv.DictReader((work.path / f"{name}-steps.csv").read_text().splitlines()))


@pytest.mark.parametrize("name", ["pool", "pool-recorded", "options", "spread", "otc"])
def test_each_scenario_agrees(work, name):
    assert f"steps agree on the model and on {FAST}" in work.run("simulate", SCENARIOS / f"{name}.toml")
    assert "data:image/png" in (work.path / f"{name}.html").read_text()


def test_aomq_keeps_the_pool_quoting_and_the_model_alone_gives_the_same_rows(work):
    work.run("simulate", SCENARIOS / "pool-outage.toml")
    both = rows(work, "pool-outage")
    assert all(row["outcome"].startswith("filled") for row in both)
    degraded = [row for row in both if row["outcome"] != "filled"]
    assert {row["fee_bps"] for row in degraded} == {"120"}
    assert max(float(row["filled"]) for row in degraded) < 510
    work.run("simulate", SCENARIOS / "pool-outage.toml", "--model-only", "--set", "title=<script>")
    assert rows(work, "pool-outage") == both
    assert "<script>" not in (work.path / "pool-outage.html").read_text()


def test_it_stops_at_the_first_difference(monkeypatch):
    real = dnm_pool.fill
    monkeypatch.setattr(dnm_pool, "fill", lambda *case: real(*case)._replace(is_partial=not case[1]))
    scenario = read_scenario(SCENARIOS / "pool.toml", ["market.first_side_share=0.1"])
    family, sides = family_of(scenario, SCENARIOS / "pool.toml"), []
    run = simulate(
        family, ticks_of(scenario, SCENARIOS, family.sides), open_world(family, None), lambda *row: sides.append(row[2])
    )
    assert run.divergence.kind == "the outcomes differ"
    assert sides == ["sell"] * (run.steps - 1)


@pytest.mark.parametrize(
    "override",
    [
        "params.fee.bass_bps=1",
        "params.fee.base_bps=5 s",
        "params.fee.cap_bps=10000",
        "market.wait=3 bps",
        "market.steps=0",
        "market.sise=1",
    ],
)
def test_a_bad_key_or_value_names_the_file_and_the_key(work, override):
    output = work.run("simulate", SCENARIOS / "pool.toml", "--set", override, status=2)
    assert "pool.toml" in output
    assert override.partition("=")[0] in output


def test_plots(work):
    assert work.run("plot", "--format", "svg").count("agree") == 8
    assert "<svg" in (work.path / "plots" / "tilt.svg").read_text()
