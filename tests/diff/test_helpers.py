"""A change in a helper must not pass because its caller hides it."""

import pytest

from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.discover import find_declared
from evm_parity.diff.parting import parting_tracers
from evm_parity.trace.tape import Kind
from support import ROOT

HIDING = """
    library L {
        uint256 private constant STEP = 3;
        function f(uint64 x) internal pure returns (bool) { return keccak256(abi.encode(g(x))) == 0; }
        function g(uint256 x) private pure returns (uint256) { return x * STEP / 7; }
    }"""
WITH_STATE = """
    contract L {
        bool public seen;
        function f(uint64 x) external { seen = keccak256(abi.encode(g(x))) == 0; }
        function g(uint256 x) private pure returns (uint256) { return x * 3 / 7; }
    }"""


def diff(work, source, edits, *options, status):
    work.write("old/src/L.sol", source)
    work.write("src/L.sol", source)
    for edit in edits:
        work.edit("src/L.sol", *edit)
    return work.report("diff", "old", "--cases", 400, *options, status=status)


@pytest.mark.parametrize(
    ("source", "edit", "options"),
    [
        (HIDING, ("/ 7", "/ 8"), ()),
        (HIDING, ("STEP = 3", "STEP = 4"), ()),
        (HIDING.replace("private pure", "internal pure"), ("/ 7", "/ 8"), ("-k", "L.f")),
        (WITH_STATE, ("/ 7", "/ 8"), ()),
    ],
    ids=["private", "its constant", "left out by -k", "in a contract with state"],
)
def test_a_helper_that_gives_other_results_leaves_its_caller_unjudged(work, source, edit, options):
    report = diff(work, source, [edit], *options, status=4)
    (caller,) = [function for function in report["functions"] if function["name"] == "L.f"]
    assert caller["unjudged"]
    assert "uses L.g, which gives other results" in caller["why"]
    assert any(note.startswith("By itself, L.g gives another result for x=") for note in report["notes"])


@pytest.mark.parametrize(
    "edits",
    [
        [("return x * STEP / 7;", "unchecked { return x * STEP / 7; }")],
        [("x * STEP / 7", "x * STEP"), ("(g(x))", "(g(x) / 7)")],
    ],
    ids=["a check that the caller makes", "a step that moves to the caller"],
)
def test_a_harmless_rewrite_of_a_helper_passes(work, edits):
    assert not diff(work, HIDING, edits, status=0)["notes"]


def test_openzeppelins_address_parser_does_not_pass_with_one_digit_too_many(work):
    for root in ("old/src", "src"):
        for name in ("Strings", "Bytes", "Panic", "math/Math", "math/SafeCast", "math/SignedMath"):
            work.write(
                f"{root}/{name}.sol", (ROOT / f"node_modules/@openzeppelin/contracts/utils/{name}.sol").read_text()
            )
    work.edit("src/Strings.sol", "value < 71", "value < 72")
    report = work.report("diff", "old", "-k", "tryParseAddress", status=4)
    assert report["notes"] == ["By itself, Strings._tryParseChr gives another result for chr=0x47."]


@pytest.mark.parametrize(
    "model",
    [
        "mirrors('src/L.sol:L.f', domain={'x': (0, 2**60)})(lambda x: False)",
        "mirrors('src/L.sol:L.f')(lambda x: False)\nmirrors('src/L.sol:L.g', domain={'x': (0, 2**64)})(lambda x: 0)",
    ],
    ids=["of the caller", "of the helper"],
)
def test_a_domain_says_which_inputs_matter(work, model):
    edits = [("x * STEP / 7", "uint128(x) * STEP / 7")]
    work.write("foundry.toml", "")
    work.write("old/foundry.toml", "")
    work.model("mirrors('src/L.sol:L.f')(lambda x: False)")
    diff(work, HIDING, edits, "model.py", status=4)
    work.model(model)
    diff(work, HIDING, edits, "model.py", status=0)


def test_the_aimed_cases_go_to_the_nearest_function_that_is_run(work):
    def cases(*options):
        report = diff(work, HIDING.replace("private pure", "internal pure"), [edit], *options, status=0)
        return {function["name"]: function["cases"] for function in report["functions"]}

    edit = "x * STEP / 7", "(x * STEP - x * STEP % 7) / 7"
    assert cases() == {"L.f": 400, "L.g": 800}
    assert cases("-k", "L.f") == {"L.f": 800}


def test_only_what_follows_from_the_change_is_aimed_at(work):
    source = """
        function f(uint64 x, uint64 y) pure returns (uint256 fee) {
            if (y % 11 == 5) return 0;
            unchecked { fee = uint256(x) / 7; }
            if (fee > 1000) return 1000;
        }"""
    work.write("Old.sol", source)
    work.write("New.sol", source.replace("/ 7", "/ 9"))
    model = work.model("mirrors('Old.sol:f')(lambda x, y: 0)\nmirrors('New.sol:f')(lambda x, y: 0)")
    old, new = compile_functions(find_declared([model]))
    for tracer in parting_tracers(old.deployed(), new.deployed()):
        missed, clamped, shown = (tracer.trace(case, old.space) for case in [(6, 5), (10**6, 0), (6, 0)])
        assert not missed.sites
        assert [site.kind for site in clamped.sites] == [Kind.DIVISION, Kind.BRANCH]
        assert {index for site in shown.sites for index in shown.inputs_of(site.node)} == {0}
        assert [tape.returned for tape in (missed, clamped, shown)] == [False, False, True]
