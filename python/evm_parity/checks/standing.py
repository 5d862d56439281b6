"""How far each function of a stateful check was judged."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

from evm_parity.sequences.counts import StepCounts
from evm_parity.stateful.repertoire import Offer
from evm_parity.stateful.run import Sightings


class Reach(IntEnum):
    """Over several shards, the greatest holds."""

    LEFT_OUT = 0
    LACKING = 1
    LACKING_AND_CHANGING = 2
    NEVER_CALLED = 3
    NEVER_SUCCEEDED = 4
    JUDGED = 5


WHY = {
    Reach.LEFT_OUT: "left out by name",
    Reach.LACKING: "the twin lacks it",
    Reach.LACKING_AND_CHANGING: "the twin lacks it, and its value changes",
    Reach.NEVER_CALLED: "never called",
    Reach.NEVER_SUCCEEDED: "never succeeded",
}


class Standing(NamedTuple):
    reach: Reach
    changes_state: bool


def standings(offers: Iterable[Offer], counts: StepCounts, sightings: Sightings) -> dict[str, Standing]:
    def reach(offer: Offer) -> Reach:
        key = offer.to.name, offer.entry.label
        if offer.is_left_out:
            return Reach.LEFT_OUT
        if offer.is_lacking:
            return Reach.LACKING_AND_CHANGING if key in sightings.changing else Reach.LACKING
        if key in counts.succeeded or key in sightings.answered:
            return Reach.JUDGED
        return Reach.NEVER_SUCCEEDED if key in counts.called else Reach.NEVER_CALLED

    return {offer.name: Standing(reach(offer), not offer.entry.is_view) for offer in offers}


def prevents_pass(standing: Standing, has_own_actions: bool) -> bool:
    """A user's own actions say which functions are meant."""
    if standing.reach is Reach.LACKING_AND_CHANGING:
        return True
    return standing.changes_state and not has_own_actions and Reach.LEFT_OUT < standing.reach < Reach.JUDGED


def by_reason(found: Mapping[str, Standing]) -> list[str]:
    groups = (
        (why, [name for name, standing in found.items() if standing.reach is reach]) for reach, why in WHY.items()
    )
    return [f"{', '.join(names)} ({why})" for why, names in groups if names]
