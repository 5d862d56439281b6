"""Live audits, forks and history, on anvil behind mocks of real providers."""

import json
from itertools import count
from types import SimpleNamespace

import pytest

from audit.anvil import running_anvil
from audit.loopback import KEY
from audit.providers import provider
from evm_parity.compiler.artifacts import compile_contracts, contract_request
from evm_parity.compiler.cache import cache_folder
from evm_parity.evm.web3_chain import deploy_through
from support import Workspace, needs

pytestmark = needs("anvil")
LARGE = 123_456_789 * 10**12 + 7
OTHERS = """
    import "./Toll.sol";
    contract Proxy {
        address immutable code;
        constructor(address at) { code = at; }
        fallback(bytes calldata data) external returns (bytes memory) {
            require(code.code.length > 0);
            (bool ok, bytes memory out) = code.delegatecall(data);
            if (!ok) assembly { revert(add(out, 32), mload(out)) }
            return out;
        }
    }
    contract Jar {
        uint256 public total;
        event Put(address who, uint256 total, uint256 at);
        function put(uint64 x) external returns (uint256) {
            require(x != 13);
            emit Put(msg.sender, total += x, block.number);
            return total / 3;
        }
        function paused(uint8) external pure returns (uint8) { revert("paused"); }
        function word(uint8 x) external view returns (uint256 n) {
            assembly { n := add(sload(add(x, 99)), add(number(), iszero(blockhash(sub(number(), 1))))) }
        }
    }
    contract Router {
        function go(Jar jar) external { jar.put(5); try jar.put(13) {} catch {} try this.undo(jar) {} catch {} jar.put(9); }
        function undo(Jar jar) external { jar.put(100); revert(); }
    }"""
MODELS = """
    mirrors("Others.sol:Jar.paused")(lambda x: require(False, "paused"))
    mirrors("Others.sol:Jar.word")(lambda x, *, block_number: block_number)
    @mirrors("Toll.sol:Toll.fee")
    def fee(size):
        require(size > 0, "no size")
        return size * (5 if size >= LARGE else 30) // 10_000
    @lockstep("Others.sol:Jar")
    class Jar(Twin):
        def restore(self, read, calls):
            self.total = read("total")
        def put(self, x):
            self.total += x
            self.emit("Put", self.sender, self.total, self.world.block)
            return self.total // 3""".replace("LARGE", str(LARGE))


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("nodes"))
    work.copy_example("audit")
    work.write("Others.sol", OTHERS)
    names = ("Toll.sol:Toll", "Others.sol:Proxy", "Others.sol:Jar", "Others.sol:Router")
    toll, proxy, jar, router = compile_contracts([contract_request(name, work.path) for name in names])
    with running_anvil() as (url, web3):
        code, jar, router = (deploy_through(web3, one) for one in (toll, jar, router))
        toll = web3.eth.contract(deploy_through(web3, proxy, code.address).address, abi=code.abi)
        toll.functions.setLargeTrade(LARGE).transact()
        web3.provider.make_request("evm_setAutomine", [False])
        jar.functions.put(1).transact({"gas": 10**6})
        routed = router.functions.go(jar.address).transact({"gas": 10**6}).to_0x_hex()
        web3.provider.make_request("evm_mine", [])
        yield SimpleNamespace(url=url, toll=toll.address, jar=jar.address, routed=routed, block=web3.eth.block_number)


@pytest.fixture
def audit(work, chain):
    work.copy_example("audit")
    work.write("Others.sol", OTHERS)
    work.model(MODELS)

    def run(url, *options, status=0, models="model.py"):
        return work.report(
            "audit", "--models", models, "--seed", 1, *["--rpc", url] * bool(url), *options, status=status
        )

    return run


def kinds(report):
    return {finding["name"]: finding["kind"] for finding in report["findings"]}


@pytest.mark.parametrize("way", [[], ["--fork"]])
def test_a_function_that_is_lacking_or_always_reverts_is_not_judged(audit, chain, way):
    report = audit(
        chain.url, "--address", chain.jar, "-k", "fee", "-k", "paused", "-k", "word", "--cases", 60, *way, status=2
    )
    assert report["mismatch"] == 0
    assert kinds(report).keys() == {"Toll.fee", "Jar.paused"}
    assert "lacks this function" in kinds(report)["Toll.fee"]
    assert "every call reverted" in kinds(report)["Jar.paused"]
    assert report["agree"] == 120


