"""Reads a scenario file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AliasChoices, BeforeValidator, Field, StringConstraints, model_validator

from evm_parity.errors import BadInput
from evm_parity.models.units import WAD
from evm_parity.simulate.quantities import Amount, Bps, Seconds, Share, WadBps
from evm_parity.text_files import read_toml
from evm_parity.validation import BadKey, StrictTable, validated

Count = Annotated[int, Field(ge=0, le=10**12)]


class Tick(NamedTuple):
    """Time passes, prices are published, and someone trades; each part may be left out."""

    wait: Seconds = 12
    price: Amount | None = None
    fallback_price: Amount | None = None
    spread: Bps = 4
    side: str = ""
    size: Amount = 0
    delta: Share = 0
    tenor: Seconds = 0
    amm_price: Amount = 0
    depth: Amount = 0
    gas: Amount = 0
    haircut: WadBps = 0
    confirmed: bool = False
    counter_price: Amount | None = None


class Outage(StrictTable):
    """Over these steps the oracle publishes nothing or, with a drift, a price that far too high."""

    oracle: Literal["primary", "fallback"] = "primary"
    first: Count
    last: Count
    drift: Bps | None = None


class Market(StrictTable):
    seed: int = 0
    steps: Annotated[Count, Field(ge=1)]
    wait: Seconds = 12
    price: Annotated[Amount, Field(gt=0)] = WAD
    volatility: Annotated[Bps, Field(le=5000)] = 5
    spread: Annotated[Bps, Field(le=10_000)] = 4
    size: Amount
    first_side_share: Annotated[Share, Field(le=WAD)] = WAD // 2
    outages: list[Outage] = Field(default_factory=list)


def _table_only(step: object) -> object:
    """pydantic would fill a named tuple from a list too, by position."""
    if not isinstance(step, dict):
        raise ValueError("a step must be a table")
    return step


class Scenario(StrictTable):
    family: Literal["pool", "options", "spread", "otc", "contract"]
    title: str = ""
    config: dict[str, Any] = Field(default_factory=dict)
    market: Market | None = None
    steps: list[Annotated[Tick, BeforeValidator(_table_only)]] = Field(default_factory=list)
    csv: str = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(map(bool, (self.market, self.steps, self.csv))) != 1:
            raise ValueError("give exactly one of market, steps and csv")
        return self


Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z_$][A-Za-z0-9_$ ]{0,59}$")]
"""It goes into a CSV file's heading as it is."""


class ListedDeployment(StrictTable):
    contract: str
    name: Name | None = None
    args: list[Any] | dict[str, Any] = Field(default_factory=list)
    value: Any = 0


class ListedCall(StrictTable):
    function: str
    args: list[Any] | dict[str, Any] | str = Field(default_factory=list)
    sender: Any = 0
    value: Any = 0
    wait: Seconds = Field(12, validation_alias=AliasChoices("wait", "seconds"))
    blocks: Count | None = None


class ListedView(StrictTable):
    function: str
    args: list[Any] | dict[str, Any] = Field(default_factory=list)
    field: str | None = None
    name: Name | None = None
    decimals: Annotated[int, Field(ge=0, le=77)] = 0


class ContractScenario(StrictTable):
    """A user's own contracts, the calls to make, and the views to chart."""

    family: Literal["contract"]
    title: str = ""
    solc: str | None = None
    deploy: Annotated[list[ListedDeployment], Field(min_length=1)]
    views: list[ListedView] = Field(default_factory=list)
    steps: list[ListedCall] = Field(default_factory=list)
    recorded: str = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.steps) == bool(self.recorded):
            raise ValueError("give exactly one of steps and recorded")
        return self


def read_scenario(file: Path, overrides: Sequence[str]) -> Scenario | ContractScenario:
    """Raises BadKey."""
    data = read_toml(file)
    is_own = data.get("family") == "contract" or "deploy" in data
    kind: type[Scenario | ContractScenario] = ContractScenario if is_own else Scenario
    for override in overrides:
        key, equals, value = override.partition("=")
        if not equals:
            raise BadInput(f"--set {override} is not of the form key=value")
        *parents, last = key.split(".") if key.partition(".")[0] in kind.model_fields else ["config", *key.split(".")]
        table = data
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise BadKey(key, f"{parent} is not a table")
        table[last] = value
    return validated(ContractScenario, data) if kind is ContractScenario else validated(Scenario, data)
