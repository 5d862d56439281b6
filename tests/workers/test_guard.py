"""Every command that runs a model runs it in a worker that imports the user's files."""

import sys

import pytest

HANGING = """
    import os, time
    from fractions import Fraction
    @mirrors("L.sol:L.half", exact=Exact(lambda x: Fraction(x, 2), "down"))
    def half(x):
        while x % 8 == 7: {}
        return x // 2"""


@pytest.fixture
def library(work):
    work.write("L.sol", "library L { function half(uint8 x) internal pure returns (uint8) { return x / 2; } }")
    return work


@pytest.mark.parametrize(
    ("action", "said"), [("time.sleep(9)", "does not return within 1 s"), ("os._exit(0)", "kills its worker")]
)
@pytest.mark.parametrize("command", ["call L.half 7 --models", "export", "rounding"])
def test_a_model_that_hangs_or_exits(library, command, action, said):
    library.model(HANGING.format(action))
    assert said in library.run(*command.split(), "model.py", "--timeout", 1, status=1)


@pytest.mark.parametrize("command", ["fuzz", "prove", "list"])
def test_a_model_file_cannot_end_the_run_as_it_is_imported(library, command):
    library.write("model.py", "import os\nos._exit(0)")
    assert "model.py:2 calls os._exit" in library.run(command, "model.py", status=2)


def test_a_handler_at_exit_cannot_change_the_verdict(library):
    library.model("import atexit, os\natexit.register(os._exit, 0)\nmirrors('L.sol:L.half')(lambda x: x // 3)")
    assert "the results differ" in library.run("fuzz", "model.py", "--cases", 100, status=1)


def test_a_child_that_a_model_file_forks_exits_as_it_likes(library):
    library.model("""
        import os
        assert os.waitstatus_to_exitcode(os.waitpid(os.fork() or os._exit(7), 0)[1]) == 7
        mirrors("L.sol:L.half")(lambda x: x // 2)""")
    assert "1 agree" in library.run("fuzz", "model.py", "--cases", 100)


def test_an_audit_goes_on_after_a_hang_and_gives_up_after_three(library):
    library.model(HANGING.format("time.sleep(9)"))
    library.write("a.csv", "x,result\n2,1\n7,3\n4,9\n15,7\n6,3\n23,11\n8,4")
    report = library.report("audit", "a.csv", "--models", "model.py", "--function", "half", "--timeout", 1, status=1)
    assert [report[key] for key in ("agree", "mismatch", "inconclusive")] == [2, 4, 1]


@pytest.mark.parametrize(
    ("option", "said"),
    [("where=lambda x: x != 7 or time.sleep(99)", "x=7"), ("domain={'x': lambda rng: time.sleep(99)}", "a generator")],
)
def test_a_where_or_a_generator_that_hangs(library, option, said):
    library.model(f"import time\nmirrors('L.sol:L.half', {option})(lambda x: x // 2)")
    assert said in library.run("fuzz", "model.py", "--timeout", 1, status=1)


def test_pytest_fails_a_model_that_hangs_and_goes_on(library):
    library.model(
        HANGING.format("time.sleep(9)") + "\n    mirrors('L.sol:L.half', name='sound')(lambda x: x // 2)",
        "test_half.py",
    )
    output = library.tool(sys.executable, "-m", "pytest", "--parity-timeout", 1, "--parity-cases", 300)[1]
    assert "1 failed, 1 passed" in output
    assert "does not return within 1 s" in output


def test_a_model_that_holds_a_lock_a_cache_or_a_connection(library):
    library.write(
        "port.py",
        """
        import functools, sqlite3, threading
        LOCK, STORE = threading.Lock(), sqlite3.connect(":memory:")
        def locked(x):
            with LOCK: return STORE.execute("select ? / 2", [int(x)]).fetchone()[0]
        @functools.lru_cache(512)
        def cached(x): return x // 2""",
    )
    library.model("""
        import port, threading
        class Pool:
            def __init__(self): self.lock = threading.Lock()
            def half(self, x): return x // 2
        for name in {"locked", "cached"}: mirrors("L.sol:L.half")(getattr(port, name))
        mirrors("L.sol:L.half", where=lambda x, lock=port.LOCK: True)(Pool().half)""")
    assert len(library.checks("model.py", "--cases", 300)) == 3


def test_a_file_that_declares_otherwise_in_a_worker(library):
    library.model("import os\nmirrors('L.sol:L.half', name=str(os.getpid()))(lambda x: x // 2)")
    assert "does not declare the same checks each time" in library.run("fuzz", "model.py", status=2)
