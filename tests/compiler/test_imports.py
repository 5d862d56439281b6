import json

import pytest

from evm_parity.compiler.artifacts import contract_request
from evm_parity.errors import BadInput
from support import needs


def imported(work, path):
    work.write("src/A.sol", f'import "{path}"; contract A {{}}')
    (unit,) = set(contract_request("src/A.sol:A", work.path).sources.texts) - {"src/A.sol"}
    return unit


@needs("forge")
def test_each_remapping_that_forge_detects_leads_to_the_same_file(work):
    work.write("foundry.toml", "")
    folders = "mono/packages/core/src two/packages/a/src two/packages/b/src js/packages/x/contracts flat deep/pkg/lib/inner/src both/src both/contracts"
    for folder in folders.split():
        work.write(f"lib/{folder}/M.sol", "")
    remappings = [line.split("=") for line in work.tool("forge", "remappings")[1].split()]
    assert len(remappings) == 6
    for prefix, target in remappings:
        for file in (work.path / target).rglob("M.sol"):
            rest = file.relative_to(work.path / target).as_posix()
            assert imported(work, prefix + rest) == target + rest
    with pytest.raises(BadInput, match=r"may be lib/two/packages/a/src/M\.sol or lib/two/packages/b"):
        imported(work, "two/M.sol")


@pytest.mark.parametrize(
    ("exports", "file"),
    [
        ({"./*": "./src/*"}, "src/M.sol"),
        ({"./*": "./src/*", "./M*.sol": {"import": "./src/M*.sol", "default": "./sol/M*.sol"}}, "sol/M.sol"),
        ({"./*": "./src/*", "./M.sol": ["./sol/M.sol"]}, "sol/M.sol"),
        (None, "M.sol"),
    ],
)
def test_a_packages_exports_are_for_hardhat_3(work, exports, file):
    work.write("hardhat.config.ts", 'export default { solidity: "0.8.30" };')
    work.write("node_modules/@a/pkg/package.json", json.dumps({"exports": exports}))
    for name in ("src/M.sol", "sol/M.sol", "M.sol"):
        work.write(f"node_modules/@a/pkg/{name}", "")
    assert imported(work, "@a/pkg/M.sol") == "node_modules/@a/pkg/M.sol"
    work.write("package.json", '{"type": "module"}')
    assert imported(work, "@a/pkg/M.sol") == f"node_modules/@a/pkg/{file}"
