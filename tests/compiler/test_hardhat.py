import json
import os

import pytest

from evm_parity.compiler.artifacts import contract_request
from evm_parity.compiler.build import Toolchain
from evm_parity.errors import BadInput

ORDERED = """
    contract L {
        function a(uint8 x) internal pure returns (uint256) { require(x < 200, "a"); return x; }
        function b(uint8 x) internal pure returns (uint256) { require(x < 100, "b"); return x; }
        function f(uint8 x) external pure returns (uint256) { return a(x) + b(x); }
    }"""
LEFT_FIRST = 'mirrors("contracts/L.sol:L.f")(lambda x: require(x < 200, "a") or require(x < 100, "b") or 2 * x)'
IR = '{ version: "0.8.30", settings: { viaIR: true, optimizer: { enabled: true, runs: 1_000 } } }'
PLAIN, WITH_IR = ("0.8.30", False, 200), ("0.8.30", True, 1000)


def settings(work, config, name="hardhat.config.ts"):
    """The version, viaIR and runs; and the caveats."""
    work.write(name, config)
    work.write("contracts/L.sol", ORDERED)
    request = contract_request("contracts/L.sol:L", work.path)
    toolchain = Toolchain.of(request)
    found = toolchain.version, toolchain.settings.get("viaIR", False), toolchain.settings["optimizer"]["runs"]
    return found, request.sources.caveats


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        (
            'export default { solidity: "0.8.26", vyper: { version: "0.3.10" }, other: { viaIR: true } };',
            ("0.8.26", False, 200),
        ),
        (
            f'module.exports = {{ solidity: {{ compilers: [{{ version: "0.8.30" }}], overrides: {{ "contracts/Big.sol": {IR} }} }} }}',
            PLAIN,
        ),
        (
            f'module.exports = {{ solidity: {{ compilers: [{{ version: "0.8.25" }}], overrides: {{ "contracts/L.sol": {IR} }} }} }}',
            WITH_IR,
        ),
        (
            f'export default {{ solidity: {{ compilers: [{{ version: "0.7.6" }}, {IR}, {{ version: "0.8.26" }}] }} }}',
            WITH_IR,
        ),
        (
            f"const ir = {IR} as const;\nconst config: HardhatUserConfig = {{ networks: {{ a: {{ url: process.env.URL, ...more() }} }}, solidity: {{ compilers: [{{ ...ir, version: `0.8.26` }}] }} }};\nexport default config;",
            ("0.8.26", True, 1000),
        ),
        (
            f'export default defineConfig({{ solidity: {{ profiles: {{ default: {{ version: "0.8.30" }}, production: {IR} }} }} }})',
            PLAIN,
        ),
        (
            f"const solidity = {IR}; const config = {{ solidity }}; config.solidity.settings.viaIR = false; module.exports = config",
            ("0.8.30", False, 1000),
        ),
        (f"const config = {{ solidity: {IR} }}; exports.default = config;", WITH_IR),
        (f"// viaIR: false\rexports.solidity = {IR}", WITH_IR),
    ],
)
def test_a_config_is_read_by_its_structure(work, config, expected):
    assert settings(work, config) == (expected, ())


@pytest.mark.parametrize(
    ("config", "unknown"),
    [
        ('export default { solidity: { version: "0.8.30", settings: { viaIR: !!process.env.IR } } }', "viaIR"),
        ('export default { solidity: { version: "0.8.30", settings: { viaIR: true, ...more } } }', "viaIR"),
        (f'export default {{ solidity: process.env.CI ? {IR} : {{ version: "0.8.30" }} }}', "viaIR"),
        (
            f"const c = {{ solidity: {IR} }}; if (isCoverage) {{ c.solidity.settings.viaIR = false; }} export default c",
            "viaIR",
        ),
        (f"const compilers = [{IR}]; compilers.push(old); export default {{ solidity: {{ compilers }} }}", "version"),
        (
            f"const all = [{IR}]; for (const c of all) c.settings.viaIR = false; export default {{ solidity: {{ compilers: all }} }}",
            "version",
        ),
        (f"export default {{ solidity: {{ compilers: [{IR}], overrides: makeOverrides() }} }}", "version"),
        ('import base from "./base"; export default { ...base, paths: {} }', "version"),
        (f"register({{ solidity: {IR} }})", "version"),
        ("export default { solidity: ", "version"),
    ],
)
def test_what_only_running_the_config_would_tell_prevents_a_pass(work, config, unknown):
    assert any(f"the {unknown}" in caveat.text and caveat.prevents_pass for caveat in settings(work, config)[1])


def test_an_unknown_optimizer_is_only_warned_of_and_a_wrong_type_is_refused(work):
    config = 'export default { solidity: { version: "0.8.30", settings: { optimizer: { runs: RUNS } } } }'
    assert [caveat.prevents_pass for caveat in settings(work, config)[1]] == [False]
    with pytest.raises(BadInput, match=r"optimizer\.runs must be of type int"):
        settings(work, config.replace("RUNS", "'many'"))


@pytest.mark.parametrize(
    ("prefix", "pointer"), [("", {"buildInfo": "../../build-info/own.json"}), ("project/", {"buildInfoId": "own"})]
)
def test_the_build_info_that_the_files_artifact_names_wins(work, prefix, pointer):
    for age, (name, via_ir) in enumerate([("own", True), ("importer", False)]):
        built = {"sources": {f"{prefix}contracts/L.sol": {}}, "settings": {"viaIR": via_ir, "optimizer": {"runs": 9}}}
        text = json.dumps({"id": name, "solcVersion": "0.8.26", "input": built})[:-1] + ', "output": never read'
        os.utime(work.write(f"built/build-info/{name}.json", text), (age, age))
    config = 'export default { paths: { artifacts: "built" }, solidity: compilers() }'
    assert settings(work, config) == (("0.8.26", False, 9), ())
    work.write("built/contracts/L.sol/L.dbg.json", json.dumps(pointer))
    assert settings(work, config) == (("0.8.26", True, 9), ())
    (stale,) = settings(work, config.replace("compilers()", '"0.8.26"'))[1]
    assert "another viaIR than its last build" in stale.text


def test_another_files_override_hides_no_difference_and_an_unknown_one_is_no_pass(work):
    work.write("foundry.toml", "[profile.default]\nvia_ir = true")
    work.write("app/contracts/L.sol", ORDERED)
    work.model(LEFT_FIRST, "app/model.py")
    config = f'module.exports = {{ solidity: {{ compilers: [{{ version: "0.8.30" }}], overrides: {{ "contracts/Big.sol": {IR} }} }} }}'
    work.write("app/hardhat.config.js", config)
    assert "the reverts differ" in work.run("fuzz", "app", status=1)
    work.edit("app/hardhat.config.js", "Big", "L")
    work.run("fuzz", "app")
    work.edit("app/hardhat.config.js", 'L.sol": { version: "0.8.30"', 'L.sol": { version: VERSION')
    assert "cannot be known without running hardhat.config.js" in work.run("fuzz", "app", status=4)
    work.run("fuzz", "app", "--solc", "0.8.30")
