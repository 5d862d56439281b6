"""The uniswappy package from PyPI, unedited, against Uniswap v3's libraries from npm."""

from uniswappy.utils.tools.v3 import FullMath, LiquidityMath, Position, SqrtPriceMath, SwapMath, Tick, TickMath

from evm_parity import mirrors_all

SIGNED = {f"getAmount{token}Delta(uint160,uint160,int128)": f"getAmount{token}DeltaHelper" for token in "01"}

for port in (FullMath, LiquidityMath, Position, SqrtPriceMath, SwapMath, Tick, TickMath):
    name = port.__name__.rpartition(".")[2]
    target = f"@uniswap/v3-core/contracts/libraries/{name}.sol:{name}"
    mirrors_all(target, port, solc="0.7.6", reverts="ignore", names=SIGNED if port is SqrtPriceMath else {})
