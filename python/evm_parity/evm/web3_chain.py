"""An eth-tester chain behind web3, for where real transactions are wanted."""

from typing import Any

from eth_tester import EthereumTester, PyEVMBackend
from web3 import EthereumTesterProvider, Web3
from web3.contract import Contract

from evm_parity.compiler.artifacts import Artifact
from evm_parity.evm.pyevm import machine_of


def open_web3(evm_version: str = "cancun") -> Web3:
    """A fresh eth-tester chain behind web3, with real transactions and mainnet's limit on code size."""
    genesis = PyEVMBackend.generate_genesis_state({"balance": 10**24}, num_accounts=10)
    backend = PyEVMBackend(vm_configuration=((0, machine_of(evm_version)),), genesis_state=genesis)
    provider = EthereumTesterProvider(EthereumTester(backend))
    # A contract must not be able to make the client fetch a URL.
    provider.global_ccip_read_enabled = False
    web3 = Web3(provider)
    web3.eth.default_account = web3.eth.accounts[0]
    return web3


def _plain(value: Any) -> Any:
    """web3 cannot pass a named tuple to a constructor."""
    return tuple(map(_plain, value)) if isinstance(value, tuple | list) else value


def deploy_through(web3: Web3, artifact: Artifact, *arguments: Any) -> Contract:
    libraries = {name: int(deploy_through(web3, part).address, 16) for name, part in artifact.libraries.items()}
    # A library's ABI may name types that web3 cannot read, and only its address is wanted.
    abi = [] if artifact.runtime.startswith(b"\x73" + bytes(20)) else artifact.abi
    sent = web3.eth.contract(abi=abi, bytecode=artifact.linked(libraries)).constructor(*_plain(arguments)).transact()
    address = web3.eth.wait_for_transaction_receipt(sent)["contractAddress"]
    assert address
    return web3.eth.contract(address, abi=abi)
