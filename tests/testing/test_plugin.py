import json
import shutil
import sys

from support import NEEDLES


def pytest_in(work, *arguments, **environment):
    return work.tool(sys.executable, "-m", "pytest", "--parity-cases", 300, *arguments, **environment)


def test_checks_declared_through_a_helper_or_a_conftest_run_once_with_their_assertions(work):
    work.write("L.sol", "library L { function f(uint8 x) internal pure returns (uint8) { require(x < 9); return x; } }")
    work.model(
        "def bind(name, model, **options): mirrors('L.sol:L.f', name=name, reverts='any', **options)(model)", "glue.py"
    )
    work.write("conftest.py", "from glue import bind\nbind('in conftest', lambda x: x)")
    work.write(
        "test_a.py",
        """
        from evm_parity.models.math.fixed_point_math import sqrt
        from glue import bind
        def asserting(x):
            assert x < 9
            return x
        bind("sound", asserting)
        bind("never returns", lambda x: 1 // 0, domain={"x": (9, 99)})""",
    )
    work.write("test_b.py", "import test_a\ndef test_plain(): pass")
    status, output = pytest_in(work, "-rA", PYTHONOPTIMIZE="1")
    assert (status, "2 failed, 2 passed" in output) == (1, True), output
    assert "PASSED test_a.py::sound" in output
    assert "never returns: unjudged: every case reverted" in output
    assert "built with: solc 0.8.30" in output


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
