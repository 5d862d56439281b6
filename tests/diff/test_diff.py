import pytest

POLICY = "contracts/dnmm/FeePolicy.sol"


@pytest.fixture
def repository(work):
    work.copy_contracts()
    for command in ("init -q", "add .", "-c user.name=test -c user.email=test@example.invalid commit -qm first"):
        assert work.tool("git", *command.split())[0] == 0
    return work


def diff_of(work, source, old, new):
    """Against a folder, by function."""
    work.write("old/src/L.sol", source.replace("?", old))
    work.write("src/L.sol", source.replace("?", new))
    return {
        function["name"]: function for function in work.report("diff", "old", "--cases", 600, status=1)["functions"]
    }


def test_a_comment_and_a_rewrite_change_no_result(repository):
    repository.edit(POLICY, "    function lvrFee", "    // A comment.\n    function lvrFee")
    repository.edit(POLICY, "if (bid == 0 || ask <= bid)", "if (ask <= bid || bid == 0)")
    functions = repository.report("diff", "HEAD")["functions"]
    (run,) = [function for function in functions if "gas" in function]
    assert (run["name"], run["status"], set(run["gas"])) == ("FeePolicy.spreadBps", "unchanged", {"old", "new"})
    assert [f for f in functions if f["touched"] and f["name"].startswith("FeePolicy.")] == [run]
    assert {f["why"] for f in functions if f["name"] == "DnmPool.swap"} == {
        "the pure functions that it uses do as they did"
    }
    assert "neither a folder nor a git ref" in repository.run("diff", "nothing", status=2)


@pytest.mark.long
def test_a_changed_rounding_names_the_function_and_its_callers_only(repository):
    repository.edit(POLICY, "mulDivUp", "mulDivDown")
    files = [repository.path / name for name in (".git/index", POLICY)]
    before = [file.read_bytes() for file in files]
    functions = repository.report("diff", "HEAD", "--markdown", "d.md", status=1)["functions"]
    changed = {function["name"]: function for function in functions if function["status"] == "changed"}
    assert set(changed) == {
        "FeePolicy.lvrFee",
        "FeePipeline.feeBps",
        "FeePipeline.breakdown",
        "PoolPricing.decide",
        "PoolPricing.fees",
    }
    assert [changed["FeePolicy.lvrFee"]["largestGap"][key] for key in ("wei", "direction")] == ["-1", "down"]
    assert "-k DnmPool shows" in next(f["why"] for f in functions if f["name"] == "DnmPool.swap")
    assert "| FeePolicy.lvrFee | changed |" in (repository.path / "d.md").read_text()
    assert [file.read_bytes() for file in files] == before


def test_a_new_revert(work):
    functions = diff_of(
        work, "function f(uint256 x) pure returns (uint256) { ? return x; }", "", 'require(x / 7 != 1e30, "<b>|");'
    )
    assert functions["f"]["smallest"]["new revert"]["args"]["x"].startswith("7000")


OUTSIDE_ITS_OWN_TEXT = {
    "a constant in assembly": """
        uint256 constant STEP = ?;
        library C { function f(uint8 x) internal pure returns (uint256 y) { assembly { y := add(x, STEP) } } }""",
    "a base's argument": """
        contract Base { uint256 immutable k; constructor(uint256 given) { k = given; } }
        contract C is Base(?) { function f() external view returns (uint256) { return k; } }""",
    "a variable's first value": """
        contract C {
            uint256 k; bool done = set();
            function set() private returns (bool) { k = ?; return true; }
            function f() external view returns (uint256) { return k; }
        }""",
    "behind an interface": """
        interface Source { function get() external view returns (uint256); }
        contract C is Source {
            function get() external pure returns (uint256) { return ?; }
            function f() external view returns (uint256) { return Source(address(this)).get(); }
        }""",
    "in a contract that it makes": """
        contract Made { fallback(bytes calldata) external returns (bytes memory) { return abi.encode(?); } }
        contract C { function f() external returns (bytes memory data) { (, data) = address(new Made()).call(""); } }""",
}


