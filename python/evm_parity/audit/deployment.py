"""A contract on a chain: the block at which it is read, and whether its code is the local build."""

from collections.abc import Sequence

from evm_parity.abi.types import hex_address
from evm_parity.audit.ledger import Ledger
from evm_parity.compiler.artifacts import Artifact, without_metadata
from evm_parity.compiler.build import Json
from evm_parity.compiler.opcodes import used_opcodes
from evm_parity.errors import BadInput
from evm_parity.evm.chain_state import plain_header
from evm_parity.evm.node import Node, reading_answers
from evm_parity.evm.rpc import RpcClient
from evm_parity.solidity import keccak256


def _is_same_code(code: bytes, artifact: Artifact) -> bool:
    """Metadata, immutables and library addresses aside."""
    blanked = bytearray(code)
    for start, length in artifact.filled_at_deployment:
        blanked[start : start + length] = artifact.runtime[start : start + length]
    return without_metadata(bytes(blanked)) == without_metadata(artifact.runtime)


def pin(
    client: RpcClient, address: int, block: int | None, ledger: Ledger, may_follow: bool = False
) -> tuple[Node, bytes]:
    """The node at that block, or its latest, and the code there. Notes both in the ledger."""
    with reading_answers():
        number = int(client.result("eth_blockNumber"), 16) if block is None else block
        node = Node(client, number, may_follow=may_follow and block is None)
        chain_id = int(client.result("eth_chainId"), 16)
    header, code = plain_header(node.header()), node.code(address)
    note_deployment(ledger, chain_id, header, address, code)
    return node, code


def note_deployment(ledger: Ledger, chain_id: int, header: Json, address: int, code: bytes) -> None:
    block = int(header["number"], 16)
    ledger.facts |= {"chain id": str(chain_id), "block": str(block), "block hash": f"0x{int(header['hash'], 16):064x}"}
    ledger.facts["address"] = hex_address(address)
    if not code:
        raise BadInput(f"there is no contract at {hex_address(address)} in block {block}")
    ledger.facts["code hash"] = f"0x{keccak256(code).hex()}"


def note_code(ledger: Ledger, code: bytes, artifacts: Sequence[Artifact]) -> None:
    same = next((artifact.name for artifact in artifacts if _is_same_code(code, artifact)), None)
    verdict = f"equals the local build of {same}" if same else "differs from the local build"
    ledger.facts["deployed code"] = f"{verdict} (metadata and immutables aside)"
    if not same and may_be_proxy(code):
        ledger.facts["deployed code"] += "; it delegates, as a proxy does"


def may_be_proxy(code: bytes) -> bool:
    return "DELEGATECALL" in used_opcodes(without_metadata(code))


def offers(code: bytes, selector: bytes) -> bool:
    """solc pushes a selector without its leading zeros."""
    return selector.lstrip(b"\0") in code
