import json
import shutil
import sys

from support import NEEDLES, ROOT, needs

POLICY = "contracts/dnmm/FeePolicy.sol"


def test_diff_names_a_changed_function_and_its_callers_only(work):
    work.copy_contracts()
    for command in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm first"):
        assert work.tool("git", *command.split())[0] == 0
    work.edit(POLICY, "    function lvrFee", "    // A comment.\n    function lvrFee")
    work.edit(POLICY, "if (bid == 0 || ask <= bid)", "if (ask <= bid || bid == 0)")
    (touched,) = [f for f in work.report("diff", "HEAD", "-k", "FeePolicy")["functions"] if f["touched"]]
    assert (touched["name"], touched["status"], set(touched["gas"])) == (
        "FeePolicy.spreadBps",
        "unchanged",
        {"old", "new"},
    )

    work.tool("git", "checkout", "-q", ".")
    work.edit(POLICY, "mulDivUp", "mulDivDown")
    before = work.tool("git", "status", "--short", "-uno"), (work.path / ".git/index").read_bytes()
    functions = work.report("diff", "HEAD", "-k", "FeeP", "-k", "Inventory", "--markdown", "d.md", status=1)[
        "functions"
    ]
    changed = {f["name"]: f for f in functions if f["status"] == "changed"}
    assert set(changed) == {"FeePolicy.lvrFee", "FeePipeline.feeBps", "FeePipeline.breakdown"}
    assert [changed["FeePolicy.lvrFee"]["largestGap"][key] for key in ("wei", "direction")] == ["-1", "down"]
    assert "| FeePolicy.lvrFee | changed |" in (work.path / "d.md").read_text()
    assert before[1] == (work.path / ".git/index").read_bytes()
    assert "neither a folder nor a git ref" in work.run("diff", "nothing", status=2)


def test_diff_against_a_folder_shows_a_new_revert(work):
    source = "function f(uint256 x) pure returns (uint256) {{ {} return x; }}"
    work.write("node_modules/old/src/L.sol", source.format(""))
    work.write("src/L.sol", source.format('require(x / 7 != 1e30, "<b>|");'))
    (function,) = work.report("diff", "node_modules/old", status=1)["functions"]
    assert function["smallest"]["new revert"]["args"]["x"].startswith("7000")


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
