import pytest

from support import NEEDLES

SOURCE = """
    library L {
        function share(int64 x) internal pure returns (int) { return int(x) * 3 / 7; }
        function up(uint64 x) internal pure returns (uint) { return (uint(x) * 3 + 999) / 1000; }
        function tier(uint64 x) internal pure returns (uint) { return x <= 123_456 ? 1 : 2; }
        function scale(uint64 x, uint64 y) internal pure returns (uint) { return uint(x) * y / 1000; }
        function twice(uint x) internal pure returns (uint) { return x * 2; }
        function low(uint64 x) internal pure returns (uint) { return uint16(uint(x) * 3); }
        function cents(uint32 x) internal pure returns (uint) { return uint(x) * 1e4; }
        function limit() internal pure returns (uint) { return 123_456_789; }
    }
"""
FAULTS = {
    "share": ("lambda x: x * 3 // 7", "floors a negative quotient"),
    "up": ("lambda x: x * 3 // 1000", "rounds the other way"),
    "tier": ("lambda x: 1 if x < 123_456 else 2", "`<` for `<=`"),
    "scale": ("lambda x, y: x // 1000 * y", "another order of operations"),
    "twice": ("lambda x: x * 2", "a missing overflow check"),
    "low": ("lambda x: x * 3", "a wrap"),
    "cents": ("lambda x: int(x / 100 * 1e6)", "a float lost digits"),
}


def causes(checks):
    return {
        name.partition(".")[2]: check["findings"][0]["cause"] for name, check in checks.items() if check["findings"]
    }


@pytest.mark.parametrize("seed", [1, 2])
def test_each_pattern_is_named_with_both_lines(work, seed):
    work.write("L.sol", SOURCE)
    work.model("".join(f"mirrors('L.sol:L.{name}')({model})\n" for name, (model, _) in FAULTS.items()))
    found = causes(work.checks("model.py", "--cases", 2000, "--seed", seed, "--html", "r.html", status=1))
    for line, (name, (_, pattern)) in enumerate(FAULTS.items(), 3):
        assert (found[name]["pattern"] or "").startswith(pattern), found[name]
        assert found[name]["model"]["line"] == line
        assert f"function {name}(" in found[name]["contract"]["text"]
    assert "a float lost digits at model.py:9" in (work.path / "r.html").read_text()


def test_a_mistyped_constant(work):
    work.write("L.sol", SOURCE)
    work.model("mirrors('L.sol:L.limit')(lambda: 123_456_798)")
    assert causes(work.checks("model.py", "--cases", 10, status=1))["limit"]["contract"]["value"] == "123456789"


def test_no_guess_where_the_traces_do_not_line_up(work):
    work.write("L.sol", SOURCE)
    work.model("mirrors('L.sol:L.cents')(lambda x: int(format(x, 'd') + '000'))")
    (finding, *_) = work.checks("model.py", "--cases", 500, status=1)["L.cents"]["findings"]
    assert finding["cause"] is None
    assert "cannot be lined up" in finding["details"]["cause"]


def test_a_needle_in_a_model_gets_its_line(work):
    found = causes(work.checks(NEEDLES / "subtle_faulty.py", "-k", "fee", "-k", "delta", "-k", "mulWad", status=1))
    assert len(found) == 3
    assert all("# wrong" in cause["model"]["text"] for cause in found.values())
