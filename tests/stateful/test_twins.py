"""Ordinary contracts: right twins agree, wrong ones do not, and what was not judged is said."""

import shutil
from pathlib import Path

import pytest

from evm_parity import Call
from support import INSTALLED

HERE = Path(__file__).parent

WRONG = {
    "ignores the ether": ("Purse", "self.credit[self.sender] += self.msg_value", "pass", "Purse.credit"),
    "keeps the ether": (
        "Purse",
        "self.send_ether(to, amount)",
        "to != self.address or self.send_ether(to, amount)",
        "",
    ),
    "pays another": ("Purse", "send_ether(to, amount)", "send_ether(to or self.sender, amount)", "the ether of"),
    "receive": ("Purse", "% 3 != 1", "% 3 != 1 or self.msg_value > 10**6", "Purse"),
    "nested mapping": ("Registry", "[who] = points", "[who] = points * (id_ < 10**9)", "Registry.scores"),
    "array": ("Registry", "self.all.append(amount)", "self.all = [*self.all, amount][:3]", "Registry.all"),
    "struct": ("Registry", "Item(who, kind)", "Item(who, Kind.PLAIN)", "Registry.items"),
    "a key that no call names": ("Registry", "self.by_day[self.now // 86_400] =", "_ =", "Registry.byDay"),
    "a helper's state": ("Quoter", ' * self.call(self._feed, "rate")', "", "Quoter.quote"),
    "the zero address": ("Quoter", "(0, self.address,", "(self.address,", "Quoter.setOwner"),
    "its own address": ("Quoter", "(0, self.address,", "(0,", "Quoter.setOwner"),
    "a helper's address": ("Quoter", "self._feed, self.sender)", "self.sender)", "Quoter.setOwner"),
    "the sender's address": ("Quoter", "self._feed, self.sender)", "self._feed)", "Quoter.setOwner"),
}

SHOP = """contract Shop {
    uint256 public constant FEE = 3; uint256 public sold; mapping(address => uint256) public paidBy;
    event Sold(uint256 count);
    function buyItems(uint32 count) external { require(count > 0, "none"); sold += count; paidBy[msg.sender] += FEE * count; emit Sold(count); }
    function ping() external {}
    function close(bytes32 secret) external { require(keccak256(abi.encode(secret)) == 0); }
}"""
SHOP_TWIN = """
    @lockstep("Shop.sol:Shop", leave_out=["close"])
    class Shop(Twin):
        def __init__(self):
            self.fee, self.sold, self.paid_by = 3, 0, {}
        def buy_items(self, count):
            require(count > 0, "none")
            self.sold += count
            self.paid_by[self.sender] = self.paid_by.get(self.sender, 0) + 3 * count
            self.emit("Sold", count)
        def ping(self):
            pass
        def close(self, secret):
            raise Revert()"""


@pytest.mark.parametrize("engine", INSTALLED)
def test_right_twins_agree(work, engine):
    checks = work.checks(HERE / "ordinary.py", "--engine", engine, "--cases", 120 if engine == "py-evm" else 3000)
    assert [check["status"] for check in checks.values()] == ["agree"] * 3
    assert engine == "py-evm" or not any(check["notJudged"] for check in checks.values())


def test_wrong_twins_differ_and_their_sequences_replay(work):
    shutil.copy(HERE / "Ordinary.sol", work.path)
    for number, (contract, right, wrong, _) in enumerate(WRONG.values()):
        work.write(f"wrong{number}.py", (HERE / "ordinary.py").read_text())
        work.edit(f"wrong{number}.py", right, wrong)
        work.edit(f"wrong{number}.py", f':{contract}"', f':{contract}", name="wrong {number}."')
    checks = work.checks(".", "-k", "wrong", status=1)
    for number, (fault, (*_, where)) in enumerate(WRONG.items()):
        (finding,) = checks[f"wrong {number}."]["findings"]
        assert finding["details"]["in"].startswith(where), fault
    assert {check["status"] for check in work.report("replay", status=1)["checks"]} == {"mismatch"}


