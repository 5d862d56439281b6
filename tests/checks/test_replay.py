"""`replay` passes only if every saved counterexample was run, on the model and the compiler that it was found with."""

import pytest


@pytest.fixture
def found(work):
    work.write("L.sol", "library L { function tenth(uint64 x) internal pure returns (uint256) { return x / 10; } }")
    work.model("mirrors('L.sol:L.tenth')(lambda x: x // 10 + (x > 1000))")
    work.run("fuzz", "model.py", "--seed", 1, status=1)
    return work


def test_a_counterexample_that_the_domain_now_leaves_out(found):
    found.edit("model.py", "tenth')", "tenth', domain={'x': (0, 1000)})")
    assert "outside the domain" in found.run("replay", status=4)


def test_two_files_whose_checks_share_a_name_and_an_input(found):
    found.model("mirrors('L.sol:L.tenth')(lambda x: x // 10 + (x > 1000))", "second.py")
    found.run("fuzz", "second.py", "--seed", 1, status=1)
    found.edit("model.py", "1000", "2**64")
    assert "1 agree, 1 mismatch" in found.run("replay", status=1)


def test_a_check_that_was_renamed(found):
    found.model(
        "mirrors('L.sol:L.tenth', name='other')(lambda x: x // 10 + (x > 1000))\nmirrors('L.sol:L.tenth', name='kept')(lambda x: x // 10)"
    )
    found.write(".evm-parity/counterexamples/kept.jsonl", '{"function": "kept", "args": {"x": "5"}}')
    assert "no model was found for the records of L.tenth" in found.run("replay", "model.py", status=2)


def test_the_compiler_that_was_chosen_is_chosen_again(work):
    work.write(
        "L.sol",
        "pragma solidity >=0.5.0; library L { function less(uint8 x) internal pure returns (uint8) { return x - 1; } }",
    )
    work.model("mirrors('L.sol:L.less')(lambda x: uint8.checked(x - 1))")
    work.run("fuzz", "model.py", "--solc", "0.7.6", status=1)
    assert "solc 0.7.6" in work.run("replay", status=1)
    work.run("replay", "--solc", "0.8.30")
