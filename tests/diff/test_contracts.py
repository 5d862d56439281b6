"""Two versions of a contract in lockstep."""

import shutil

import pytest

from evm_parity.solidity import keccak256
from support import ROOT, Workspace

# Each has `?` where the versions differ: the source, the old text, the new, and the function that must be named.
CHANGES = {
    "Storage": (
        "mapping(address => uint256) public bal; function put(uint128 x) external { bal[msg.sender] += ?; }",
        "x",
        "2 * uint256(x)",
        "put",
    ),
    "Constant": (
        "uint256 public constant CAP = ?; function one() external pure returns (uint8) { return 1; }",
        "100",
        "7",
        "CAP",
    ),
    "NeedsState": (
        "uint256 s; function put(uint128 x) external { s += x; } function share(uint64 x) external view returns (uint256) { return uint256(x) * ? / s; }",
        "1e18",
        "1e17",
        "share",
    ),
    "Payable": ("function buy() external payable returns (uint256) { return msg.value * ?; }", "100", "999", "buy"),
    "NowPayable": ("uint8 public n; function add() external ? { n = 1; }", "", "payable", "add"),
    "SelfCall": (
        "uint256 public constant rate = ?; function fee(uint64 a) external view returns (uint256) { return a * this.rate(); }",
        "30",
        "300",
        "rate",
    ),
    "Private": (
        "uint256 a; uint256 b; function put(uint64 x) external { a += x ? 5e17 Q 1 : 2; } function move() external { b = a; } function take() external returns (uint256 c) { (c, b) = (b, 0); }",
        "<",
        "<=",
        "put",
    ),
    "Ether": (
        "function put() external payable {} function take(uint64 x) external { payable(msg.sender).transfer(x / ?); }",
        "2",
        "3",
        "take",
    ),
    "TakesToken": (
        "IERC20 t; constructor(IERC20 token) { t = token; } function put(uint64 x) external { t.transferFrom(msg.sender, address(this), x ?); }",
        "",
        "/ 2 * 2",
        "put",
    ),
    "Notifies": (
        "Hook h; constructor(Hook hook) { h = hook; } function go(uint64 x) external { h.notify(x == 12345678 Q ? : x); }",
        "x",
        "0",
        "go",
    ),
    "Asks": (
        "Hook h; constructor(Hook hook) { h = hook; } function ok() external view returns (bool) { return h.price(address(this)) ? 777e15; }",
        ">",
        ">=",
        "ok",
    ),
    "AsksAnother": (
        "Hook h; constructor(Hook hook) { h = hook; } function p() external view returns (uint256) { return h.price(?); }",
        "address(this)",
        "address(h)",
        "p",
    ),
    "Constructor": (
        "uint256 fee; constructor(uint256 bps) { require(bps ? 4321); fee = bps; } function set() external { fee = 1; }",
        "<",
        "<=",
        "constructor",
    ),
    "Guard": (
        "IERC20 t; bool busy; constructor(IERC20 token) { t = token; } modifier once() { require(!busy, 'busy'); busy = true; _; busy = false; } function put(uint64 x) external ? { t.transferFrom(msg.sender, address(this), x); }",
        "once",
        "",
        "put",
    ),
    "Order": (
        "mapping(address => uint256) owed; function put() external payable { owed[msg.sender] += msg.value; } function take() external { uint256 x = owed[msg.sender]; ? (bool ok,) = msg.sender.call{value: x}(''); require(ok); owed[msg.sender] = 0; }",
        "owed[msg.sender] = 0;",
        "",
        "take",
    ),
    "Removed": (
        "uint8 public n; function add() external { n = 1; } ?",
        "function reset() external { n = 0; }",
        "",
        "reset",
    ),
}
KEY = b"a key that no search can guess.."
HEAD = """
interface IERC20 { function transferFrom(address, address, uint256) external returns (bool); }
interface Hook { function notify(uint256 amount) external; function price(address of_) external view returns (uint256); }
"""


