from threading import Event
from types import SimpleNamespace

import pytest

from audit.loopback import KEY, serving
from evm_parity.evm import rpc
from evm_parity.evm.rpc import NodeFault, RpcClient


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
