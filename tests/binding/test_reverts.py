"""Which exceptions stand for a revert, and when agreeing reverts are no verdict."""

import pytest

VAULT = """
    contract V {
        uint256 supply;
        function toAssets(uint128 shares) external view returns (uint256) { return shares / supply; }
        function fee(uint128 a) external pure returns (uint256) { require(a <= 1e30, "big"); return a / 100; }
    }"""
FEE = """
    class PoolError(Exception): pass
    class Deliberate(TypeError): pass
    def throw(error): raise error
    def recurse(): return recurse()
    def blindly():
        try: return MAX_FEEE
        except Exception: raise ValueError("big")
    def expectedly():
        try: return next(iter(()))
        except StopIteration: raise ValueError("big")
    def fee_that(fails, reverts):
        return mirrors("V.sol:V.fee", reverts=reverts, name=fails)(lambda a: eval(fails) if a > 10**30 else a // 100)
"""
BUGS = {
    "MAX_FEEE": "NameError",
    "a.bit_lenght()": "AttributeError",
    "a + 'x'": "TypeError",
    "__import__('nothing_here')": "ModuleNotFoundError",
    "throw(NotImplementedError)": "NotImplementedError",
    "recurse()": "RecursionError",
    "open('gone.json')": "FileNotFoundError",
    "{'cap': 1}['capp']": "KeyError",
    "throw(SystemExit(0))": "SystemExit",
    "throw(KeyboardInterrupt)": "KeyboardInterrupt",
    "blindly()": "NameError",
}


@pytest.fixture
def vault(work):
    work.write("V.sol", VAULT)
    return work


def kinds(checks):
    return {
        name: check["findings"][0]["kind"] if check["findings"] else check["status"] for name, check in checks.items()
    }


@pytest.mark.parametrize("reverts", ["'any'", "(Exception,)"])
def test_a_programming_error_is_no_revert(vault, reverts):
    reverting = [
        "1 // 0",
        "throw(PoolError)",
        "throw(AssertionError)",
        "{1: 1}[a]",
        "[][0]",
        "expectedly()",
        "require(0)",
    ]
    vault.model(FEE + f"    for fails in {[*BUGS, *reverting]}: fee_that(fails, {reverts})")
    checks = vault.checks("model.py", "--cases", 300, "--no-guide", status=1)
    assert kinds(checks) == {fails: f"the model raises {error}" for fails, error in BUGS.items()} | dict.fromkeys(
        reverting, "agree"
    )
    assert "at model.py:9" in checks["blindly()"]["findings"][0]["details"]["model"]


def test_only_the_listed_classes_stand_for_a_revert(vault):
    expected = {
        "throw(PoolError)": "agree",
        "throw(Deliberate)": "agree",
        "throw(UnicodeError)": "agree",
        "require(0, 'big')": "agree",
        "require(0, 'other')": "the reverts differ",
        "1 // 0": "the model raises ZeroDivisionError",
        "a + 'x'": "the model raises TypeError",
    }
    vault.model(FEE + f"    for fails in {list(expected)}: fee_that(fails, (PoolError, ValueError, Deliberate))")
    assert kinds(vault.checks("model.py", "--cases", 300, "--no-guide", status=1)) == expected
    vault.model("mirrors('V.sol:V.fee', reverts=('ValueError',))(abs)")
    assert "a tuple of exception classes" in vault.run("fuzz", "model.py", status=2)


@pytest.mark.parametrize(
    "command",
    [
        "call V.fee 2e30 --models model.py",
        "audit a.csv --models model.py",
        "replay a.jsonl --models model.py",
        "rounding model.py --cases 300",
        "mutate model.py --cases 300",
        "export model.py --vectors 200",
    ],
    ids=lambda command: command.split()[0],
)
def test_every_command_finds_a_misspelt_name(vault, command):
    vault.model("""
        from fractions import Fraction
        @mirrors("V.sol:V.fee", reverts="any", exact=Exact(lambda a: Fraction(a, 100), "down"))
        def fee(a): return MAX_FEEE if a > 10**30 else a // 100""")
    reason = "0x08c379a0" + f"{32:064x}{3:064x}" + b"big".hex().ljust(64, "0")
    vault.write("a.csv", f"function,a,revert\nV.fee,2e30,{reason}")
    vault.write("a.jsonl", '{"function": "V.fee", "args": {"a": "2e30"}}')
    output = vault.run(*command.split(), status=1)
    assert "NameError" in output
    assert "model.py:6" in output


def test_a_check_in_which_nothing_returns_is_unjudged(vault):
    vault.model("""
        mirrors("V.sol:V.toAssets", reverts="any", exact=Exact(lambda shares: 0, "down"))(lambda shares: 1 // 0)
        mirrors("V.sol:V.fee", reverts="any", where=lambda a: a > 10**30)(lambda a: 1 // 0)""")
    checks = vault.checks("model.py", "--cases", 200, "--junit", "r.xml", "--html", "r.html", status=4)
    assert "zero just after deployment" in checks["V.toAssets"]["unjudged"]
    assert "`where`" in checks["V.fee"]["unjudged"]
    assert 'errors="2"' in (vault.path / "r.xml").read_text()
    assert "<b>unjudged</b>" in (vault.path / "r.html").read_text()
    assert "never returned a number" in vault.run("rounding", "model.py", status=4)

    vault.edit("model.py", "where=lambda a: a > 10**30", "name='wrong'")
    vault.run("fuzz", "model.py", "--cases", 200, status=1)


def test_a_function_may_be_declared_always_to_revert(vault):
    vault.model("""
        mirrors("V.sol:V.toAssets", always_reverts=True)(lambda shares: div(shares, 0))
        mirrors("V.sol:V.fee", always_reverts=True)(lambda a: require(a <= 10**30, "big") or a // 100)""")
    assert kinds(vault.checks("model.py", "--cases", 200, status=1)) == {
        "V.toAssets": "agree",
        "V.fee": "the function returns, though it is declared always to revert",
    }


def test_a_twin_whose_every_step_reverts_is_unjudged(work):
    work.write("C.sol", "contract C { uint256 public n; function up() external { require(n > 0); n++; } }")
    work.model("@lockstep('C.sol:C')\nclass C(Twin):\n    n = 0\n    def up(self): require(False)")
    assert "every step reverted" in work.run("fuzz", "model.py", status=4)
