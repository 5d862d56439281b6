import pytest

from support import NEEDLES


@pytest.mark.parametrize("needles", ["faulty.py", "harder_faulty.py"])
def test_every_needle_is_found(work, needles):
    assert {check["status"] for check in work.checks(NEEDLES / needles, "--cases", 30_000, status=1).values()} == {
        "mismatch"
    }


@pytest.mark.long
def test_the_sound_needles_stay_clean(work):
    assert len(work.checks(NEEDLES / "sound.py", NEEDLES / "harder_sound.py")) == 22


@pytest.mark.long
def test_floats_bytes_and_lone_bits(work):
    checks = work.checks(NEEDLES / "subtle_faulty.py", "--seed", 1, status=1)
    assert [name for name, check in checks.items() if check["status"] != "mismatch"] == [
        "Subtle.payout",
        "Subtle.interest",
    ]
    claims = work.report("rounding", NEEDLES / "subtle_faulty.py", "--seed", 1, status=1)["checks"]
    assert [claim["status"] for claim in claims] == ["broken"] * 2


@pytest.mark.long
def test_their_sound_forms_stay_clean(work):
    assert len(work.checks(NEEDLES / "subtle_sound.py")) == 15
    work.run("rounding", NEEDLES / "subtle_sound.py", "--seed", 1)


@pytest.mark.parametrize(
    ("body", "model", "least"),
    [
        ("(x + 35e7) / 7e8", "(x + 35 * 10**7 - 1) // (7 * 10**8)", 350_000_000),
        ("x * 3 > 370_370_367 ? 1 : 0", "0", 123_456_790),
    ],
)
def test_a_tie_and_a_boundary_shrink_to_their_least_input(work, body, model, least):
    work.write("L.sol", f"library L {{ function f(uint x) internal pure returns (uint) {{ return {body}; }} }}")
    work.model(f"mirrors('L.sol:L.f', domain={{'x': (0, 2**200)}})(lambda x: {model})")
    assert work.checks("model.py", status=1)["L.f"]["findings"][0]["details"]["input"] == f"x={least}"


@pytest.mark.parametrize(
    "test",
    [
        "data.length == 260",
        'keccak256(data) == keccak256("USDC.e")',
        "data.length == 64 && abi.decode(data, (uint)) == 7e20",
    ],
)
def test_lengths_and_strings_that_the_code_names(work, test):
    work.write(
        "L.sol", f"library L {{ function f(bytes memory data) internal pure returns (bool) {{ return {test}; }} }}"
    )
    work.model("mirrors('L.sol:L.f')(lambda data: False)")
    work.checks("model.py", "--cases", 2000, status=1)


def test_a_tie_is_not_lost_among_the_many_branches_of_a_loop(work):
    tests = "".join(f"if (y > {step}e17 + i * 1e15) count++;" for step in range(1, 31))
    body = f"for (uint i; i < 8; i++) {{ {tests} }} share = (x + 35e7) / 7e8;"
    work.write(
        "L.sol",
        f"library L {{ function f(uint x, uint y) internal pure returns (uint share, uint count) {{ {body} }} }}",
    )
    count = "sum(y > step * 10**17 + i * 10**15 for i in range(8) for step in range(1, 31))"
    model = f"lambda x, y: ((x + 35 * 10**7 - 1) // (7 * 10**8), {count})"
    work.model(f"mirrors('L.sol:L.f', domain={{'x': (2**100, 2**200)}})({model})")
    work.checks("model.py", "--seed", 1, "--cases", 4000, "--fail-fast", status=1)
