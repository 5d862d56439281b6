import subprocess

from support import COMMAND, NEEDLES


def test_every_kind_of_type_and_target(work):
    work.write(
        "T.sol",
        """
        type Price is int96;
        enum Side { Buy, Sell }
        struct Order { Side side; Price price; uint8[2] pair; bytes3 tag; }
        function free(Order[] memory orders, string calldata note, address who) pure returns (Order[] memory, string memory, address) { return (orders, note, who); }
        library T {
            function f(uint8 x) internal pure returns (uint256) { return x; }
            function f(uint256 x) internal pure returns (uint256) { return x / 2; }
            function hidden(bytes memory data) private pure returns (uint256) { return data.length; }
            function linked(uint64 x) public pure returns (uint64) { return x == 123456789123 ? 0 : x; }
        }
        contract C {
            uint256 start;
            constructor(uint256 first) { start = first; }
            function bump(uint8 by) external returns (uint256) { return start += by; }
            function inner(uint8 by) internal view returns (uint256) { return start + by; }
        }""",
    )
    work.model("""
        from dataclasses import dataclass
        @dataclass
        class Order:
            price: int
            side: int
            pair: tuple
            tag: bytes
        @mirrors("T.sol:free")
        def free(orders: list[Order], note, who):
            assert all(order.side in (0, 1) and len(order.tag) == 3 for order in orders)
            return orders, note, who
        mirrors("T.sol:T.f(uint8)")(lambda x: x)
        mirrors("T.sol:T.f(uint)")(lambda x: x // 2)
        mirrors("T.sol:T.hidden")(lambda data: len(data))
        mirrors("T.sol:T.linked")(lambda x: 0 if x == 123456789123 else x)
        mirrors("T.sol:C.bump", constructor_args=[5])(lambda by: 5 + by)
        mirrors("T.sol:C.inner", constructor_args=[7])(lambda by: 7 + by)""")
    checks = work.checks("model.py", "--cases", 300)
    assert len(checks) == 7
    assert checks["T.linked"]["coverage"]["branches"] == {"reached": 2, "total": 2}


def test_a_foundry_project_with_profiles_remappings_and_dependencies(work):
    work.write(
        "foundry.toml",
        '[profile.default]\nremappings = ["@m/=lib/mapped/x/"]\n[profile.ir]\nvia_ir = true\noptimizer = true\nsolc = "0.8.26"',
    )
    work.write("lib/mapped/x/A.sol", "uint256 constant A = 1;")
    work.write("lib/auto/src/B.sol", "uint256 constant B = 2;")
    work.write("node_modules/pkg/C.sol", "uint256 constant C = 4;")
    work.write(
        "src/L.sol",
        'import "@m/A.sol"; import {B} from "auto/B.sol"; import "pkg/C.sol";\n// import "no.sol";\nfunction f(uint8 x) pure returns (uint256) { return x + A + B + C; }',
    )
    work.model('mirrors("src/L.sol:f")(lambda x: x + 7)', "models/deep/m.py")
    compiler = work.checks("models", "--cases", 100, FOUNDRY_PROFILE="ir")["f"]["compiler"]
    assert "0.8.26" in compiler
    assert '"viaIR": true' in compiler
    assert work.checks("models", "--cases", 20, FOUNDRY_EVM_VERSION="prague")["f"]["engine"] == "anvil"


def test_a_hardhat_folder_with_a_contract_over_the_size_limit(work):
    work.write(
        "hardhat.config.js",
        '// Old line ends.\r/* runs: 1 */ module.exports = { solidity: { version: "0.8.30", settings: { optimizer: { enabled: true, runs: 7 } } } };',
    )
    work.write(
        "contracts/Big.sol", f'function big(uint8 i) pure returns (bytes1) {{ return bytes("{"ab" * 14_000}")[i]; }}'
    )
    work.model('mirrors("contracts/Big.sol:big")(lambda i: b"ab"[i % 2 :][:1])', "py/m.py")
    assert '"runs": 7' in work.checks("py/m.py", "--cases", 50)["big"]["compiler"]


def test_a_compile_error_shows_file_and_line(work):
    work.write("L.sol", "library L {\n function f() internal pure { nothing; } }")
    work.model('mirrors("L.sol:L.f")(lambda: None)')
    assert "--> L.sol:3:" in work.run("list", "model.py", status=2)


def test_with_no_compiler_the_message_says_how_to_get_one(work):
    npm = work.write("bin/npm", "#!/bin/sh\nexit 1")
    for tool in (npm, work.write("bin/node", "#!/bin/sh\nexit 1")):
        tool.chmod(0o755)
    empty = {"PATH": str(npm.parent), "HOME": str(work.path), "EVM_PARITY_CACHE": str(work.path / "cache")}
    assert "set EVM_PARITY_SOLC" in work.run("list", NEEDLES / "sound.py", status=3, **empty)
    assert "does not answer --version" in work.run(
        "list", NEEDLES / "sound.py", status=3, EVM_PARITY_SOLC="/nowhere/solc"
    )


def test_two_runs_share_an_empty_cache_and_a_damaged_entry_is_rebuilt(work, monkeypatch):
    monkeypatch.setenv("EVM_PARITY_CACHE", str(work.path / "cache"))
    runs = [subprocess.Popen([*COMMAND, "list", NEEDLES / "sound.py"], stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    (entry,) = (work.path / "cache" / "artifacts").iterdir()
    entry.write_text("{")
    assert "Sound.tier" in work.run("list", NEEDLES / "sound.py")
