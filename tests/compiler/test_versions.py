"""Old compilers. With EVERY_SOLC set, as in scripts/campaign, the first test runs on each release.

npm has no 0.8.1: its package of that name holds 0.8.0.
"""

import os

import pytest

from evm_parity.compiler.pragmas import allowed_by
from evm_parity.compiler.solc import find_solc
from support import FAST, ROOT, needs

VERSIONS = (
    allowed_by([">=0.5.16", "<0.8.1 || >0.8.1"]) if os.environ.get("EVERY_SOLC") else ["0.5.16", "0.6.8", "0.7.6"]
)
SOURCE = """
    pragma solidity >=0.5.0;
    pragma experimental ABIEncoderV2;
    library L {
        struct Pair { uint8 a; uint8[2] b; }
        uint256 constant STEP = 1234567;
        function ratio(uint a, uint b) internal pure returns (uint) { return a / b; }
        function linked(uint8 a) public pure returns (uint8) { assert(a != 7); return a; }
        function pick(Pair memory pair, uint8 i) private pure returns (Pair memory, uint8) { return (pair, pair.b[i]); }
        function wide(uint8 x) internal pure returns (uint256) { return x; }
        function wide(uint256 x) internal pure returns (uint256 y) { assembly { y := div(x, 1234567) } }
        function size(bytes calldata data) external pure returns (uint256) { return data.length; }
    }
    contract Base { function f(uint8) internal pure VIRTUAL returns (uint8) { return 1; } }
    contract C is Base {
        uint k;
        constructor(uint x) PUBLIC { k = x; }
        function f(uint8) internal pure OVERRIDE returns (uint8) { return 2; }
        function inner(uint128 a) internal view returns (uint256) { return a / k; }
        function outer(uint128 a) public view returns (uint256) { require(a != 5, "five"); return a / k; }
    }"""
MODELS = """
    def fail(code): raise Panic(code) if PANICS else Revert()
    mirrors("L.sol:L.ratio")(lambda a, b: a // b if b else fail(0x12))
    mirrors("L.sol:L.ratio", reverts="any", name="plain")(lambda a, b: a // b)
    mirrors("L.sol:L.linked")(lambda a: fail(1) if a == 7 else a)
    mirrors("L.sol:L.pick")(lambda pair, i: (pair, pair[1][i]) if i < 2 else fail(0x32))
    mirrors("L.sol:L.wide(uint8)")(lambda x: x)
    mirrors("L.sol:L.wide(uint256)")(lambda x: x // 1234567)
    mirrors("L.sol:L.size")(lambda data: len(data))
    mirrors("L.sol:C.f", constructor_args=[2])(lambda x: 2)
    mirrors("L.sol:C.inner", constructor_args=[2])(lambda a: a // 2)
    mirrors("L.sol:C.outer", constructor_args=[2])(lambda a: require(a != 5, "five") or a // 2)"""
GROWTH = "pragma solidity >=0.5.0;\nlibrary L { function growth(uint now_, uint then) internal pure returns (uint) { return now_ - then; } }"


def write_project(work, version):
    minor = int(version[2])
    words = {"VIRTUAL": "virtual" * (minor > 5), "OVERRIDE": "override" * (minor > 5), "PUBLIC": "public" * (minor < 7)}
    source = SOURCE
    for mark, word in words.items():
        source = source.replace(mark, word)
    work.write("L.sol", source)
    work.model(f"    PANICS = {minor == 8}" + MODELS)


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.long
def test_every_kind_of_target_with_settings_that_the_compiler_predates(work, version):
    write_project(work, version)
    work.write(
        "foundry.toml",
        f'[profile.default]\nsolc = "{version}"\nevm_version = "cancun"\noptimizer = true\ncbor_metadata = false',
    )
    checks = work.checks("model.py", "--cases", 600)
    assert len(checks) == 10
    assert all(
        check["engine"] == FAST and check["crossChecked"] and version in check["compiler"] for check in checks.values()
    )
    assert checks["C.outer"]["coverage"]["branches"] == {"reached": 2, "total": 2}


