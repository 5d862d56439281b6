import csv
import json
import shutil

import pytest

from support import ROOT


def rows_of(work, name):
    with (work.path / f"{name}-steps.csv").open() as stream:
        return list(csv.DictReader(stream))


def keep_as_old(work):
    shutil.copytree(work.path, work.path / "old", ignore=shutil.ignore_patterns("old"))


@pytest.mark.parametrize("family", ["pool", "options", "spread", "otc"])
@pytest.mark.long
def test_with_no_change_the_contracts_alone_give_what_the_twins_give(work, family):
    work.copy_contracts()
    keep_as_old(work)
    scenario = ROOT / f"examples/scenarios/{family}.toml"
    short = ["--set", "market.steps=40"] * ("[market]" in scenario.read_text())
    work.run("simulate", scenario, "--model-only", *short)
    twins = rows_of(work, family)
    assert "come out the same" in work.run("simulate", scenario, "--against", "old", *short)
    assert [(row["outcome_new"], row["profit_old"]) for row in rows_of(work, family)] == [
        (row["outcome"], row["profit"]) for row in twins
    ]


def test_a_changed_fee_shows_in_the_first_step_and_in_the_totals(work):
    work.copy_contracts()
    keep_as_old(work)
    work.edit(
        "contracts/dnmm/DnmPool.sol",
        "Aomq.Decision memory decision = PoolPricing.decide(rules, next, isBaseIn, amountIn);",
        "Aomq.Decision memory decision = PoolPricing.decide(rules, next, isBaseIn, amountIn); decision.feeBps += next.snapshot.id > 6 ? 5 : 0;",
    )
    said = work.run(
        "simulate", ROOT / "examples/scenarios/pool.toml", "--against", "old", "--set", "market.steps=20", status=1
    )
    assert "14 of 20 steps differ, first step 7" in " ".join(said.split())
    assert [row["fee_bps_difference"] for row in rows_of(work, "pool")[5:7]] == ["0", "5"]
    assert (work.path / "pool.html").read_text().count("<img") == 8


def test_a_users_contract_runs_from_listed_or_recorded_calls(work):
    work.copy_example("vault")
    keep_as_old(work)
    work.run("simulate", "busy-day.toml")
    listed = [(row["outcome"], row["total"], row["second saver"]) for row in rows_of(work, "busy-day")]
    assert listed[1:] == [("ok", "620", "120"), ("Locked", "620", "120"), ("ok", "600", "100"), ("Panic", "600", "100")]
    work.edit("Vault.sol", "+ 60", "+ 30")
    assert "first step 3 (withdraw)" in " ".join(
        work.run("simulate", "busy-day.toml", "--against", "old", status=1).split()
    )

    head = (
        'family = "contract"\nrecorded = "?"\n[[deploy]]\ncontract = "Vault.sol:Vault"\n[[views]]\nfunction = "total"'
    )
    steps = [
        {
            "function": "Vault.deposit",
            "args": {"amount": "7"},
            "seconds": "0",
            "blocks": "0",
            "sender": "0x" + "5e" * 20,
        }
    ]
    work.write("calls.jsonl", json.dumps({"function": "Vault.lockstep", "steps": steps}))
    work.write("calls.csv", 'Function,Args,note\ndeposit,"[7]",x\n')
    for name in ("calls.jsonl", "calls.csv"):
        work.write("r.toml", head.replace("?", name))
        work.run("simulate", "r.toml")
        assert [row["total"] for row in rows_of(work, "r")] == ["7"]
    work.write("calls.csv", "function,args\ndeposit,[7]\ndeposit,[-1]\n")
    assert "calls.csv:3: args.amount: -1 does not fit uint128" in work.run("simulate", "r.toml", status=2)
    assert [row["total"] for row in rows_of(work, "r")] == ["7"]