@pytest.mark.parametrize(
    ("old", "new", "status", "said"),
    [
        (', leave_out=["close"]', "", 4, "Shop.close (never succeeded)"),
        ("def buy_items", "def purchase", 4, "Shop.buyItems (the twin lacks it)"),
        ("self.fee,", "self.cost,", 0, "not judged: Shop.FEE (the twin lacks it)"),
        ("self.sold", "self.total", 4, "Shop.sold (the twin lacks it, and its value changes)"),
        (
            'leave_out=["close"]',
            "actions=[lambda w, r: Call('Shop', 'buyItems', (1,))]",
            0,
            "Shop.close, Shop.ping (never called)",
        ),
        ('["close"]', '["clos"]', 2, "did you mean close?"),
        ('leave_out=["close"]', "waits=[1.5]", 2, "whole seconds"),
    ],
)
def test_what_is_not_judged_is_named(work, old, new, status, said):
    work.write("Shop.sol", SHOP)
    work.model(SHOP_TWIN.replace(old, new))
    assert said in " ".join(work.run("fuzz", "model.py", "--cases", 300, "--no-guide", status=status).split())


def test_an_existing_class_is_bound_in_a_few_lines(work):
    work.write("Shop.sol", SHOP)
    work.write(
        "shop.py",
        """
        class Store:
            FEE = 3
            def __init__(self):
                self.accounts = {}
            @property
            def sold(self):
                return sum(self.accounts.values()) // self.FEE
            def buyItems(self, caller, count):
                self.accounts[caller] = self.accounts.get(caller, 0) + self.FEE * count
                if not count:
                    raise ValueError("nothing to buy")""",
    )
    work.model("""
        from shop import Store
        lockstep("Shop.sol:Shop", names={"paidBy": "accounts"}, reverts=ValueError, leave_out=["close", "ping"])(Store)""")
    assert "events=False" in work.run("fuzz", "model.py", "--cases", 300, status=4)
    work.edit("model.py", "leave_out", "events=False, leave_out")
    assert "events were not compared" in work.run("fuzz", "model.py", "--cases", 300)
    work.edit("shop.py", "self.FEE * count", "self.FEE * min(count, 4 * 10**9)")
    assert "buyItems(count=4000000001)" in work.run("fuzz", "model.py", "--seed", 1, status=1)


def test_a_set_up_resets_what_actions_and_invariants_keep_and_only_their_calls_are_made(work):
    work.write("Shop.sol", SHOP)
    head = """
    asked = []
    def setup(world, rng):
        asked.clear()
        world.deploy("Shop", Shop)
    def buy(world, rng):
        return Call("Shop", "buyItems", (world["Shop"].sold % 7 + 1,))
    def adds_up(world, step):
        contract, function, (count,), sender = step.call
        asked.append(count)
        assert sum(asked) == world["Shop"].sold and count == (sum(asked) - count) % 7 + 1
        assert (world.timestamp - 1_700_000_000) % 10 == 0"""
    work.model(
        head + SHOP_TWIN.replace('leave_out=["close"]', "setup=setup, actions=[buy], invariants=[adds_up], waits=[10]")
    )
    assert work.checks("model.py", "--cases", 3000)["Shop.lockstep"]["counts"]["action Shop.buyItems"] == 3000


def test_a_view_that_notices_a_batch_and_a_loop_over_long_waits_are_no_differences(work):
    work.write(
        "C.sol",
        """contract C { uint256 public day = block.timestamp / 1 days; mapping(uint256 => bool) seen;
            function tick() external { while (day < block.timestamp / 1 days) seen[++day] = true; }
            function isPlain() external view returns (bool) { return day % 2 == 1 || msg.sender.code.length == 0; } }""",
    )
    work.model("""
        @lockstep("C.sol:C")
        class C(Twin):
            def __init__(self): self.tick()
            def tick(self): self.day = self.now // 86_400
            def is_plain(self): return True""")
    (warning,) = work.checks("model.py", "--cases", 1500, "--no-guide")["C.lockstep"]["warnings"]
    assert "C.tick runs out of gas after a long wait" in warning


def test_a_call_keeps_its_four_fields_beside_its_ether():
    call = Call("C", "f", (1,), value=5)
    assert (len(call), call._replace(args=()).value, call == call._replace(value=0)) == (4, 5, False)