@pytest.mark.long
def test_the_other_commands_on_the_oldest_compiler(work):
    write_project(work, "0.5.16")
    solc = ("--solc", "0.5.16")
    work.run("fuzz", "model.py", *solc, "--engine", "py-evm", "--cases", 40, FOUNDRY_EVM_VERSION="london")
    assert "reverts with no data" in work.run("call", "L.linked", 7, "--models", "model.py", *solc)
    assert work.report("mutate", "model.py", "-k", "outer", "--cases", 300, *solc)["killed"] > 3
    work.run("init", "L.sol:L", *solc)
    assert 'solc="0.5.16"' in (work.path / "l_model.py").read_text()


@needs("forge")
def test_an_export_for_an_old_compiler_runs_under_forge(work):
    write_project(work, "0.7.6")
    work.write("foundry.toml", '[profile.default]\nsolc = "0.7.6"\nsrc = "."')
    work.run("export", "model.py", "-k", "ratio", "-k", "inner")
    status, output = work.tool("forge", "test", "--offline", FOUNDRY_SOLC=str(find_solc("0.7.6")))
    assert (status, "2 tests passed" in output) == (0, True), output


@pytest.mark.long
def test_a_pragma_that_spans_checked_arithmetic_is_warned_of_until_a_version_is_chosen(work):
    work.write("L.sol", GROWTH)
    work.model(
        "mirrors('L.sol:L.growth', reverts='any', exact=Exact(lambda a, b: (a - b) % 2**256, 'down'))(lambda a, b: (a - b) % 2**256)"
    )
    output = work.run("fuzz", "model.py", "--html", "r.html", "--junit", "r.xml", status=1)
    for report in (output, *((work.path / name).read_text() for name in ("r.html", "r.xml"))):
        assert "allows compilers before and after 0.8.0" in report
        assert "Built with solc 0.8.30, cancun, no optimizer, no viaIR" in report
    assert "pragma" not in work.run("fuzz", "model.py", "--solc", "0.7.6")
    work.edit("model.py", "reverts=", "solc='0.7.6', reverts=")
    for command in ("fuzz", "rounding", "mutate", "call L.growth 1 2 --models", "export"):
        assert "Built with solc 0.7.6, istanbul" in work.run(*command.split(), "model.py")
    work.run("fuzz", "model.py", "--solc", "0.8.30", status=1)
    assert "must be a whole version" in work.run("list", "model.py", "--solc", "0.7", status=2)


PLANTED = {
    "v2_math.py": [
        ("return isqrt(y)", "return isqrt(y + 1)"),
        ("y * 2**112", "y * 2**112 + (y == 10**18)"),
        ("return x // y", "return (x + (x % y == y - 1 > 9)) // y"),
    ],
    "v3_math.py": [
        ("range(-MAX_TICK, MAX_TICK), root,", "range(-MAX_TICK, MAX_TICK), root - 1,"),
        ("a * b // denominator)", "(a * b + 1) // denominator)"),
        ("UINT256_MAX // root if", "(UINT256_MAX // root + Q128 // Q96 * (tick == 200_001)) if"),
        ("div_up(a * b, denominator))", "div_up(a * b - (a * b > 1), denominator))"),
    ],
}


@pytest.mark.long
def test_uniswap_agrees_and_a_wei_planted_in_each_model_is_found(work):
    assert {
        check["engine"] for check in work.checks(*(ROOT / "examples/uniswap" / name for name in PLANTED)).values()
    } == {FAST}
    (work.path / "node_modules").symlink_to(ROOT / "node_modules")
    work.copy_example("uniswap")
    for name, edits in PLANTED.items():
        for right, wrong in edits:
            work.edit(name, right, wrong)
    checks = work.checks(*PLANTED, status=1)
    assert [name for name, check in checks.items() if check["status"] != "mismatch"] == []
