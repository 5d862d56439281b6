import pytest

from evm_parity.models.dnmm.pool_pricing import PoolConfig
from evm_parity.models.options.market_config import MarketConfig
from evm_parity.models.spread.book_types import TENORS
from evm_parity.solidity import selector
from support import CONFIRMED

FAULTS = {
    "stale one second too long": (
        "dnmm/DnmPool",
        "ageSec > settings.preview.maxAgeSec",
        "ageSec > settings.preview.maxAgeSec + 1",
        "dnmm.pool_lockstep",
        "dnmm.dnm_pool",
    ),
    "missed decay": (
        "spread/SpreadBook",
        "decayed(asset, leg, tenor) + notional",
        "entries[asset][leg][tenor].notional + notional",
        "spread.book_lockstep",
        "spread.spread_book",
    ),
    "wrong event field": (
        "options/OptionMarket",
        "Closed(id, closeSpot, payout, premium)",
        "Closed(id, closeSpot, premium, payout)",
        "options.market_lockstep",
        "options.option_market",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.long
def test_a_planted_fault_is_found_shrunk_saved_and_replayed(work, fault):
    path, right, wrong, driver, module = FAULTS[fault]
    name, file = path.partition("/")[2], f"contracts/{path}.sol"
    work.copy_contracts()
    work.edit(file, right, wrong)
    work.model(f"""
        from evm_parity.models.{driver} import OPTIONS
        from evm_parity.models.{module} import {name}
        lockstep("{file}:{name}", **OPTIONS)({name})""")
    (finding,) = work.checks("model.py", "--cases", 30_000, status=1)[f"{name}.lockstep"]["findings"]
    assert len(finding["record"]["steps"]) <= 5, finding
    assert finding["details"]["confirmed"] == CONFIRMED
    work.run("replay", status=1)
    work.edit(file, wrong, right)
    work.run("replay")


def test_a_broken_invariant_of_a_users_twin_is_reported(work):
    work.copy_example("vault")
    work.edit("vault.py", '== world["Vault"].total', "< 100")
    (finding,) = work.checks("vault.py", status=1)["Vault.lockstep"]["findings"]
    assert (finding["kind"], len(finding["record"]["steps"])) == ("the invariant balances_add_up is broken", 1)


def test_each_contract_deploys_through_web3_and_real_tokens_move(deploy_contract):
    base, quote = (deploy_contract("contracts/testing/TestToken.sol:TestToken", decimals) for decimals in (18, 6))
    oracle = deploy_contract("contracts/testing/TestOracle.sol:TestOracle")
    pool = deploy_contract(
        "contracts/dnmm/DnmPool.sol:DnmPool", base.address, quote.address, oracle.address, oracle.address
    )
    market = deploy_contract(
        "contracts/options/OptionMarket.sol:OptionMarket", base.address, oracle.address, MarketConfig()
    )
    book = deploy_contract("contracts/spread/SpreadBook.sol:SpreadBook", TENORS)
    assert all(0 < len(pool.w3.eth.get_code(contract.address)) <= 24_576 for contract in (pool, market, book))

    me = pool.w3.eth.default_account
    calls = [pool.functions.configure(PoolConfig()), oracle.functions.set((10**18, 10**18, 10**18 + 1, 0))]
    for token in (base, quote):
        calls += [token.functions.mint(me, 10**30), token.functions.approve(pool.address, 10**30)]
    for call in (*calls, pool.functions.deposit(False, 10**9), pool.functions.swap(True, 10**18, 0, 2**64)):
        call.transact({"gas": 2_000_000})
    assert quote.functions.balanceOf(pool.address).call() == 10**9 - 998_500


def test_the_pool_cannot_be_re_entered(deploy_contract):
    token = deploy_contract("Reentrant.sol:ReentrantToken")
    pool = deploy_contract("contracts/dnmm/DnmPool.sol:DnmPool", *[token.address] * 4)
    pool.functions.deposit(True, 0).transact({"gas": 2_000_000})
    assert token.functions.refusal().call() == selector("Reentered()")


def test_an_event_of_a_contract_that_has_no_twin_is_a_difference(work):
    work.write(
        "A.sol",
        "contract Child { event Born(); constructor() { emit Born(); } } contract A { function make() external { new Child(); } }",
    )
    work.model("@lockstep('A.sol:A')\nclass A(Twin):\n    def make(self): pass")
    (finding,) = work.checks("model.py", status=1)["A.lockstep"]["findings"]
    assert finding["kind"] == "the events differ"
    assert selector("Born()").hex() in finding["details"]["contract"]
