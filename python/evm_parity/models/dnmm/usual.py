"""Where real pools live. The checks draw most cases from here, and the rest from each type's whole range."""

from evm_parity import mostly, one_of
from evm_parity.models.units import BPS

SMALL_BPS = mostly(0, 300)
SHARE_BPS = mostly(0, BPS)
CAP_BPS = mostly(100, BPS - 1)
AMOUNT = mostly(0, 10**27)
MID = mostly(10**12, 10**24)
BASE_SIZE = mostly(10**18, 10**25)
TTL_MS = mostly(0, 60_000)

_DECIMALS = mostly(one_of(0, 6, 8, 18, 24))

BOOK = {"baseReserves": AMOUNT, "quoteReserves": AMOUNT, "baseDecimals": _DECIMALS, "quoteDecimals": _DECIMALS}
TILT = {"bpsPer1pct": mostly(0, 50), "maxBps": CAP_BPS, "confWeightBps": SHARE_BPS, "spreadWeightBps": SHARE_BPS}
FEE = {
    "baseBps": mostly(0, 100),
    "alphaConfNumerator": mostly(0, 100),
    "betaInvDevNumerator": mostly(0, 20),
    "capBps": CAP_BPS,
    "gammaSizeLinBps": mostly(0, 100),
    "gammaSizeQuadBps": mostly(0, 50),
    "sizeFeeCapBps": SMALL_BPS,
    "kappaLvrBps": SHARE_BPS,
}
TRADE = {
    "params": {
        "fee": FEE,
        "tilt": TILT,
        "maker": {"s0Wad": BASE_SIZE, "ttlMs": TTL_MS, "alphaBboBps": SHARE_BPS, "betaFloorBps": SMALL_BPS},
        "targetBase": AMOUNT,
    },
    "book": BOOK,
    "market": {"mid": MID}
    | dict.fromkeys(["confBps", "spreadBps", "sigmaBps", "toxicityBps", "haircutBps"], SMALL_BPS),
    "amountIn": AMOUNT,
}
AOMQ = {"minQuoteNotional": mostly(0, 10**22), "emergencySpreadBps": SMALL_BPS, "floorEpsilonBps": SHARE_BPS}
DIVERGENCE = {
    "acceptBps": mostly(0, 40),
    "softBps": mostly(40, 70),
    "hardBps": mostly(70, 200),
    "haircutMinBps": mostly(0, 20),
    "haircutSlopeBps": mostly(0, 10),
}