def write_versions(work, source, old, new, name="C.sol"):
    for folder, text in (("old/src", old), ("src", new)):
        work.write(f"{folder}/{name}", source.replace("?", text).replace(" Q ", " ? "))


def functions_of(report):
    return {function["name"]: function for function in report["functions"]}


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("changes"))
    for side, folder in ((1, "old/src"), (2, "src")):
        contracts = (f"contract {name} {{ {one[0].replace('?', one[side])} }}" for name, one in CHANGES.items())
        work.write(f"{folder}/C.sol", HEAD + "\n".join(contracts).replace(" Q ", " ? "))
    report = work.report("diff", "old", "--cases", 1500, "--markdown", "d.md", "--html", "d.html", status=1)
    return work, functions_of(report)


@pytest.mark.parametrize("contract", CHANGES)
def test_a_change_is_laid_to_its_function(changed, contract):
    function = changed[1][f"{contract}.{CHANGES[contract][3]}"]
    assert function["status"] == ("removed" if contract == "Removed" else "changed")
    assert contract == "Removed" or function["sequences"]


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 9))
def test_an_answer_on_a_boundary_and_a_reentry_need_no_lucky_seed(changed, seed):
    report = changed[0].report("diff", "old", "-k", "Asks.", "-k", "Order", "--cases", 1500, "--seed", seed, status=1)
    assert [functions_of(report)[name]["status"] for name in ("Asks.ok", "Order.take")] == ["changed"] * 2


def test_the_shortest_sequence_is_in_every_report(changed):
    work, functions = changed
    (sequence,) = functions["Private.put"]["sequences"]
    assert [(step["function"], *step["args"].values()) for step in sequence["steps"]] == [
        ("Private.put", str(5 * 10**17)),
        ("Private.move",),
        ("Private.take",),
    ]
    assert functions["Notifies.go"]["sequences"][0]["kind"] == "other calls"
    for name in ("d.md", "d.html"):
        assert "sender 0: Private.move()" in (work.path / name).read_text()


def test_a_rewrite_and_a_new_order_of_variables_pass_with_a_note(work):
    source = "contract C { ? function put(uint64 x) external { a += x; b = x; } function sum() external view returns (uint256) { return a + 2 * b; } }"
    write_versions(work, source, "uint256 a; uint256 b;", "uint256 b; uint256 a; // A comment.\n")
    work.edit("src/C.sol", "put(uint64 x) external { a += x; b = x; }", "put(uint64 y) external { b = y; a = a + y; }")
    report = work.report("diff", "old", "--cases", 600)
    assert "a moves from slot 0 to slot 1" in report["notes"][0]
    assert {line["reached"] for line in report["changedLines"]} == {True}


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (
            "contract C { uint8 n; function f(bytes32 key) external { if (keccak256(abi.encode(key)) == 0) n = ?; } }",
            "nothing reached src/C.sol:2",
        ),
        (
            "contract C { uint8 n; function f() external { n = ?; } function g(bytes32 key) external returns (uint8) { require(keccak256(abi.encode(key)) == 0); return n++; } }",
            "never succeeded",
        ),
        (
            "abstract contract C { uint8 n; function f() external { n = ?; } }",
            "a contract that calls it would judge it",
        ),
        (
            "library L { function f(bytes32 key) internal pure returns (uint8) { if (keccak256(abi.encode(key)) == 0) return ?; } }",
            "nothing reached src/C.sol:2",
        ),
        ("contract C { constructor(bytes? x) {} function f() external {} }", "with old_args"),
        (
            "library L { function f(bytes? x) internal pure returns (bool) { return x == 0; } }",
            "its parameters have changed",
        ),
        ("contract C? { function f() external {} }", "if it was renamed"),
    ],
)
def test_what_was_not_judged_exits_4_with_the_reason(work, source, said):
    write_versions(work, source, "1", "2")
    assert said in " ".join(work.run("diff", "old", "--cases", 200, status=4).split())


