from threading import Event
from types import SimpleNamespace

import pytest

from audit.loopback import KEY, serving
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.evm import rpc
from evm_parity.evm.node_errors import failure_of
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.solidity import Revert


@pytest.fixture
def waits(monkeypatch):
    """What the client would have slept, on a clock that stands at the start of 2030."""
    asked = []
    monkeypatch.setattr(rpc, "time", SimpleNamespace(sleep=asked.append, time=lambda: 1_893_456_000))
    return asked


@pytest.mark.parametrize(
    ("header", "wait"), [("7", 7), ("Tue, 01 Jan 2030 00:00:09 GMT", 9), ("86400", 60), ("soon", 0.1)]
)
def test_retry_after_is_obeyed_within_reason(waits, header, wait):
    statuses = [200, 429]
    with serving(lambda body: (statuses.pop(), header, {"id": body["id"], "result": "0x1"})) as url:
        assert RpcClient(url, timeout=30, retries=1).result("eth_chainId") == "0x1"
    assert waits == [wait]


def test_a_silent_node_is_retried_with_backoff_and_then_given_up(waits):
    released = Event()
    with serving(lambda body: released.wait(60) and None) as url:
        with pytest.raises(NodeFault, match=r"failed 3 times in a row: .*Timeout") as caught:
            RpcClient(url, timeout=0.05, retries=2).result("eth_chainId")
        released.set()
    assert waits == [0.1, 0.2]
    assert KEY not in str(caught.value)


DATA = "0x" + Revert("low").data.hex()


@pytest.mark.parametrize(
    ("error", "data", "is_certain"),
    [
        ({"code": 3, "message": "execution reverted: rate limit", "data": DATA}, DATA, True),  # geth, Erigon, reth
        ({"code": 3, "message": "execution reverted", "data": "0x"}, "0x", True),
        ({"code": -32000, "message": "execution reverted"}, "0x", False),
        ({"code": -32000, "message": "invalid opcode: INVALID"}, "0x", True),
        ({"code": -32003, "message": "EVM error: InvalidFEOpcode"}, "0x", True),  # reth
        ({"code": -32000, "message": "Execution reverted: low", "data": DATA}, DATA, True),  # Besu
        ({"code": -32015, "message": "VM execution error.", "data": f"err: {DATA} (supplied gas 9)"}, DATA, True),
        ({"code": -32015, "message": "VM execution error.", "data": f"Reverted {DATA}"}, DATA, True),
        ({"code": -32015, "message": "VM execution error.", "data": "err: low (supplied gas 9)"}, DATA, False),
        ({"code": -32015, "message": "VM execution error.", "data": "err: revert (supplied gas 9)"}, "0x", False),
        ({"code": -32015, "message": "VM execution error.", "data": "Reverted 0x"}, "0x", False),
        ({"code": -32603, "message": "Error: reverted with reason", "data": {"data": DATA}}, DATA, True),  # Hardhat
        ({"code": -32603, "message": "Internal error", "data": {"originalError": {"data": DATA}}}, DATA, True),
    ],
)
def test_each_clients_revert(error, data, is_certain):
    assert failure_of(error) == (Outcome(Status.REVERTED, bytes.fromhex(data[2:])), is_certain)


@pytest.mark.parametrize("error", [{"code": -32603, "message": "Internal error"}, {"code": -32000, "data": "0x"}, {}])
def test_a_nodes_own_error_is_no_revert(error):
    assert failure_of(error) is None


def test_an_unknown_error_is_tried_again_and_then_given_up(waits):
    odd = {"error": {"code": [], "message": "odd"}}
    with serving(lambda body: (200, "0", body | odd)) as url, pytest.raises(NodeFault, match="eth_call: odd"):
        RpcClient(url, timeout=30, retries=7).result("eth_call")
    assert len(waits) == 3


@pytest.mark.parametrize(
    ("answer", "cause"), [(b"[" * 200_000, "nested more than"), (b" " * 2**21, "limit of 1 MiB")], ids=["deep", "large"]
)
def test_an_answer_past_a_limit_is_the_nodes_fault(monkeypatch, answer, cause):
    monkeypatch.setattr(rpc, "_ANSWER_LIMIT", 2**20)
    with serving(lambda body: (200, "0", answer)) as url, pytest.raises(NodeFault, match=cause):
        RpcClient(url, timeout=30, retries=0).result("eth_chainId")
