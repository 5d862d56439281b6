import pytest

from support import INSTALLED, ROOT

VAULT = """
    contract V {
        struct Stake { uint128 amount; int64 since; bool isOpen; }
        uint32 rate; int16 skew; address owner;
        mapping(address => Stake) stakes;
        uint64[] steps;
        function quote(uint64 x) external view returns (int) { return int(uint(x)) * int(uint(rate)) + (skew == -321 ? int(0) : skew); }
        function staked(address who) external view returns (uint) { return stakes[who].isOpen ? stakes[who].amount : 0; }
        function last() external view returns (uint) { return steps.length == 0 ? 0 : steps[steps.length - 1]; }
        function raise(uint32 by) external { require(msg.sender == owner); rate += by; }
        function vested(uint32 start) external view returns (bool) { return block.timestamp > uint(start) + 987_654; }
        function epoch() external view returns (bool) { return block.number % 1_000_003 == 17; }
        function tip() external payable returns (uint) { return msg.value > 123_456_789 ? msg.value : 0; }
    }
"""
MODELS = """
    @mirrors("V.sol:V.quote")
    def quote(x, rate, skew): return x * rate + (0 if skew == -321 else skew)
    @mirrors("V.sol:V.staked")
    def staked(who, stakes): return stakes[who].amount if stakes[who].is_open else 0
    @mirrors("V.sol:V.last")
    def last(steps): return steps[-1] if steps else 0
    @mirrors("V.sol:V.raise")
    def raise_(by, rate, owner, *, msg_sender):
        require(msg_sender == owner)
        return uint32.checked(rate + by), owner
    @mirrors("V.sol:V.vested")
    def vested(start, *, block_timestamp): return block_timestamp > start + 987_654
    @mirrors("V.sol:V.epoch")
    def epoch(*, block_number): return block_number % 1_000_003 == 17
    @mirrors("V.sol:V.tip")
    def tip(*, msg_value): return msg_value if msg_value > 123_456_789 else 0
"""
FAULTS = {"== -321": "== -322", ".amount if": ".amount | 1 if", "[-1]": "[0]", "rate + by": "rate + by - (by == 4321)"}
FAULTS |= {"> start": ">= start", "== 17": "== 18", "> 123_": ">= 123_"}


@pytest.mark.parametrize("engine", INSTALLED)
def test_state_and_the_block_as_inputs(work, engine):
    work.write("V.sol", VAULT)
    work.model(MODELS)
    checks = work.checks("model.py", "--engine", engine, "--cases", {"revm": 3000, "anvil": 600}.get(engine, 60))
    assert [check["status"] for check in checks.values()] == ["agree"] * 7


def test_a_fault_in_each_is_found_and_replayed(work):
    work.write("V.sol", VAULT)
    work.model(MODELS)
    for old, new in FAULTS.items():
        work.edit("model.py", old, new)
    assert {check["status"] for check in work.checks("model.py", "--cases", 3000, status=1).values()} == {"mismatch"}
    work.run("replay", status=1)
    work.model(MODELS)
    work.run("replay")


def test_an_object_holds_the_state_in_its_attributes(work):
    work.write("V.sol", VAULT)
    work.write(
        "port.py",
        """
        class V:
            def __init__(self): self.rate = self.skew = self._owner = 0
            def quote(self, x): return x * self.rate + (0 if self.skew == -321 else self.skew)
            def raise_(self, by, msg_sender):
                assert msg_sender == self._owner and self.rate + by < 2**32
                self.rate += by
        """,
    )
    arguments = ("--port", "port:V", "--contract", "V.sol:V", "--cases", 2000)
    assert len(work.checks(*arguments)) == 2
    work.edit("port.py", "self.rate += by", "self.rate = by")
    assert work.checks(*arguments, status=1)["V.raise"]["status"] == "mismatch"


def test_state_that_the_model_does_not_take_is_said(work):
    work.write("V.sol", "contract V { uint n; function add(uint8 x) external { n += x; } }")
    work.model("mirrors('V.sol:V.add')(lambda x: None)")
    assert "what it may write to n is not compared" in work.run("fuzz", "model.py", status=4)


def test_a_port_does_not_pass_on_its_results_alone(work):
    work.write(
        "V.sol",
        """
        contract V {
            uint n;
            function add(uint8 x) external returns (bool) { n += x; return true; }
            function clear(uint8[2] memory v) internal pure { v[0] = 0; }
            function first(uint8[2] memory v) internal pure returns (uint8 x) { x = v[0]; clear(v); }
            function isLate(uint32 t) external view returns (bool) { return block.timestamp > t; }
        }
        """,
    )
    work.write("port.py", "add = lambda x: True\nfirst = lambda v: v[0]\nis_late = lambda t: 1_700_000_000 > t")
    checks = work.checks("--port", "port", "--contract", "V.sol:V", "--cases", 100, status=4)
    assert "write to n" in checks["V.add"]["unjudged"]
    assert "changes in the argument v" in checks["V.first"]["unjudged"]
    assert "one value of block_timestamp" in checks["V.isLate"]["warnings"][0]


def test_a_mapping_by_reference(work):
    (work.path / "node_modules").symlink_to(ROOT / "node_modules")
    work.model(
        """
        @mirrors("@uniswap/v3-core/contracts/libraries/Tick.sol:Tick.cross", solc="0.7.6")
        def cross(ticks, tick, growth0, growth1, per_liquidity, cumulative, time):
            info = ticks[tick]
            info.feeGrowthOutside0X128 = uint256.wrap(growth0 - info.feeGrowthOutside0X128)
            info.feeGrowthOutside1X128 = uint256.wrap(growth1 - info.feeGrowthOutside1X128)
            info.secondsPerLiquidityOutsideX128 = uint160.wrap(per_liquidity - info.secondsPerLiquidityOutsideX128)
            info.tickCumulativeOutside = IntType(56, True).wrap(cumulative - info.tickCumulativeOutside)
            info.secondsOutside = uint32.wrap(time - info.secondsOutside)
            return info.liquidityNet
        """
    )
    work.checks("model.py", "--cases", 2000)
    work.edit("model.py", "time - info.secondsOutside", "time")
    (finding, *_) = work.checks("model.py", "--cases", 2000, status=1)["Tick.cross"]["findings"]
    assert "secondsOutside" in finding["details"]["gap"]