def test_a_contract_that_has_moved_to_another_file_is_still_compared(work):
    write_versions(work, "contract C { uint8 public n; function f() external { n = ?; } }", "1", "2")
    (work.path / "src/C.sol").rename(work.path / "src/Moved.sol")
    assert functions_of(work.report("diff", "old", "--cases", 200, status=1))["C.f"]["status"] == "changed"


def test_a_set_up_of_ones_own_or_a_twins_gets_past_what_no_search_can(work):
    source = """contract C { bool open; uint8 public n;
        function unlock(bytes32 key) external { require(keccak256(abi.encode(key)) == HASH); open = true; }
        function f() external { require(open); n = ?; } }"""
    write_versions(work, source.replace("HASH", f"0x{keccak256(KEY).hex()}"), "1", "2")
    for folder in (".", "old"):
        work.write(f"{folder}/package.json", "{}")
    unlock = f"world.must('C', 'unlock', {KEY!r})"
    work.write("mine.py", f"def setup(world, rng):\n    world.deploy('C', 'src/C.sol:C')\n    {unlock}")
    assert "sender 0: C.f()" in work.run("diff", "old", "--cases", 200, "--setup", "mine.py", status=1)
    work.model(f"""
        def setup(world, rng):
            world.deploy("C", C)
            {unlock}
        @lockstep("src/C.sol:C", setup=setup)
        class C(Twin):
            def unlock(self, key): pass""")
    assert "sender 0: C.f()" in work.run("diff", "old", "model.py", "--cases", 200, status=1)
    work.write("mine.py", "def setup(world, rng):\n    world.deploy('C', 'src/C.sol:C', 1)")
    assert "the constructor takes ()" in work.run("diff", "old", "--setup", "mine.py", status=2)


@pytest.mark.long
def test_a_doubled_deposit_in_the_pool_is_named_with_no_twin_to_help(work):
    work.copy_contracts()
    shutil.copytree(work.path, work.path / "old", ignore=shutil.ignore_patterns("old"))
    work.edit(
        "contracts/dnmm/DnmPool.sol",
        "receiveToken(isBase, amount);",
        "receiveToken(isBase, amount); current.book.baseReserves += amount;",
    )
    (sequence, *_) = functions_of(work.report("diff", "old", "--cases", 300, status=1))["DnmPool.deposit"]["sequences"]
    assert sequence["steps"][-1]["args"]["amount"] == "1"


def test_openzeppelins_erc20_from_4_to_5_has_new_errors_and_the_same_sums(work):
    for root, package in (("old", "openzeppelin-contracts-4"), ("new", "@openzeppelin/contracts")):
        work.write(f"{root}/package.json", "{}")
        (work.path / root / "node_modules/@openzeppelin").mkdir(parents=True)
        (work.path / root / "node_modules/@openzeppelin/contracts").symlink_to(ROOT / "node_modules" / package)
        work.write(
            f"{root}/src/T.sol",
            """import "@openzeppelin/contracts/token/ERC20/ERC20.sol";
            contract T is ERC20("T", "T") { constructor() { _mint(msg.sender, 1e24); } }""",
        )
    functions = functions_of(Workspace(work.path / "new").report("diff", "../old", status=1))
    shown = [
        (name, one["kind"], one["details"]["new"].partition("(")[0])
        for name, f in functions.items()
        for one in f.get("sequences", ())
    ]
    errors = {new.removeprefix("reverts ERC20") for _, kind, new in shown if kind == "other revert"}
    assert errors >= {"InsufficientBalance", "InsufficientAllowance", "InvalidReceiver", "InvalidSpender"}
    # Since 5.0, spending an allowance emits no Approval.
    assert {(name, kind) for name, kind, _ in shown if kind != "other revert"} == {("T.transferFrom", "other events")}
    assert {name for name, f in functions.items() if f["status"] == "removed"} >= {
        "T.increaseAllowance",
        "T.decreaseAllowance",
    }
    assert functions["T.balanceOf"]["status"] == functions["T.totalSupply"]["status"] == "unchanged"
