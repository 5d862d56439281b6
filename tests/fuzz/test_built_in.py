import pytest

from support import INSTALLED, ROOT


@pytest.mark.long
def test_every_built_in_check_agrees_and_mostly_returns(work):
    report = work.report("fuzz", "--seed", 1, "--lcov", "lcov.info", "--html", "r.html", "--junit", "r.xml")
    assert len(report["checks"]) == 49
    assert all(check["status"] == "agree" and check["crossChecked"] for check in report["checks"])
    assert all(check["reverted"] < check["cases"] / 2 for check in report["checks"])
    never_reverting = {check["name"] for check in report["checks"] if not check["reverted"]}
    assert never_reverting == {
        "Divergence.deltaBps",
        "Sigma.confBps",
        "FixedPointMath.sqrt",
        "OptionMath.payout",
        "DemandCurves.named",
    }
    assert "BRDA:" in (work.path / "lcov.info").read_text()
    assert 'failures="0"' in (work.path / "r.xml").read_text()


def test_every_engine_runs_the_same_cases(work):
    runs = [work.checks("-k", "FeePolicy", "--cases", 100, "--engine", engine) for engine in INSTALLED]
    assert len({tuple(check["reverted"] for check in run.values()) for run in runs}) == 1


def test_every_engine_varies_the_same_earlier_cases(work):
    work.write("L.sol", "function f(uint64 x, uint64 y) pure returns (uint64) { require(x % 7 < 3); return y; }")
    work.model("""
        @mirrors("L.sol:f")
        def f(x, y):
            if x % 7 >= 3:
                raise Revert()
            return y
    """)
    runs = [work.checks("model.py", "--cases", 1500, "--no-guide", "--engine", engine) for engine in INSTALLED]
    assert len({run["f"]["reverted"] for run in runs}) == 1


def test_the_examples(work):
    assert len(work.checks(ROOT / "examples" / "libraries", ROOT / "examples" / "vault", "--cases", 1500)) == 8
    assert "+30 wei" in work.run("fuzz", ROOT / "examples" / "first" / "fees.py", status=1)