def test_limits_lag_unknown_errors_and_netherminds_reverts_do_not_end_an_audit(audit, chain):
    faults = [(-32005, "project ID request rate exceeded"), (-32012, "credits limited to 6000/sec")]
    faults += [(-32000, "header not found"), (-32099, "upstream hiccup"), (-32005, "no")]

    def habit(request, ask):
        if request["method"] == "eth_call" and faults and next(turns) % 7 == 0:
            return faults.pop()
        answer = ask(request)
        if "error" in answer:
            data = f"err: {answer['error'].get('data', '0x')} (supplied gas 16777216)"
            answer["error"] = {"code": -32015, "message": "VM execution error.", "data": data}
        return answer

    turns = count()
    with provider(chain.url, habit) as node:
        report = audit(node.url, "--address", chain.toll, "--cases", 200)
    assert (report["agree"], faults) == (200, [])
    assert "proxy" in report["facts"]["deployed code"]


def test_a_node_that_serves_only_its_latest_block_is_followed(audit, chain):
    def habit(request, ask):
        is_pinned = request["method"] == "eth_call" and request["params"][1] != "latest"
        return (-32000, "missing trie node") if is_pinned else ask(request)

    with provider(chain.url, habit) as node:
        options = "--address", chain.toll, "-k", "fee", "--cases", 50, "--rpc-retries", 1
        assert "followed the head" in audit(node.url, *options)["facts"]["block"]
        audit(node.url, *options, "--block", chain.block, status=3)


def test_a_fork_finds_a_boundary_in_storage_behind_a_proxy_and_needs_no_node_again(work, audit, chain):
    options = "--fork", "--address", chain.toll, "--block", chain.block, "--cases", 3000
    with provider(chain.url) as node:
        first = audit(node.url, *options, models="toll.py", status=1)
    (finding,) = first["findings"]
    assert (finding["details"]["input"], finding["details"]["confirmed"]) == (
        f"size={LARGE}",
        "by an eth_call on the node",
    )
    state = [json.dumps([one["method"], one["params"]]) for one in node.seen if one["method"].startswith("eth_get")]
    assert len(state) == len(set(state)) < 30
    for url in (node.url, None):
        again = audit(url, *options, models="toll.py", status=1)
        assert (again["findings"], again["agree"]) == (first["findings"], first["agree"])
    assert audit(None, *options)["agree"] == 3000
    cached = list(cache_folder("chains").glob(f"*-{first['facts']['block hash'][2:]}.sqlite"))
    assert [KEY.encode() in file.read_bytes() or b"127.0.0.1" in file.read_bytes() for file in cached] == [False]


def test_a_fork_that_runs_otherwise_than_its_chain_gives_no_verdict(audit, chain):
    def habit(request, ask):
        answer = ask(request)
        if request["method"] == "eth_chainId":
            answer["result"] = "0x777"  # a chain of its own in the cache
        return answer | {"result": f"0x{1:064x}"} if request["method"] == "eth_call" and "result" in answer else answer

    with provider(chain.url, habit) as node:
        report = audit(node.url, "--fork", "--address", chain.toll, "--cases", 300, status=2)
    for file in cache_folder("chains").glob(f"{0x777}-*"):
        file.unlink()  # it would leave this address ambiguous for a run with no node
    assert "the fork and the node disagree" in kinds(report)["Toll.fee"]


@pytest.mark.parametrize("lacking", [(), ("debug",), ("debug", "trace")])
def test_history_follows_calls_through_a_router(work, audit, chain, lacking):
    def habit(request, ask):
        if (
            request["method"] == "eth_getLogs"
            and len({request["params"][0][key] for key in ("fromBlock", "toBlock")}) > 1
        ):
            return -32005, "Query timeout exceeded. Consider reducing your block range."
        return (-32601, "Method not found") if request["method"].startswith(lacking) else ask(request)

    with provider(chain.url, habit) as node:
        assert audit(node.url, "--address", chain.jar, "--from-block", chain.block - 1)["agree"] == 2
        work.edit("model.py", "self.total // 3", "(self.total + 2 + (x == 9)) // 3 - (x != 9) * (self.total % 3 > 0)")
        assert kinds(audit(node.url, "--tx", chain.routed, status=1)) == {"Jar": "the results differ"}


def test_on_arbitrum_the_block_number_is_the_headers_l1_number(audit, chain):
    def habit(request, ask):
        """Its own numbers are a million past those that its contracts see."""
        text = json.dumps(request)
        for number in range(chain.block + 1):
            text = text.replace(f'"{number + 10**6:#x}"', f'"{number:#x}"')
        answer = ask(json.loads(text))
        result = answer.get("result")
        for item in result if isinstance(result, list) else [result]:
            for key in {"number", "blockNumber"}.intersection(item if isinstance(item, dict) else ()):
                item |= {"l1BlockNumber": item[key], key: hex(int(item[key], 16) + 10**6)}
        return answer | {"result": hex(int(result, 16) + 10**6)} if request["method"] == "eth_blockNumber" else answer

    with provider(chain.url, habit) as node:
        assert audit(node.url, "--address", chain.jar, "--from-block", chain.block + 10**6)["agree"] == 2
        assert audit(node.url, "--address", chain.jar, "-k", "word", "--cases", 20)["agree"] == 20
