import pytest

from evm_parity.compiler.needs import needed_version

ZEROS = """
pragma solidity ^0.8.0;
function zeros(uint256 x) pure returns (uint256 n) { assembly { n := clz(x) } }
function step(uint256 x) pure returns (uint256) { return zeros(x * 3 / 7) == 77 && x % 1000 == 123 ? 1 : 0; }
"""


def test_a_project_that_uses_clz_gets_osaka_and_is_told_that_one_engine_confirmed(work):
    work.write("L.sol", ZEROS)
    work.model("""
        mirrors("L.sol:zeros")(lambda x: 256 - x.bit_length())
        mirrors("L.sol:step")(lambda x: checked(x * 3) * 0)""")
    checks = work.checks("model.py", "--cases", 3000, status=1)
    assert (checks["zeros"]["status"], checks["zeros"]["engine"], checks["zeros"]["crossChecked"]) == (
        "agree",
        "anvil",
        0,
    )
    assert checks["step"]["findings"][0]["details"]["confirmed"].startswith("on anvil only")
    assert "py-evm stops at prague" in work.run("fuzz", "model.py", "--engine", "py-evm", status=2)


def test_a_precompile_of_prague_answers(work):
    work.write(
        "L.sol",
        """function size(uint8) view returns (uint256) {
            (, bytes memory sum) = address(0x0b).staticcall(new bytes(256));
            return sum.length;
        }""",
    )
    work.model("mirrors('L.sol:size')(lambda _: 128)")
    assert work.checks("model.py", "--cases", 20)["size"]["crossChecked"]


@pytest.mark.parametrize(
    ("text", "version"),
    [
        ('assembly ("memory-safe") { if x { n := clz (x) } }', "osaka"),
        ("assembly { ok := staticcall(gas(), 0x100, 0, 160, 0, 32) }", "osaka"),
        ("address constant PAIRING = address(15); PAIRING.staticcall(data);", "prague"),
        ("function clz(uint x) { assembly { x := 1 } return Math.clz(x) + clz(x); }", "cancun"),
        ("assembly { function clz(x) -> n {} let n := clz(1) }", "cancun"),
        ('assembly { /* clz(x) */ let s := "clz(x)" } address(0x100); // staticcall', "cancun"),
        ("assembly { ok := staticcall(gas(), 1, 0x100, 11, 0, 32) }", "cancun"),
    ],
)
def test_what_needs_a_later_version(text, version):
    assert needed_version([text]) == version
