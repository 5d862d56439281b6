"""From a scenario to its family and its steps, whichever kind it is."""

from collections.abc import Iterator
from pathlib import Path

from evm_parity.simulate.family import Family
from evm_parity.simulate.options import OptionsFamily
from evm_parity.simulate.otc import OtcFamily
from evm_parity.simulate.own_contract import CallTick, ContractFamily, calls_of
from evm_parity.simulate.pool import PoolFamily
from evm_parity.simulate.scenario import ContractScenario, Scenario, Tick
from evm_parity.simulate.spread import SpreadFamily
from evm_parity.simulate.ticks import ticks_of

_FAMILIES: dict[str, type[Family]] = {
    "pool": PoolFamily,
    "options": OptionsFamily,
    "spread": SpreadFamily,
    "otc": OtcFamily,
}


def family_of(scenario: Scenario | ContractScenario, file: Path) -> Family:
    """Raises BadKey."""
    if isinstance(scenario, ContractScenario):
        return ContractFamily(scenario, file)
    return _FAMILIES[scenario.family](scenario.config)


def steps_of(scenario: Scenario | ContractScenario, file: Path, family: Family) -> Iterator[Tick | CallTick]:
    return (
        calls_of(scenario, file) if isinstance(scenario, ContractScenario) else ticks_of(scenario, file, family.sides)
    )


def recording_of(scenario: Scenario | ContractScenario) -> tuple[str, str]:
    """The key that names a recorded file, and that file if there is one."""
    return ("recorded", scenario.recorded) if isinstance(scenario, ContractScenario) else ("csv", scenario.csv)
