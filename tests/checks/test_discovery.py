"""No declaration is dropped in silence."""

import pytest

GLUE = """
    from evm_parity import mirrors
    def bind(name, model): mirrors("L.sol:L." + name, name=model.__name__)(model)
    class Port:
        def __init_subclass__(cls): mirrors("L.sol:L.low", name=cls.__name__)(cls().low)
    ready_made = mirrors("L.sol:L.low", name="ready made")
    ready_made(min)"""


@pytest.fixture
def library(work):
    work.write(
        "L.sol", "library L { function low(uint a, uint b) internal pure returns (uint) { return a < b ? a : b; } }"
    )
    return work


def statuses(work, *paths, **options):
    return {
        name: check["status"]
        for name, check in work.checks(*paths, "--cases", 100, "--no-guide", status=1, **options).items()
    }


def test_through_a_helper_a_class_a_thread_or_an_imported_model(library):
    library.write("glue.py", GLUE)
    library.model("mirrors('L.sol:L.low', name='imported')(lambda a, b: a)", "other.py")
    library.write(
        "model.py",
        """
        import threading, other
        from glue import Port, bind
        from evm_parity.models.math.fixed_point_math import sqrt
        bind("low", max)
        class Wrong(Port):
            def low(self, a, b): return b
        def threaded(a, b): return min(a, b)
        thread = threading.Thread(target=bind, args=["low", threaded]); thread.start(); thread.join()""",
    )
    assert statuses(library, "model.py") == {
        **dict.fromkeys(["imported", "max", "Wrong"], "mismatch"),
        **dict.fromkeys(["ready made", "threaded"], "agree"),
    }
    assert "3 checks: 3 mismatch" in library.run("replay", status=1)


def test_through_another_package_from_a_folder_that_also_holds_a_script(library):
    library.write("elsewhere/site-packages/kit/__init__.py", "from .glue import bind as tie")
    library.write("elsewhere/site-packages/kit/glue.py", GLUE.partition("    class")[0])
    library.write("port.py", "import kit\nkit.tie('low', max)")
    library.model("@mirrors('L.sol:L.low')\ndef low(a, b): return min(a, b)")
    library.write("backtest.py", "from model import low\nraise SystemExit('a script was run')")
    found = statuses(library, ".", PYTHONPATH=str(library.path / "elsewhere/site-packages"))
    assert found == {"max": "mismatch", "L.low": "agree"}


def test_a_path_that_fits_both_the_helper_and_its_caller_is_refused(library):
    library.write("kit/glue.py", GLUE.partition("    class")[0])
    library.write("kit/L.sol", (library.path / "L.sol").read_text())
    library.write("model.py", "from kit.glue import bind\nbind('low', min)")
    assert "give a path that fits only one" in library.run("fuzz", "model.py", status=2)


def test_a_decorator_without_its_at_sign(library):
    library.model("mirrors('L.sol:L.low')(min)\nmirrors('L.sol:L.low')\ndef low(a, b): return a")
    assert "model.py:4: this decorator is not put on anything" in library.run("fuzz", "model.py", status=2)


def test_one_twin_of_two_contracts_is_held_to_each(work):
    for folder, step in (("a", 2), ("b", 1)):
        work.write(f"{folder}/C.sol", f"contract C {{ uint256 public n; function up() external {{ n += {step}; }} }}")
    work.model("""
        @lockstep("a/C.sol:C")
        @lockstep("b/C.sol:C")
        class C(Twin):
            n = 0
            def up(self): self.n += 2""")
    assert statuses(work, "model.py") == {"C.lockstep": "mismatch", "C.lockstep[2]": "agree"}


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        ("assert world['C'].total < 10", 1, "the invariant small is broken"),
        ("return world['C'].total < 10", 1, "it returned False"),
        ("yield", 2, "its assertions never run"),
    ],
)
def test_an_invariant_runs_though_python_optimizes(work, body, status, said):
    work.write("C.sol", "contract C { uint256 public total; function add(uint8 a) external { total += a; } }")
    work.model(f"""
        def small(world, step): {body}
        @lockstep("C.sol:C", invariants=[small])
        class C(Twin):
            total = 0
            def add(self, a): self.total += a""")
    assert said in work.run("fuzz", "model.py", status=status, PYTHONOPTIMIZE="2")
