from support import ROOT, needs


def test_a_skeleton_is_typed_and_fails_until_it_is_filled(work):
    work.copy_contracts()
    work.run("init", "contracts/dnmm/Aomq.sol:Aomq")
    text = (work.path / "aomq_model.py").read_text()
    assert "class Trigger(IntEnum)" in text
    assert 'Revert("MathOverflow()")' in text
    assert {check["status"] for check in work.checks("aomq_model.py", "--cases", 20, status=1).values()} == {"mismatch"}
    assert "exists already" in work.run("init", "contracts/dnmm/Aomq.sol:Aomq", status=2)


@needs("forge")
def test_an_export_fails_under_forge_until_the_contract_is_fixed(work):
    work.write("foundry.toml", "[profile.default]\nevm_version = 'cancun'")
    work.write("src/Fees.sol", (ROOT / "examples/first/Fees.sol").read_text())
    work.write("fees.py", (ROOT / "examples/first/fees.py").read_text().replace("Fees.sol", "src/Fees.sol"))
    assert "name your model files" in work.run("export", status=2)
    work.run("fuzz", "fees.py", status=1)
    assert "1 counterexample and 25 vectors" in work.run("export")
    status, output = work.tool("forge", "test", "--offline")
    assert status == 1
    assert "[FAIL: counterexample 1]" in output
    work.edit("src/Fees.sol", "<=", "<")
    assert work.tool("forge", "test", "--offline")[0] == 0