@pytest.mark.parametrize("where", OUTSIDE_ITS_OWN_TEXT)
def test_a_change_outside_the_functions_own_text_is_seen(work, where):
    assert diff_of(work, OUTSIDE_ITS_OWN_TEXT[where], "1", "2")["C.f"]["status"] == "changed"


def test_constructor_arguments_are_drawn_where_no_model_gives_them(work):
    source = """
        interface Token { function decimals() external view returns (uint8); }
        contract Fee {
            uint256 immutable bps;
            constructor(uint256 given, address) { require(given <= 1000); bps = given; }
            function f(uint128 x) external view returns (uint256) { return (x * bps + ?) / 10_000; }
        }
        contract Wired { constructor(Token token) { token.decimals(); } function f() external pure returns (uint256) { return ?; } }
        contract Never { constructor() { require(block.number == 0); } function f() external pure returns (uint256) { return ?; } }"""
    functions = diff_of(work, source, "0", "9999")
    example = functions["Fee.f"]["smallest"]["other result"]
    assert int(example["args"]["x"]) * int(example["constructorArgs"]["given"]) % 10_000
    assert "given=" in example["details"]["deployed with"]
    assert functions["Wired.f"]["status"] == "changed"
    assert "could not be deployed" in functions["Never.f"]["why"]


def test_a_comment_ends_at_a_carriage_return(work):
    work.write("src/K.sol", "uint256 constant K = 5;")
    work.write("old/src/K.sol", "uint256 constant K = 5;")
    source = '// One.\rimport "./K.sol"; function f() pure returns (uint256) { // Two.\r return K + ?; }'
    assert diff_of(work, source, "1", "2")["f"]["status"] == "changed"


def test_a_change_in_an_event_alone_is_a_change(work):
    source = "contract C { event Paid(uint256 fee); function f(uint64 x) external { emit Paid(x / 1000 + ?); } }"
    details = diff_of(work, source, "0", "1")["C.f"]["smallest"]["other events"]["details"]
    assert [details[key] for key in ("input", "old events", "new events")] == ["x=0", "Paid(fee=0)", "Paid(fee=1)"]


def test_running_out_of_gas_on_one_side_is_a_change_though_both_do_elsewhere(work):
    source = "function f(bool early) pure returns (uint8) { while (!early || ? > 1) {} return 1; }"
    for wanted in ("early", "!early"):
        assert diff_of(work, source.replace("!early", wanted), "1", "2")["f"]["status"] == "changed"


def test_a_caller_of_a_changed_function_is_not_called_unchanged(work):
    source = """library L {
        function rate(uint x) internal pure returns (uint) { return x % 100 + ?; }
        function hidden(uint x) internal pure returns (uint) { return uint(keccak256(abi.encode(x))) >> 8 == 5 ** 90 ? rate(x) : 0; }
    }"""
    for folder, text in (("old/src", "1"), ("src", "2")):
        work.write(f"{folder}/L.sol", source.replace("?;", f"{text};"))
    rate, hidden = work.report("diff", "old", "--cases", 300, status=1)["functions"]
    assert (rate["status"], hidden["status"]) == ("changed", "skipped")
    assert "uses L.rate, which has changed" in hidden["why"]


def test_a_line_that_only_a_larger_function_holds_must_be_reached_too(work):
    source = """library L {
        function small(uint8 x) internal pure returns (uint) { return ONE; }
        function large(uint8 x) internal pure returns (uint) {
            if (uint(keccak256(abi.encode(x))) >> 8 == 5 ** 90) {
                return TWO;
            }
            return small(x);
        }
    }"""
    for folder, one, two in (("old/src", "uint(x) * 2", "1"), ("src", "uint(x) + x", "2")):
        work.write(f"{folder}/L.sol", source.replace("ONE", one).replace("TWO", two))
    small, large = work.report("diff", "old", "--cases", 300, status=4)["functions"]
    assert small["status"] == "unchanged"
    assert "nothing reached src/L.sol:" in large["why"]
