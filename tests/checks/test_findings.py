import json

import pytest

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.checks.check import Shard
from evm_parity.checks.compiling import compile_functions
from evm_parity.checks.discover import find_declared
from evm_parity.evm.engines import PY_EVM
from evm_parity.evm.pyevm import PyEvm
from evm_parity.workers.monitor import Monitor
from support import CONFIRMED, FAST, NEEDLES

LIBRARY = """
    error Low(); error High();
    library L {
        function down(uint64 x) internal pure returns (uint256) { return x / 10; }
        function up(uint64 x) internal pure returns (uint256) { return (uint256(x) + 9) / 10; }
        function sum(uint8 x, uint8 y) internal pure returns (uint8) { return x + y; }
        function wrapped(uint8 x, uint8 y) internal pure returns (uint8) { unchecked { return x + y; } }
        function low(uint8 x) internal pure returns (uint8) { if (x < 5) revert Low(); return x; }
        function spin(uint8 x) internal pure returns (uint8) { while (x > 3) {} return x; }
        function never(uint8 x) internal pure returns (uint8) {
            if (uint256(x) > 300) {
                return 1;
            }
            revert Low();
        }
    }"""


@pytest.fixture
def library(work):
    work.write("L.sol", LIBRARY)
    return work


def test_each_kind_of_fault_on_either_side_is_reported(library):
    faults = {
        "contract up": ("up", "lambda x: x // 10", "the results differ"),
        "model up": ("down", "lambda x: -(-x // 10)", "the results differ"),
        "contract unchecked": ("wrapped", "lambda x, y: uint8.checked(x + y)", "only the model reverts"),
        "model unchecked": ("sum", "lambda x, y: (x + y) % 256", "only the contract reverts"),
        "too wide": ("sum", "lambda x, y: x + y", "the model returns a value outside the return type"),
        "other error": ("low", "lambda x: require(x >= 5, 'High()') or x", "the reverts differ"),
        "float": ("down", "lambda x: x // 10 * 1.0", "the model returns a float"),
        "exception": ("low", "lambda x: x if x >= 5 else {}[x]", "the model raises KeyError"),
        "gas": ("spin", "lambda x: x", "the contract runs out of gas"),
    }
    library.model(
        "\n".join(f"mirrors('L.sol:L.{f}', name='{name}')({model})" for name, (f, model, _) in faults.items())
    )
    checks = library.checks("model.py", "-k", "*", "--cases", 500, status=1)
    assert {name: check["findings"][0]["kind"] for name, check in checks.items()} == {
        name: kind for name, (*_, kind) in faults.items()
    }
    finding = checks["model up"]["findings"][0]
    assert (finding["record"]["args"], finding["gaps"], finding["details"]["confirmed"]) == (
        {"x": "1"},
        {"result": "1"},
        CONFIRMED,
    )


def test_a_counterexample_is_saved_once_and_replayed_first(library):
    library.model("mirrors('L.sol:L.down')(lambda x: x // 10 + (x > 1000))")
    library.run("fuzz", "model.py", status=1)
    again = library.checks("model.py", status=1)["L.down"]
    assert (again["replayed"], len(again["findings"])) == (1, 1)
    saved = library.path / ".evm-parity/counterexamples/L.down.jsonl"
    assert json.loads(saved.read_text())["schema"] == 1
    library.run("replay", status=1)
    library.edit("model.py", "1000", "2**64")
    library.run("replay")
    saved.write_text(saved.read_text() + "{broken")
    assert "L.down.jsonl:2" in library.run("replay", status=2)
    assert saved.read_text().endswith("{broken")


def test_any_revert_domains_warnings_and_coverage(library):
    library.model("""
        mirrors('L.sol:L.low', reverts='any')(lambda x: x if x >= 5 else 1 // 0)
        mirrors('L.sol:L.sum', where=lambda x, y: x + y < 256, domain={'y': one_of(1, 200)})(lambda x, y: x + y)
        mirrors('L.sol:L.spin', domain={'x': lambda rng: rng.randrange(4)})(lambda x: x)
        mirrors('L.sol:L.never')(lambda x: require(False, 'Low()'))""")
    never = library.checks("model.py", "--cases", 500, status=4)["L.never"]
    assert (never["status"], never["unjudged"][:19]) == ("unjudged", "every case reverted")
    assert [miss["what"] for miss in never["coverage"]["neverReached"]] == [
        "`uint256(x) > 300` is never true",
        "return 1;",
    ]


@pytest.mark.parametrize(
    ("model", "arguments", "cause"),
    [
        ("mirrors('L.sol:L.dwn')(lambda x: x)", [], "did you mean L.down"),
        ("mirrors('M.sol:L.down')(lambda x: x)", [], "there is no M.sol"),
        ("mirrors('L.sol:L.down')(lambda x, y: x)", [], "takes 1 arguments"),
        ("import nothing_here", [], "model.py:3 does not import"),
        ("mirrors('L.sol:L.down', domain={'x': (5, 4)})(lambda x: x)", [], "is empty"),
        ("mirrors('L.sol:L.down', domain={'z': (1, 4)})(lambda x: x)", [], "not a parameter"),
        ("mirrors('L.sol:L.down', where=lambda x: False)(lambda x: x)", [], "the domain is empty"),
        ("mirrors('L.sol:L.down')(lambda x: x)", ["-k", "zzz"], "matches no check"),
        ("", [], "there is no check"),
    ],
)
def test_bad_input_exits_2_with_its_cause(library, model, arguments, cause):
    library.model(model)
    assert cause in library.run("fuzz", "model.py", "--jobs", 1, *arguments, status=2)


def test_a_disagreement_of_the_engines_is_no_verdict(monkeypatch):
    (check,) = compile_functions(find_declared([NEEDLES / "sound.py"])[:1])
    monkeypatch.setattr(PyEvm, "call_batch", lambda *_: Outcome(Status.REVERTED).frame())
    (finding,) = check.run(Shard(0, 1, FAST, 50), Monitor()).findings
    assert finding.is_engine_fault
    assert finding.details[PY_EVM] == "reverts with no data"
