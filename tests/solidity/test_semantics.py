"""evm_parity.solidity against solc itself, and the unit helpers."""

import pickle
import subprocess
import sys

import pytest

from evm_parity import Panic, Revert
from evm_parity.models import units


def test_each_helper_does_what_solidity_does(work):
    work.write(
        "S.sol",
        """
        error Odd(int8 x, string why);
        library S {
            function add(int8 x, int8 y) internal pure returns (int8) { return x + y; }
            function wrap(int16 x, int16 y) internal pure returns (int16) { unchecked { return x * y; } }
            function quot(int8 x, int8 y) internal pure returns (int8) { return x / y; }
            function rem(int256 x, int256 y) internal pure returns (int256) { return x % y; }
            function cast(int256 x) internal pure returns (uint32, int8) { return (uint32(uint256(x)), int8(x)); }
            function shift(int64 x, uint256 n) internal pure returns (int64, int64) { return (x << n, x >> n); }
            function pow(int32 x, uint256 n) internal pure returns (int32) { return x ** n; }
            function item(uint8[] memory xs, uint8 i) internal pure returns (uint8) { return xs[i]; }
            function fail(int8 x) internal pure { require(x != 0); require(x > 0, "below"); if (x % 2 == 1) revert Odd(x, "odd"); }
        }""",
    )
    work.model("""
        def fail(x):
            require(x)
            require(x > 0, "below")
            require(x % 2 == 0, "Odd(int8 x, string why)", x, "odd")

        for name, model in dict(
            add=lambda x, y: int8.checked(x + y), wrap=lambda x, y: int16.wrap(x * y), quot=int8.div, rem=mod,
            cast=lambda x: (uint32.wrap(x), int8.wrap(x)), shift=lambda x, n: (int64.shl(x, n), int64.shr(x, n)),
            pow=int32.pow, item=at, fail=fail,
        ).items():
            mirrors(f"S.sol:S.{name}")(model)""")
    assert len(work.checks("model.py", "--cases", 2000)) == 9


def test_reverts_survive_pickling():
    for revert in (Panic(0x12), Revert("A(uint256)", 1), Revert()):
        assert pickle.loads(pickle.dumps(revert)).data == revert.data


def test_a_model_loads_no_evm_or_compiler():
    code = "import sys, evm_parity.models.dnmm.dnm_pool; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"eth", "web3", "pyrevm", "solcx", "hypothesis", "evm_parity.compiler", "evm_parity.evm"}


def test_units_are_exact():
    assert units.parse_wad("0.133333333333333333") == 133333333333333333
    assert units.parse_wad("80%") == units.parse_wad("8000 bps") == 8 * 10**17
    assert units.parse_bps("0.15%") == units.parse_bps(15) == 15
    assert units.parse_yearly_rate("5%") == 1585489599
    assert [units.format_wad(x) for x in (0, -1, 10**19, 15 * 10**17)] == ["0", "-0.000000000000000001", "10", "1.5"]
    assert (units.format_units(100, 0), units.format_bps(15)) == ("100", "0.15%")
    assert units.format_yearly_rate(1585489599) == "4.9999999994064%"


@pytest.mark.parametrize("amount", [0.1, "1e-19", "ten", "1e999999999"])
def test_units_refuse_what_is_not_exact(amount):
    with pytest.raises((TypeError, ValueError)):
        units.parse_wad(amount)
