"""The structs that the OTC formulas share with their exact forms. Each formula's module offers its own too."""

from typing import NamedTuple

from evm_parity.models.units import WAD


class Band(NamedTuple):
    from_ratio: int
    min_bps: int
    max_bps: int
    needs_confirmation: bool = False


class Premium(NamedTuple):
    min_bps: int = 8 * WAD
    impact_share: int = 55 * WAD // 100
    cap_bps: int = 350 * WAD
    min_haircut_bps: int = 20 * WAD
    max_haircut_bps: int = 120 * WAD


LADDER = (
    Band(0, 10 * WAD, 40 * WAD),
    Band(WAD // 2, 40 * WAD, 90 * WAD),
    Band(WAD, 90 * WAD, 180 * WAD),
    Band(2 * WAD, 180 * WAD, 300 * WAD),
    Band(4 * WAD + 1, 300 * WAD, 500 * WAD, needs_confirmation=True),
)


class OtcConfig(NamedTuple):
    premium: Premium = Premium()
    ladder: tuple[Band, ...] = LADDER
    min_saving_bps: int = WAD
    max_gas_bps: int = 35 * WAD
    protocol_fee_bps: int = 0
    min_edge_bps: int = 15 * WAD
    min_expiry_sec: int = 1_800
    max_expiry_sec: int = 86_400
    balanced_ratio: int = WAD // 2
    capture_ratio: int = WAD


class Request(NamedTuple):
    taker_buys: bool
    spot_price: int
    amm_exec_price: int
    size_usd: int
    depth_usd: int
    gas_usd: int = 0
    haircut_bps: int = 0
    cap_override_bps: int = 0
    expiry_sec: int = 3_600
    confirmed: bool = False


class Terms(NamedTuple):
    max_rounds: int = 3
    small_step_bps: int = 10 * WAD
    large_step_bps: int = 25 * WAD
    large_from_ratio: int = WAD
    max_total_bps: int = 60 * WAD
