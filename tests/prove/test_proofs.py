import pytest

from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.declared import select
from evm_parity.checks.discover import find_declared
from evm_parity.prove.proof import Proof
from evm_parity.workers.monitor import Monitor
from support import NEEDLES, ROOT


def answers(files, patterns=(), seconds=120):
    """Of the prover alone, with no search before it."""
    checks = compile_functions(select(find_declared(files), patterns))
    return {check.name: Proof(check, None, seconds, Monitor()).answer(uses_cache=False) for check in checks}


def not_proved(found):
    return {name for name, answer in found.items() if answer.status != "proved"}


def test_the_sound_needles_are_proved():
    found = answers([NEEDLES / "sound.py", NEEDLES / "harder_sound.py"])
    assert (len(found), not_proved(found)) == (22, {"Harder.packed"})
    assert found["Harder.total"].bounds == {
        "amounts": f"{10**18} to {10**27}",
        "amounts.length": "0 to 6",
        "constructor_args": "(False,)",
    }


@pytest.mark.parametrize("name", ["faulty.py", "harder_faulty.py", "subtle_faulty.py"])
def test_no_faulty_needle_is(name):
    found = answers([NEEDLES / name], seconds=1)
    # These two are right; only what they claim of their rounding is not.
    assert found.keys() - not_proved(found) <= {"Subtle.payout", "Subtle.interest"}


def test_mul_div_the_root_and_their_callers_are_proved_with_nothing_assumed():
    found = answers([], ["FixedPointMath.mulDiv", "sqrt", "lvrFee", "deviationBps", "OptionMath.spend"])
    found |= answers([ROOT / "examples/libraries"], ["mulWad", "divWadUp", "sMulWad", "Math.mulDiv"])
    assert (len(found), not_proved(found)) == (10, set())
    assert not any(answer.assumes or answer.bounds for answer in found.values())


LIBRARY = """
    contract L {
        uint256 stored;
        function same(uint128 x) external pure returns (uint128) { return x; }
        function vested(uint64 total) external view returns (uint256) { return total * block.timestamp / 1000; }
        function clock(uint8 x) external view returns (uint256) { return x + block.number % 1; }
        function read(uint128 x) external view returns (uint256) { return x % 1000003 == 5 ? stored + x : x; }
        function spin(uint64 x) external pure returns (uint64) { if (x * uint256(x) % 1000000007 == 4) while (true) {} return x; }
        function count(uint8[] calldata xs) external pure returns (uint256) { return xs.length; }
    }"""


def test_each_answer_with_its_reports_and_its_status(work):
    work.write("L.sol", LIBRARY)
    work.model("""
        TABLE = [0]
        def declare(function, name, model, **options):
            mirrors(f"L.sol:L.{function}", name=name, **options)(model)
        declare("same", "right", lambda x: x // 2 + (x + 1) // 2)
        declare("same", "narrow", lambda x: x % 2**64 + TABLE[0], where=lambda x: x < 2**64)
        declare("vested", "timed", lambda total, *, block_timestamp: total * block_timestamp // 1000)
        declare("same", "leaning", lambda x: x - (x % 1009 == 3 and x % 1013 == 4 and x % 1019 == 5), domain={"x": mostly(0, 9)})
        declare("count", "long", lambda xs: min(len(xs), 700))
        declare("same", "typed", lambda x: x if type(x) is int else 0)
        declare("clock", "unasked", lambda x: x)
        declare("read", "stored", lambda x: x)
        declare("same", "generated", lambda x: x % 100, domain={"x": lambda rng: rng.randrange(100)})""")
    report = work.report("prove", "model.py", "--html", "r.html", "--junit", "r.xml", status=1)
    checks = {check["name"]: check for check in report["checks"]}
    statuses = ["proved"] * 3 + ["refuted"] + ["unknown"] * 5
    assert [check["status"] for check in checks.values()] == statuses
    assert (checks["narrow"]["assumes"], list(checks["narrow"]["bounds"])) == (
        ["no other code changes `TABLE`"],
        ["where"],
    )
    assert checks["leaning"]["findings"][0]["details"]["gap"].startswith("-1 wei")
    assert "`type`, which is not followed, at model.py:" in checks["typed"]["reason"]
    assert "uses storage (SLOAD), at L.sol:" in checks["stored"]["reason"]
    assert 'errors="5"' in (work.path / "r.xml").read_text()
    assert "its domain may not hold that" in checks["long"]["reason"]
    assert "typed is unknown" in (work.path / "r.html").read_text()
    work.run("replay", "-k", "leaning", status=1)
    work.run("prove", "model.py", "-k", "typed", status=4)
    assert work.report("prove", "model.py", "-k", "right")["checks"][0]["cached"]
    work.edit("model.py", "(x + 1) // 2", "(x + 1) // 2 + (x % 1009 + x % 1013 + x % 1019 == 3038)")
    work.run("prove", "model.py", "-k", "right", status=1)


def test_a_path_that_runs_out_of_gas_is_not_passed_over(work):
    work.write("L.sol", LIBRARY.replace("x * uint256(x) % 1000000007 == 4", "x == 7"))
    work.model("mirrors('L.sol:L.spin')(lambda x: x)")
    assert answers([work.path / "model.py"], seconds=0.5)["L.spin"].status == "unknown"


@pytest.mark.long
def test_a_solver_that_hangs_is_stopped(work):
    work.write("L.sol", LIBRARY)
    work.model("""
        import time, z3
        z3.Solver.check = lambda self: time.sleep(999)
        mirrors("L.sol:L.same")(lambda x: x // 3 + (x + 1) // 3 + (x + 2) // 3)""")
    assert "the solver hung" in work.run("prove", "model.py", "--seconds", 1, status=4)
