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


def test_a_twins_skeleton_has_every_member_and_fails_until_it_is_filled(work):
    work.write("Ordinary.sol", (ROOT / "tests/stateful/Ordinary.sol").read_text())
    for contract in ("Purse", "Registry"):
        work.run("init", f"Ordinary.sol:{contract}")
    assert "self.scores: dict[int, dict[int, int]] = {}" in (work.path / "registry_model.py").read_text()
    assert "def receive(self) -> None" in (work.path / "purse_model.py").read_text()
    for check in work.checks(".", status=1).values():
        assert "NotImplementedError" in check["findings"][0]["details"]["twin"]
    work.run("init", "Ordinary.sol:Purse", "--no-twin", "-o", "functions.py")
    assert '@mirrors("Ordinary.sol:Purse.pay")' in (work.path / "functions.py").read_text()


@needs("forge")
def test_an_exported_sequence_fails_under_forge_until_the_contract_is_fixed(work):
    work.write("foundry.toml", "[profile.default]\nevm_version = 'cancun'")
    work.write("src/Ordinary.sol", (ROOT / "tests/stateful/Ordinary.sol").read_text())
    work.write("twins.py", (ROOT / "tests/stateful/ordinary.py").read_text().replace('"Ordinary', '"src/Ordinary'))
    faults = [
        ("Paid(to, amount)", "Paid(to, amount % 1e9)"),
        ("all.push(amount)", "all.push(block.timestamp > 1.8e9 ? 7 : amount)"),
        ("amount * feed", "amount + feed"),
    ]
    for right, wrong in faults:
        work.edit("src/Ordinary.sol", right, wrong)
    work.run("fuzz", "twins.py", "--seed", 1, status=1)
    assert "3 counterexamples" in work.run("export")
    status, output = work.tool("forge", "test", "--offline")
    assert (status, "0 tests passed, 3 failed" in output) == (1, True), output
    assert "[FAIL: the events of call 2]" in output
    for right, wrong in faults:
        work.edit("src/Ordinary.sol", wrong, right)
    assert work.tool("forge", "test", "--offline")[0] == 0
