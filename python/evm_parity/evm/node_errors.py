"""What a node's error means: an outcome of the contract, a passing fault, or neither."""

import re
from typing import Any, NamedTuple

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.solidity import Revert

Error = dict[str, Any]

_REVERT, _NETHERMIND, _HARDHAT, _NO_SUCH_METHOD = 3, -32015, -32603, -32601
_LIMITS = {429, -32005, -32007, -32008, -32012, -32016, -32029, -32090}
_HEX = re.compile(r"(?:Reverted |revert: |err: )?0x((?:[0-9a-fA-F]{2})*)(?: \(supplied gas \d+\))?")
_REASON = re.compile(r"(?:revert: |err: )(?!revert\b)(.*?)(?: \(supplied gas \d+\))?", re.DOTALL)
_OUT_OF_GAS = re.compile(r"out ?of ?gas|insufficient_gas|gas required exceeds", re.I)
_OTHER_HALT = re.compile(
    r"invalid[ _]?(fe)?(opcode|operation|jump)|bad ?(instruction|jump)|opcode ?(\w+ )?not ?(defined|found)", re.I
)
_TRY_AGAIN = re.compile(
    r"rate.?(limit|exceed)|too many requests|per second|/sec|capacity|try again|busy|throttl|timed? ?out|batch"
    r"|header not found|unknown block|block not found",
    re.I,
)
_TOO_WIDE = re.compile(r"range|more than [\d,]+|too (many (logs|results|blocks)|large|wide|big)|size|timed? ?out", re.I)


class Told(NamedTuple):
    """An outcome, as a node has told it."""

    outcome: Outcome
    is_certain: bool = True
    """Otherwise the node has left out some of the revert's data, or may have given less gas than was asked for."""


def failure_of(error: Error) -> Told | None:
    """As geth, Erigon, reth, Nethermind, Besu, Hardhat and anvil tell it. None if the node itself has failed."""
    code, data = error.get("code"), _innermost(error.get("data"))
    words = f"{error.get('message')} {data}"
    is_revert = code == _REVERT or "revert" in words.lower()
    if (match := _HEX.fullmatch(data)) and (is_revert or (match[1] and code in (_NETHERMIND, _HARDHAT))):
        # Nethermind has answered "Reverted 0x" for errors that do have data.
        return Told(Outcome(Status.REVERTED, bytes.fromhex(match[1])), data != "Reverted 0x")
    reason = _REASON.fullmatch(data) if code == _NETHERMIND else None
    # A revert's reason is the contract's text, and may say anything. Nethermind gives it just as it gives a halt.
    if not is_revert and _OTHER_HALT.search(words):
        return Told(Outcome(Status.REVERTED), not reason or " " not in reason[1])
    if not is_revert and _OUT_OF_GAS.search(words):
        return Told(Outcome(Status.OUT_OF_GAS), is_certain=False)
    if reason:
        return Told(Outcome(Status.REVERTED, Revert("Error(string)", reason[1]).data), is_certain=False)
    return Told(Outcome(Status.REVERTED), is_certain=False) if is_revert else None


def _innermost(data: object) -> str:
    while isinstance(data, dict):
        data = data.get("data") or data.get("originalError") or data.get("result")
    return str(data or "")


def is_final(method: str, error: Error) -> bool:
    """Whether to ask again is pointless. A query for too many logs is split instead."""
    if method == "eth_getLogs":
        return bool(_TOO_WIDE.search(str(error.get("message")))) or not is_passing(error)
    return error.get("code") == _NO_SUCH_METHOD or (method == "eth_call" and failure_of(error) is not None)


def is_passing(error: Error) -> bool:
    """A limit or a lag, which waiting mends."""
    code = error.get("code")
    return (isinstance(code, int) and code in _LIMITS) or bool(_TRY_AGAIN.search(str(error.get("message"))))
