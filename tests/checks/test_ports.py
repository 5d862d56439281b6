import json

import pytest

from support import ROOT

MATH = """
    library M {
        function mulUp(uint128 a, uint128 b) internal pure returns (uint) { return (uint(a) * b + 9) / 10; }
        function _gap(uint8 high, uint8 low) internal pure returns (uint8) { require(high >= low, "order"); return high - low; }
        function split(uint8 x) internal pure returns (uint8, uint8) { return (x / 2, x % 2); }
        function lonely(uint x) internal pure returns (uint) { return x; }
    }
"""
RIGHT = """
def mul_up(a, b): return (a * b + 9) // 10
def gap(low, *, high, scale=1):
    assert high >= low
    return (high - low) * scale
def _split(number): return [number // 2, number % 2]
def lonley(x): return x
"""
PORT = ("--port", "port", "--contract", "M.sol:M", "--cases", 2000, "--jobs", 1)


def statuses(checks):
    return {name.partition(".")[2]: check["status"] for name, check in checks.items()}


@pytest.fixture
def port(work):
    work.write("M.sol", MATH)
    work.write("port.py", RIGHT)
    return work


def test_a_module_is_bound_by_name_and_the_rest_is_listed(port):
    report = port.report("fuzz", *PORT)
    assert [check["name"] for check in report["checks"]] == ["M.mulUp", "M._gap", "M.split"]
    (unbound,) = report["unbound"]
    assert unbound["inContract"] == [{"name": "lonely", "nearest": "lonley"}]
    assert unbound["inPort"] == [{"name": "lonley", "nearest": "lonely"}]


@pytest.mark.parametrize("spec", ["port:Maths", "port:TENTHS", "port:Holder"])
def test_a_class_or_an_object(port, spec):
    port.write(
        "port.py",
        """
        class Maths:
            def __init__(self, unit=10): self.unit = unit
            def mulUp(self, a, b): return -(-a * b // self.unit)
        class Holder:
            def mul_up(a, b): return -(-a * b // 10)
        TENTHS = Maths(10)
        """,
    )
    assert statuses(port.checks("--port", spec, *PORT[2:])) == {"mulUp": "agree"}
    port.write("port.py", (port.path / "port.py").read_text().replace("-(-a * b", "(a * b"))
    assert statuses(port.checks("--port", spec, *PORT[2:], status=1)) == {"mulUp": "mismatch"}


def test_binding_nothing_is_an_error(port):
    port.write("port.py", "def other(): ...")
    assert "no function of port fits" in port.run("fuzz", *PORT, status=2)


def test_an_ambiguous_name_and_a_wrong_shape_leave_the_others_running(port):
    port.write("port.py", RIGHT.replace("[number // 2, number % 2]", "number // 2") + "def mulUp(a, b): return 0\n")
    checks = port.checks(*PORT, status=1)
    assert statuses(checks) == {"mulUp": "unjudged", "_gap": "agree", "split": "mismatch"}
    assert "fits mul_up and mulUp" in checks["M.mulUp"]["unjudged"]
    assert "(uint8,uint8) is expected" in checks["M.split"]["findings"][0]["details"]["model"]
    port.model(
        "import port\nmirrors_all('M.sol:M', port, names={'mulUp': 'mul_up', 'lonely': 'lonley', 'split': None})"
    )
    assert statuses(port.checks("model.py")) == {"mulUp": "agree", "_gap": "agree", "lonely": "agree"}


def test_an_import_that_fails_leaves_the_others_running(port):
    port.write("pack/__init__.py", "")
    port.write("pack/good.py", RIGHT)
    port.write("pack/bad.py", "import no_such_library")
    output = port.run("fuzz", "--port", "pack", *PORT[2:], status=2)
    assert "no_such_library" in output
    assert "3 agree" in output
    assert "no_such_library" in port.run("fuzz", "--port", "pack.bad", *PORT[2:], status=2)


def test_ignoring_reverts_compares_only_what_returns(port):
    port.write("port.py", "def gap(high, low): return high - low")
    assert port.checks(*PORT, status=1)["M._gap"]["findings"][0]["rank"] == "reverts"
    check = port.checks(*PORT, "--reverts", "ignore")["M._gap"]
    assert check["cases"] / 2 < check["compared"] < check["cases"]
    port.write("port.py", "def gap(high, low): return (high - low) ** 2 // (high - low)")
    assert port.checks(*PORT, "--reverts", "ignore", status=1)["M._gap"]["findings"][0]["rank"] == "model fails"


def test_each_distinct_fault_is_kept_and_ranked(port):
    port.write(
        "port.py",
        """
        def gap(high, low):
            if high == 200 and low < 100:
                return high - low + 1
            if high - low == 77:
                raise ValueError
            if low == 150 and high > low:
                return high - low - 1
            return high - low
        """,
    )
    findings = port.checks(*PORT, status=1)["M._gap"]["findings"]
    assert [finding["rank"] for finding in findings] == ["wrong value", "wrong value", "model fails", "reverts"]
    assert {finding["cause"]["model"]["line"] for finding in findings[:2]} == {3, 7}
    assert "4 " in port.run("replay", status=1)
    assert len(port.checks(*PORT, "--fail-fast", status=1)["M._gap"]["findings"]) == 1
    port.write("port.py", RIGHT)
    port.run("replay")


@pytest.mark.long
def test_the_summary_of_eighty_functions_is_short_and_leads_with_the_wrong_value(work):
    functions = (f"function f{n}(uint x) internal pure returns (uint) {{ return x * {n + 2} / 7; }}" for n in range(80))
    work.write("M.sol", f"library M {{ {' '.join(functions)} }}")
    work.write("port.py", "".join(f"def f{n}(x): return (x * {n + 2} + {n == 70}) // 7\n" for n in range(80)))
    lines = work.run("fuzz", *PORT[:4], "--cases", 200, "--no-guide", "--html", "all.html", status=1).splitlines()
    lines = [line for line in lines if line and not line.startswith("[")]
    assert lines[0] == "M.f70: the results differ"
    assert len(lines) < 30
    assert "M.f79" in (work.path / "all.html").read_text()


def test_init_writes_a_file_that_runs(port):
    port.run("init", "M.sol:M", "--port", "port", "--output", "model.py")
    assert set(statuses(port.checks("model.py")).values()) == {"agree"}
    assert "lonely" in (port.path / "model.py").read_text()


@pytest.mark.long
def test_a_published_port(work):
    report = work.report("fuzz", ROOT / "examples/ports/uniswappy_v3.py", "--seed", 1, "--cases", 3000, status=1)
    checks = {check["name"]: check for check in report["checks"]}
    assert {check["status"] for name, check in checks.items() if name.startswith(("FullMath", "TickMath"))} == {"agree"}
    for name in ("Position.update", "SqrtPriceMath.getNextSqrtPriceFromAmount0RoundingUp"):
        assert checks[name]["findings"][0]["rank"] == "wrong value", json.dumps(checks[name])
