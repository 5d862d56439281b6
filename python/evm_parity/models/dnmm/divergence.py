"""What the pool does when its two prices disagree."""

from typing import NamedTuple

from evm_parity import Revert, mirrors, mostly
from evm_parity.models.dnmm import exact, usual
from evm_parity.models.math.fixed_point_math import to_bps
from evm_parity.solidity import uint8, uint16

LIBRARY = "contracts/dnmm/Divergence.sol:Divergence"
READINGS_TO_RECOVER = 3


class DivergenceConfig(NamedTuple):
    accept_bps: int = 30
    soft_bps: int = 50
    hard_bps: int = 75
    haircut_min_bps: int = 3
    haircut_slope_bps: int = 1


class DivergenceState(NamedTuple):
    is_soft: bool = False
    healthy_readings: int = 0
    last_healthy_block: int = 0


@mirrors(f"{LIBRARY}.deltaBps", exact=exact.DELTA_BPS)
def delta_bps(primary_mid: int, fallback_mid: int) -> int:
    return to_bps(abs(primary_mid - fallback_mid), max(primary_mid, fallback_mid))


@mirrors(
    f"{LIBRARY}.step",
    domain={"config": usual.DIVERGENCE, "state.healthyReadings": mostly(0, 3), "delta": mostly(0, 90)},
)
def step(
    config: DivergenceConfig, state: DivergenceState, delta: int, block_number: int
) -> tuple[DivergenceState, int]:
    """The state after one reading, and that reading's haircut."""
    if delta > config.hard_bps:
        raise Revert("DivergenceHard(uint256,uint256)", delta, config.hard_bps)
    if delta > config.accept_bps:
        excess = uint16.checked(min(delta, config.soft_bps) - config.accept_bps)
        haircut_bps = uint16.checked(config.haircut_min_bps + config.haircut_slope_bps * excess)
        return DivergenceState(True, 0, state.last_healthy_block), haircut_bps
    if not state.is_soft or state.last_healthy_block == block_number:
        return state, 0
    readings = uint8.checked(state.healthy_readings + 1)
    if readings < READINGS_TO_RECOVER:
        return DivergenceState(True, readings, block_number), 0
    return DivergenceState(False, 0, block_number), 0
