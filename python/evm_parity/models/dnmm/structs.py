"""The structs that the DNMM formulas share with their exact forms. Each formula's module offers its own too."""

from typing import NamedTuple

from evm_parity.models.units import WAD


class FeeConfig(NamedTuple):
    base_bps: int = 15
    alpha_conf_numerator: int = 60
    alpha_conf_denominator: int = 100
    beta_inv_dev_numerator: int = 10
    beta_inv_dev_denominator: int = 100
    cap_bps: int = 150
    gamma_size_lin_bps: int = 0
    gamma_size_quad_bps: int = 0
    size_fee_cap_bps: int = 0
    kappa_lvr_bps: int = 0


class Book(NamedTuple):
    base_reserves: int
    quote_reserves: int
    base_decimals: int = 18
    quote_decimals: int = 18


class Tilt(NamedTuple):
    bps_per_1pct: int = 0
    max_bps: int = 0
    conf_weight_bps: int = 0
    spread_weight_bps: int = 0
    sum_weights: bool = False


class Maker(NamedTuple):
    s0_wad: int = 5000 * WAD
    ttl_ms: int = 300
    alpha_bbo_bps: int = 0
    beta_floor_bps: int = 0


class Params(NamedTuple):
    fee: FeeConfig = FeeConfig()
    tilt: Tilt = Tilt()
    maker: Maker = Maker()
    target_base: int = 0
    enable_size_fee: bool = False
    enable_inv_tilt: bool = False
    enable_lvr_fee: bool = False
    enable_bbo_floor: bool = False


class Market(NamedTuple):
    mid: int
    conf_bps: int = 0
    spread_bps: int = 0
    sigma_bps: int = 0
    toxicity_bps: int = 0
    haircut_bps: int = 0


class AomqConfig(NamedTuple):
    enabled: bool = False
    min_quote_notional: int = 0
    emergency_spread_bps: int = 0
    floor_epsilon_bps: int = 0
