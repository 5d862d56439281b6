import pytest


@pytest.mark.long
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


def test_an_overshoot_that_needs_a_boundary_and_two_remainders(work):
    work.write(
        "L.sol",
        """
        library L {
            function after_(uint pool, uint rate, uint paid) internal pure returns (uint) {
                if (paid >= pool * rate / 1e6 * 1000) return 0;
                bool isSmall = pool * rate % 1e6 < rate;
                return paid + 1 == pool * rate / 1e6 * 1000 && isSmall && paid % 1e9 > 9995e5 ? 1 : 0;
            }
        }
        """,
    )
    work.model(
        """
        @mirrors("L.sol:L.after_", exact=Exact(lambda *_: 0, "down", None),
                 domain={"pool": (10**18, 10**24), "rate": (501, 509), "paid": (1, 10**25)})
        def after(pool, rate, paid):
            needed = pool * rate // 10**6 * 1000
            if paid >= needed:
                return 0
            rest, tail = pool * rate % 10**6, paid % 10**9
            return int(paid + 1 == needed and rest < rate and tail > 9995 * 10**5)
        """
    )
    work.run("rounding", "model.py", "--seed", 1, status=1)
