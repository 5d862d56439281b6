"""The settings that a file is built with, against those that the real forge chooses."""

import json

import pytest

from evm_parity.compiler.artifacts import contract_request
from evm_parity.compiler.build import Toolchain
from evm_parity.compiler.project import load_project
from evm_parity.errors import BadInput
from support import ROOT, needs

BASE = """
    [profile.default]
    optimizer_runs = 777
    compilation_restrictions = [{ paths = "src/core/Ir.sol", via_ir = true }]
    [profile.inherited]
    via_ir = true"""
CONFIG = """
    [profile.default]
    extends = "config/base.toml"
    evm_version = "Cancun"
    optimizer = true
    additional_compiler_profiles = [
        { name = "z", via_ir = true, optimizer_runs = 300 },
        { name = "a", via_ir = true, optimizer_runs = 400 },
        { name = "big", optimizer_runs = 9000 },
        { name = "old", evm_version = "paris" },
    ]
    compilation_restrictions = [
        { paths = "src/*/Big.sol", min_optimizer_runs = 1000 },
        { paths = "src/**/Old.sol", max_evm_version = "shanghai" },
        { paths = "./src/{Left,Right}.sol", optimizer_runs = 300 },
        { paths = "Bare.sol", optimizer_runs = 9000 },
    ]
    [profile.alone]
    [profile.inherited]
    extends = { path = "config/base.toml", strategy = "replace-arrays" }"""
FILES = ["core/Ir", "core/deep/Big", "Old", "Left", "core/Bare", "Plain", "User"]


@needs("forge")
@pytest.mark.parametrize(
    "variables",
    [
        {},
        {"FOUNDRY_PROFILE": "alone"},
        {"FOUNDRY_PROFILE": "inherited"},
        {"FOUNDRY_VIA_IR": "true", "FOUNDRY_OPTIMIZER_RUNS": "5"},
    ],
    ids=str,
)
def test_each_file_gets_the_settings_that_forge_gives_it(work, monkeypatch, variables):
    work.write("config/base.toml", BASE)
    work.write("foundry.toml", CONFIG)
    names = {path: path.rpartition("/")[2] for path in FILES}
    for path, name in names.items():
        work.write(f"src/{path}.sol", 'import "./core/Ir.sol"; ' * (name == "User") + f"contract {name} {{}}")
    for variable, value in variables.items():
        monkeypatch.setenv(variable, value)
    status, output = work.tool("forge", "build", "--offline")
    assert status == 0, output

    for path, name in names.items():
        artifact = json.loads((work.path / f"out/{name}.sol/{name}.json").read_text())
        theirs = json.loads(artifact["rawMetadata"])["settings"]
        ours = Toolchain.of(contract_request(f"src/{path}.sol:{name}", work.path)).settings
        assert all(ours.get(key) == theirs.get(key) for key in ("optimizer", "viaIR", "evmVersion")), (
            name,
            ours,
            theirs,
        )


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ('extends = "gone.toml"', "cannot read .*gone.toml"),
        ('optimizer_runs = "many"', "optimizer_runs must be of type int"),
        ("compilation_restrictions = [1]", "must be a list of tables"),
        (
            'compilation_restrictions = [{ paths = "*", min_optimizer_runs = "9" }]',
            "min_optimizer_runs must be of type int",
        ),
        ('compilation_restrictions = [{ paths = "*", via_ir = true }]', "no compiler profile meets"),
    ],
)
def test_a_bad_setting_is_named(work, setting, cause):
    work.write("foundry.toml", f"[profile.default]\n{setting}")
    work.write("A.sol", "contract A {}")
    with pytest.raises(BadInput, match=cause):
        contract_request("A.sol:A", work.path)


def test_a_restriction_chooses_the_compiler(work):
    work.write(
        "foundry.toml",
        '[profile.default]\ncompilation_restrictions = [{ paths = "A.sol", version = ">=0.8.25, <0.8.27" }]',
    )
    work.write("A.sol", "contract A {}")
    assert Toolchain.of(contract_request("A.sol:A", work.path)).version == "0.8.26"


@needs("forge")
@pytest.mark.parametrize(
    "variables", [{}, {"FOUNDRY_SOLC": "0.8.21", "DAPP_VIA_IR": "false"}, {"FOUNDRY_OPTIMIZER_RUNS": "1"}], ids=str
)
def test_the_home_folder_and_dotenv_count_as_in_forge(work, monkeypatch, variables):
    work.write(
        "home/.foundry/foundry.toml",
        '[profile.default]\nvia_ir = true\nsolc = "0.8.19"\n[profile.ci]\nevm_version = "london"\nsolc = "0.8.18"',
    )
    work.write("foundry.toml", '[profile.default]\nsolc = "0.8.20"\noptimizer_runs = 22')
    work.write(".env", "RPC_URL=secret\nexport FOUNDRY_OPTIMIZER_RUNS='33' # a comment\r\nFOUNDRY_PROFILE=ci")
    for variable, value in (variables | {"HOME": str(work.path / "home")}).items():
        monkeypatch.setenv(variable, value)
    (forge,) = ROOT.glob("node_modules/@foundry-rs/forge-*/bin/forge")
    theirs, ours = json.loads(work.tool(forge, "config", "--json")[1]), load_project(work.path)
    assert ours.config == {key: theirs[key] for key in ("via_ir", "solc", "evm_version", "optimizer_runs")}
    assert "secret" not in repr(ours)
