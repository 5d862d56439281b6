import json

import pytest

from support import needs

SOURCE = "contract C { function fee(uint x) external pure returns (uint) { return x < 123_456_789 ? 1 : 2; } }"
pytestmark = needs("forge")


def forms(built):
    abi, code = built["abi"], built["bytecode"]["object"]
    return {
        "forge": built,
        "hardhat": {"_format": "hh-sol-artifact-1", "contractName": "C", "abi": abi, "bytecode": code},
        "standard": {"contracts": {"C.sol": {"C": {"abi": abi, "evm": {"bytecode": {"object": code[2:]}}}}}},
        "combined": {"contracts": {"C.sol:C": {"abi": abi, "bin": code[2:]}}},
    }


@pytest.fixture
def built(work):
    work.write("src/C.sol", SOURCE)
    work.write("foundry.toml", "[profile.default]\nevm_version = 'cancun'\n")
    assert work.tool("forge", "build")[0] == 0
    (work.path / "src/C.sol").unlink()
    return json.loads((work.path / "out/C.sol/C.json").read_text())


def test_each_form_is_searched_with_no_source(work, built):
    for name, form in forms(built).items():
        work.write(f"{name}.json", json.dumps(form))
    lines = [f"mirrors('{name}.json:C.fee', name='{name}')(lambda x: 1 + (x >= 123_456_789))" for name in forms(built)]
    work.model("\n".join(lines))
    assert len(work.checks("model.py", "--cases", 1000)) == 4
    work.model("\n".join(lines).replace("123_456_789", "123_456_790"))
    assert {check["status"] for check in work.checks("model.py", "--cases", 1000, status=1).values()} == {"mismatch"}


def test_what_needs_the_source_says_so(work, built):
    work.model("mirrors('out/C.sol/C.json:C.fee')(lambda x: 1 + (x >= 123_456_789))")
    assert "source" in work.run("fuzz", "model.py", "--cases", 1000)
    assert "source" in work.run("mutate", "model.py", status=2)
    work.write("out/C.sol/C.json", json.dumps({"abi": built["abi"], "bytecode": "0x"}))
    assert "no bytecode" in work.run("fuzz", "model.py", status=2)


def test_an_abi_beside_its_bin_and_a_linked_library(work, built):
    work.write("C.abi", json.dumps(built["abi"]))
    work.write("C.bin", built["bytecode"]["object"][2:])
    work.write(
        "src/D.sol",
        """
        library Halves { function half(uint x) external pure returns (uint) { return x / 2; } }
        contract D { function half(uint x) external pure returns (uint) { return Halves.half(x); } }
        """,
    )
    assert work.tool("forge", "build")[0] == 0
    work.model(
        """
        mirrors("C.abi:C.fee")(lambda x: 1 + (x >= 123_456_789))
        mirrors("out/D.sol/D.json:D.half")(lambda x: x // 2)
        """
    )
    assert len(work.checks("model.py", "--cases", 500)) == 2
    work.edit("model.py", "x // 2", "x // 3")
    assert work.checks("model.py", "--cases", 500, status=1)["D.half"]["status"] == "mismatch"
