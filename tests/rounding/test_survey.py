def test_no_rounding_claim_is_broken_and_payout_can_favour_the_trader(work):
    checks = {check["name"]: check for check in work.report("rounding", "--seed", 1, "--cases", 1000)["checks"]}
    assert {check["status"] for check in checks.values()} == {"holds"}
    assert "above" in checks["OptionMath.payout"]["worst"]


def test_a_broken_rounding_claim_exits_1(work):
    work.write(
        "L.sol", "library L { function up(uint64 x) internal pure returns (uint256) { return (uint256(x) + 9) / 10; } }"
    )
    work.model("""
        from fractions import Fraction
        mirrors('L.sol:L.up', exact=Exact(lambda x: Fraction(x, 10), 'down'))(lambda x: (x + 9) // 10)""")
    assert work.report("rounding", "model.py", status=1)["checks"][0]["broken"]["error"] == "9/10"
