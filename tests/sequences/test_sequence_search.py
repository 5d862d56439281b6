import json

import pytest

from support import CONFIRMED, NEEDLES, ROOT, Workspace


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    checks = Workspace(tmp_path_factory.mktemp("needles")).checks(NEEDLES / "stateful_faulty.py", status=1)
    return {name.partition(".")[0]: check["findings"] for name, check in checks.items()}


def steps_of(findings):
    return [(int(step["seconds"]), *map(int, step["args"].values())) for step in findings[0]["record"]["steps"]]


def test_every_needle_is_found_and_confirmed(found):
    assert len(found) == 21
    assert {finding["details"]["confirmed"] for (finding,) in found.values()} == {CONFIRMED}


@pytest.mark.long
def test_their_sound_forms_stay_clean(work):
    assert len(work.checks(NEEDLES / "stateful_sound.py", "--cases", 5000)) == 21


@pytest.mark.parametrize(
    ("needle", "least"),
    [
        ("Till", [(0, 5000)]),
        ("Cliff", [(30 * 86_400,)]),
        ("Epochs", [(92_800,)]),
        ("WeekLock", [(0, 0), (604_800,)]),
        ("FullExit", [(0, 10**6), (0, 997_000)]),
        ("CappedSale", [(0, 230_000 * 10**18), (0, 500_000 * 10**18)]),
        ("Timelock", [(0, 0, 1_700_172_800), (16 * 86_400, 0, 1_700_172_800)]),
        ("Streak", [(0,)] + [(30 * 3600,)] * 29),
    ],
)
def test_a_sequence_shrinks_to_the_fewest_steps_and_the_least_numbers(found, needle, least):
    assert [step[:1] if needle == "Epochs" else step for step in steps_of(found[needle])] == least


def test_a_cause_names_both_lines_even_where_it_lies_steps_before_the_difference(found):
    assert found["WeekLock"][0]["cause"]["pattern"] == "`>` for `>=`"
    cause = found["HiddenFees"][0]["cause"]
    assert "2_500_000" in cause["model"]["text"]
    assert "2_500_000e18" in cause["contract"]["text"]
    assert "29 times: 108000 s later, sender 0: Streak.checkIn()" in found["Streak"][0]["details"].values()


def test_shrinking_does_not_slide_to_a_smaller_fault_of_the_same_function(work):
    work.write("C.sol", "contract C { uint256 public t; function f(uint128 x) external { t = x; } }")
    work.model("""
        @lockstep("C.sol:C", domain={"f.x": mostly(10**20, 10**30)}, waits=[])
        class C(Twin):
            t = 0
            def f(self, x):
                self.t = x
                if x >= 10**20:
                    self.t = x + 1
                if x == 10**3:
                    self.t = x + 2""")
    assert steps_of(work.checks("model.py", "--no-guide", status=1)["C.lockstep"]["findings"]) == [(0, 10**20)]


@pytest.mark.parametrize(
    ("file", "check", "right", "wrong"),
    [
        ("openzeppelin/tokens.py", "Token", "= held - value", "= held - value + (held == value > 10**20)"),
        ("openzeppelin/tokens.py", "TokenVault", "remainder > 0", "remainder > 1"),
        ("uniswap/v2_pair.py", "UniswapV2Pair", "require(product >=", "require(product - 1000**2 * held1 >="),
    ],
)
@pytest.mark.long
def test_twins_of_real_contracts_agree_and_one_wei_is_found(work, file, check, right, wrong):
    folder, _, name = file.partition("/")
    work.copy_example(folder)
    (work.path / "node_modules").symlink_to(ROOT / "node_modules")
    work.write("package.json", "{}")
    (result,) = work.checks(name, "-k", f"{check}.lockstep").values()
    assert {one["why"] for one in result["notJudged"]} <= {"left out by name"}
    work.edit(name, right, wrong)
    work.run("fuzz", name, "-k", f"{check}.lockstep", "--seed", 1, status=1)


def test_a_named_value_is_maximised(work):
    work.write(
        "C.sol",
        """contract C { uint256 public paid; uint256 stake;
            function put(uint64 x) external { require(stake == 0 && x <= 1e12); stake = x; }
            function take() external { paid = stake * (1e12 - stake) / 1e6; } }""",
    )
    work.model("""
        def paid(world, step):
            return world["C"].paid
        @lockstep("C.sol:C", maximise=paid)
        class C(Twin):
            paid = stake = 0
            def put(self, x):
                require(self.stake == 0 and x <= 10**12)
                self.stake = x
            def take(self):
                self.paid = self.stake * (10**12 - self.stake) // 10**6""")
    (best,) = work.checks("model.py", "--cases", 15_000, "--html", "r.html")["C.lockstep"]["maxima"]
    assert (best["value"], list(best["steps"].values())) == (
        str(25 * 10**16),
        ["sender 0: C.put(x=500000000000)", "sender 0: C.take()"],
    )
    assert f"the greatest paid found is {25 * 10**16}" in (work.path / "r.html").read_text()


def test_a_seed_repeats_on_any_workers_and_the_next_run_goes_on_from_its_corpus(work):
    def run(*options):
        (check,) = work.checks("vault.py", "--cases", 3000, *options).values()
        return check | {"seconds": 0}

    work.copy_example("vault")
    first = run("--jobs", 1)
    assert (first["resumed"], first["coverage"]["branches"]) == (0, {"reached": 2, "total": 2})
    assert run("--jobs", 2) == first
    kept = work.path / ".evm-parity/corpus/Vault.lockstep.corpus"
    assert all(json.loads(line)["steps"] for line in kept.read_text().splitlines())
    kept.write_text(kept.read_text() + "{not a record\n")
    report = work.report("fuzz", "vault.py", "--cases", 3000, "--seed", 2)
    assert report["checks"][0]["resumed"] == 1500
    assert ["this is not a record" in warning for warning in report["warnings"]] == [True]
    assert run() == first | {"resumed": 1500}
