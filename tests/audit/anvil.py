"""A real anvil on loopback, and some trading on each built-in contract."""

import subprocess
from contextlib import contextmanager
from threading import Thread
from types import SimpleNamespace

from web3 import Web3

from evm_parity.compiler.artifacts import compile_contracts, contract_request
from evm_parity.evm.web3_chain import deploy_through
from evm_parity.models.dnmm.fee_pipeline import Params
from evm_parity.models.dnmm.fee_policy import FeeConfig
from evm_parity.models.dnmm.pool_pricing import PoolConfig
from evm_parity.models.options.market_config import MarketConfig
from evm_parity.models.spread.book_types import TENORS
from evm_parity.models.spread.demand_curves import PUBLISHED
from evm_parity.models.testing.test_oracle import Price
from evm_parity.models.units import WAD

LENS = """
    import "./dnmm/FeePolicy.sol";
    contract Lens {
        function lvrFee(uint256 a, uint32 b, uint16 c, uint16 d, uint16 e) external pure returns (uint16) { return FeePolicy.lvrFee(a, b, c, d, e); }
    }"""


def trade(web3, work):
    """With the contracts in `work`."""
    work.write("contracts/Lens.sol", LENS)

    def deploy(path, *arguments):
        target = f"contracts/{path}.sol:{path.rpartition('/')[2]}"
        (artifact,) = compile_contracts([contract_request(target, work.path)])
        return deploy_through(web3, artifact, *arguments)

    def send(call):
        return web3.eth.wait_for_transaction_receipt(
            call.transact({"gas": 3_000_000}), poll_latency=0.01
        ).transactionHash.to_0x_hex()

    base, quote, oracle = deploy("testing/TestToken", 18), deploy("testing/TestToken", 6), deploy("testing/TestOracle")
    pool = deploy("dnmm/DnmPool", base.address, quote.address, oracle.address, oracle.address)
    market, book = (
        deploy("options/OptionMarket", base.address, oracle.address, MarketConfig()),
        deploy("spread/SpreadBook", TENORS),
    )
    lens, first = deploy("Lens"), web3.eth.block_number + 1
    for token, spender in ((base, pool), (quote, pool), (base, market)):
        send(token.functions.mint(web3.eth.default_account, 10**30))
        send(token.functions.approve(spender.address, 10**30))
    send(pool.functions.configure(PoolConfig(Params(FeeConfig(kappa_lvr_bps=8000), enable_lvr_fee=True))))
    send(pool.functions.deposit(True, 400 * WAD))
    send(pool.functions.deposit(False, 10**12))
    send(oracle.functions.set(Price.around(2500 * WAD, 8)))
    swaps = [send(pool.functions.swap(side, amount, 0, 2**64)) for side, amount in ((True, WAD), (False, 10**9))]
    send(market.functions.deposit(100 * WAD))
    send(market.functions.open(10**10, 0))
    send(oracle.functions.set(Price(3000 * WAD)))
    send(market.functions.close(1))
    send(book.functions.configure(base.address, (500 * WAD, WAD, 1000 * WAD, 0, 0), PUBLISHED))
    send(book.functions.openSwap(base.address, 0, TENORS[0], 10**23, WAD))
    return SimpleNamespace(
        pool=pool.address, market=market.address, book=book.address, lens=lens.address, first=first, swaps=swaps
    )


@contextmanager
def running_anvil(*options):
    """Gives its URL, and web3 on it."""
    command = ["anvil", "--host", "127.0.0.1", "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as anvil:
        try:
            url = "http://" + next(line for line in anvil.stdout if "Listening on" in line).split()[-1]
            Thread(target=anvil.stdout.read, daemon=True).start()
            web3 = Web3(Web3.HTTPProvider(url))
            web3.eth.default_account = web3.eth.accounts[0]
            yield url, web3
        finally:
            anvil.kill()
