import json
import shutil
import sys

from support import NEEDLES, ROOT, needs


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


def test_the_pytest_plugin(work):
    shutil.copy(NEEDLES / "Needles.sol", work.path)
    shutil.copy(NEEDLES / "faulty.py", work.path / "test_faulty.py")
    shutil.copy(NEEDLES / "sound.py", work.path / "test_sound.py")
    output = work.tool(
        sys.executable, "-m", "pytest", "-k", "tier", "-n", 2, "--junitxml", "j.xml", "--parity-cases", 500
    )[1]
    assert "1 failed, 1 passed" in output
    assert "Faulty.tier: the results differ" in (work.path / "j.xml").read_text()
    assert json.loads((work.path / ".evm-parity/counterexamples/Faulty.tier.jsonl").read_text())["result"] == "10"


def test_the_plugin_loads_nothing_where_it_is_not_used(work):
    work.write(
        "test_other.py",
        "import sys\ndef test(): assert 'pytest_evm_parity' in sys.modules and 'evm_parity' not in sys.modules",
    )
    assert work.tool(sys.executable, "-m", "pytest")[0] == 0
