"""One test's eth-tester chain."""

from pathlib import Path
from typing import Any

from web3 import Web3
from web3.contract import Contract

from evm_parity.compiler.artifacts import compile_contracts, contract_request
from evm_parity.compiler.forks import EVM_VERSIONS
from evm_parity.errors import BadInput
from evm_parity.evm.web3_chain import deploy_through, open_web3


class Chain:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._web3: Web3 | None = None

    def deploy(self, target: str, *constructor_args: Any) -> Contract:
        (artifact,) = compile_contracts([contract_request(target, self._folder)])
        if artifact.evm_version not in EVM_VERSIONS[: EVM_VERSIONS.index("prague") + 1]:
            raise BadInput(f"{target} is built for {artifact.evm_version}, and eth-tester's chain stops at prague")
        self._web3 = self._web3 or open_web3(artifact.evm_version)
        return deploy_through(self._web3, artifact, *constructor_args)
