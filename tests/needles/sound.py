"""Models of the library Sound in Needles.sol: all must agree."""

from evm_parity import Panic, Revert, mirrors

WAD = 10**18
MAX = 2**256 - 1


@mirrors("Needles.sol:Sound.tier", domain={"depth": (10**20, 10**30)})
def tier(size, depth):
    return 10 if size * WAD // depth < 37 * WAD // 100 else 40


@mirrors("Needles.sol:Sound.roundHalfUp", domain={"x": (10**19, 10**27), "y": (10**19, 10**27)})
def round_half_up(x, y):
    return (x * y + WAD // 2) // WAD


@mirrors("Needles.sol:Sound.mulHalfUp", domain={"x": (10**6, 10**12)})
def mul_half_up(x, y):
    if x * y + WAD // 2 > MAX:
        raise Panic(0x11)
    return (x * y + WAD // 2) // WAD


@mirrors("Needles.sol:Sound.signedShare")
def signed_share(amount, bps):
    return amount * bps // 10_000


@mirrors(
    "Needles.sol:Sound.netDepth",
    domain={"pool": (10**18, 10**30), "payFixed": (10**18, 10**30), "receiveFixed": (10**18, 10**30)},
)
def net_depth(pool, pay_fixed, receive_fixed):
    return pool + receive_fixed + pay_fixed


@mirrors("Needles.sol:Sound.checkedFee")
def checked_fee(fee, cap):
    if fee > cap:
        raise Revert("FeeTooHigh(uint256)", fee)
    return fee
