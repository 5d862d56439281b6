"""Audits of a real anvil: the true contracts, and a copy with one rounding changed."""

from types import SimpleNamespace

import pytest

from audit.anvil import LENS, running_anvil, trade
from audit.hostile_proxy import hostile_proxy
from audit.loopback import KEY
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.evm.node import Node
from evm_parity.evm.rpc import RpcClient
from support import Workspace, needs

pytestmark = needs("anvil")


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    with running_anvil() as (url, web3):
        work = Workspace(tmp_path_factory.mktemp("chain"))
        work.copy_contracts()
        true = trade(web3, work)
        work.edit("contracts/dnmm/FeePolicy.sol", "mulDivUp", "mulDivDown")
        yield SimpleNamespace(url=url, true=true, changed=trade(web3, work))


@pytest.fixture(params=["direct", "hostile"])
def url(request, chain):
    with hostile_proxy(chain.url) as proxied:
        yield proxied if request.param == "hostile" else chain.url


@pytest.mark.parametrize(("which", "status"), [("true", 0), ("changed", 1)])
def test_each_route(work, chain, url, which, status):
    deployed = getattr(chain, which)
    arguments = f"--rpc {url} --address {deployed.lens} --cases 100 --seed 1 --record calls.jsonl --html r.html"
    live = work.report("audit", *arguments.split(), status=status)
    assert (live["rows"], live["inconclusive"]) == (100, 0)
    assert work.report("audit", "calls.jsonl", status=status)["mismatch"] == live["mismatch"]
    history = work.report(
        "audit", "--rpc", url, "--address", deployed.pool, "--from-block", deployed.first, status=status
    )
    assert (history["rows"], history["mismatch"]) == (5, 2 * status)
    assert history["facts"]["deployed code"].startswith("differs" if status else "equals")
    assert work.report("audit", "--rpc", url, "--tx", deployed.swaps[0], status=status)["rows"] == 1
    assert not any(KEY in file.read_text() for file in work.path.iterdir())


@pytest.mark.parametrize(("contract", "rows"), [("market", 3), ("book", 2)])
def test_the_history_of_the_other_contracts(work, chain, contract, rows):
    assert (
        work.report("audit", "--rpc", chain.url, "--address", getattr(chain.true, contract), "--from-block", 0)["agree"]
        == rows
    )


def test_a_nodes_fault_is_inconclusive_and_the_key_stays_secret(work, chain):
    with hostile_proxy(chain.url, breaks="eth_call") as url:
        arguments = ("audit", "--rpc", url, "--address", chain.true.lens, "--json", "r.json", "--rpc-retries", 2)
        output = work.run(*arguments, status=3)
    assert "missing trie node" in output
    assert "0 agree, 0 mismatch" in output
    output += (work.path / "r.json").read_text() + work.run(*arguments, status=3)
    assert KEY not in output


def test_a_model_or_a_twin_that_hangs_is_a_mismatch(work, chain):
    work.copy_contracts()
    work.write("contracts/Lens.sol", LENS)
    work.model("""
        import time
        from evm_parity.models.spread.spread_book import SpreadBook
        mirrors("contracts/Lens.sol:Lens.lvrFee")(lambda a, b, c, d, e: time.sleep(99))
        @lockstep("contracts/spread/SpreadBook.sol:SpreadBook")
        class Slow(SpreadBook):
            def open_swap(self, *arguments): time.sleep(99)""")
    common = ("audit", "--models", "model.py", "--timeout", 1, "--rpc", chain.url, "--address")
    for rest in ([chain.true.lens], [chain.true.book, "--from-block", 0]):
        assert "does not return within 1 s" in work.run(*common, *rest, status=1)


def test_a_node_that_meets_invalid_has_reverted_with_no_data(chain):
    client, address = RpcClient(chain.url, 30, 0), 0xFE << 152
    client.result("anvil_setCode", f"0x{address:x}", "0xfe")
    client.result("evm_mine")
    node = Node(client, int(client.result("eth_blockNumber"), 16))
    assert (node.call_each(address, [b""]), node.unexplained) == ([Outcome(Status.REVERTED)], set())
