"""Reads a scenario file."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from evm_parity.compiler.project import read_text
from evm_parity.errors import BadInput
from evm_parity.models.units import WAD
from evm_parity.simulate.quantities import Amount, BadKey, Bps, Seconds, Share, WadBps

Count = Annotated[int, Field(ge=0, le=10**12)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid")


Table = TypeVar("Table", bound=_Table)


class ListedStep(_Table):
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


class Outage(_Table):
    """Over these steps the oracle publishes nothing or, with a drift, a price that far too high."""

    oracle: Literal["primary", "fallback"] = "primary"
    first: Count
    last: Count
    drift: Bps | None = None


class Market(_Table):
    seed: int = 0
    steps: Annotated[Count, Field(ge=1)]
    wait: Seconds = 12
    price: Annotated[Amount, Field(gt=0)] = WAD
    volatility: Annotated[Bps, Field(le=5000)] = 5
    spread: Annotated[Bps, Field(le=10_000)] = 4
    size: Amount
    first_side_share: Annotated[Share, Field(le=WAD)] = WAD // 2
    outages: list[Outage] = []


class Scenario(_Table):
    family: Literal["pool", "options", "spread", "otc"]
    title: str = ""
    config: dict[str, Any] = {}
    market: Market | None = None
    steps: list[ListedStep] = []
    csv: str = ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(map(bool, (self.market, self.steps, self.csv))) != 1:
            raise ValueError("give exactly one of market, steps and csv")
        return self


def validated(kind: type[Table], data: dict[str, Any]) -> Table:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
        message = "there is no such key" if problem["type"] == "extra_forbidden" else problem["msg"]
        raise BadKey(key or "the scenario", message.removeprefix("Value error, ")) from None


def read_scenario(file: Path, overrides: Sequence[str]) -> Scenario:
    """Raises BadKey. A decimal is kept as text, so that it stays exact."""
    try:
        data = tomllib.loads(read_text(file), parse_float=str)
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{file}: {error}") from error
    for override in overrides:
        key, equals, value = override.partition("=")
        if not equals:
            raise BadInput(f"--set {override} is not of the form key=value")
        *parents, last = (
            key.split(".") if key.partition(".")[0] in Scenario.model_fields else ["config", *key.split(".")]
        )
        table = data
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise BadKey(key, f"{parent} is not a table")
        table[last] = value
    return validated(Scenario, data)
