"""The uniswappy package from PyPI, unedited, against Uniswap v3's libraries from npm. Its ticks have no oracle."""

from uniswappy.utils.tools.v3 import FullMath, LiquidityMath, Position, SqrtPriceMath, SwapMath, Tick, TickMath

from evm_parity import mirrors_all

SIGNED = {f"getAmount{token}Delta(uint160,uint160,int128)": f"getAmount{token}DeltaHelper" for token in "01"}
NO_ORACLE = {"cross": lambda *args: Tick.cross(*args[:4]), "update": lambda *args: Tick.update(*args[:6], *args[9:])}

for port in (FullMath, LiquidityMath, Position, SqrtPriceMath, SwapMath, Tick, TickMath):
    name, names = port.__name__.rpartition(".")[2], {SqrtPriceMath: SIGNED, Tick: NO_ORACLE}.get(port, {})
    target = f"@uniswap/v3-core/contracts/libraries/{name}.sol:{name}"
    mirrors_all(target, port, solc="0.7.6", reverts="ignore", names=names)
