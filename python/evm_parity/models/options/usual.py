"""Where real option pools live. The checks draw most cases from here, and the rest from each type's whole range."""

from evm_parity import mostly
from evm_parity.models.units import WAD

SHARE = mostly(0, WAD)
AMOUNT = mostly(0, 10**27)

CURVE = {
    "baseRate": mostly(0, 10**10),
    "slope1": mostly(10**8, 10**11),
    "slope2": mostly(10**10, 10**12),
    "kink": mostly(WAD // 10, WAD),
    "minRate": mostly(0, 10**10),
    "maxRate": mostly(10**10, 10**13),
}
POOL = {
    "poolAssets": mostly(10**20, 10**27),
    "lockedNotional": mostly(0, 10**24),
    "bufferFraction": mostly(0, WAD // 2),
    "otmHalf": mostly(WAD // 100, WAD),
    "lotSize": mostly(1, 10**19),
}
