"""The contracts that a comparison deploys, each in its old and its new build, and the set-ups made of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from evm_parity.abi.types import Case, from_abi
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.build import Json
from evm_parity.compiler.contracts import Facts
from evm_parity.declare.calls import SENDERS
from evm_parity.diff.stand_ins import CALLER
from evm_parity.solidity.hashing import created_address
from evm_parity.stateful.interface import Interface
from evm_parity.stateful.moves import Move, Moves


@dataclass(frozen=True, eq=False)
class Part:
    builds: tuple[Artifact, Artifact]
    facts: Facts

    def __reduce__(self) -> tuple[object, ...]:
        return Part, (self.builds, self.facts)

    @cached_property
    def interface(self) -> Interface:
        """The functions that both builds have, and the errors and events of either."""
        old, new = ({_signature(item): item for item in build.abi} for build in self.builds)
        abi = [item for key, item in (old | new).items() if item["type"] in ("error", "event", "constructor")]
        for key, item in new.items():
            if "stateMutability" in item and item["type"] != "constructor" and key in old:
                mutability = max(item["stateMutability"], old[key]["stateMutability"], key=_MUTABILITIES.index)
                abi.append(item | {"stateMutability": mutability})
        return Interface(replace(self.builds[1], abi=abi, storage_layout={}), self.facts)

    def only_in(self, side: int) -> list[tuple[str, str]]:
        """The name and the parameters of each function that the other build lacks."""
        own, other = ({_signature(item) for item in self.builds[at].abi} for at in (side, 1 - side))
        return sorted((name or kind, types) for kind, name, types in own - other if kind in _CALLED)


_MUTABILITIES = ("pure", "view", "nonpayable", "payable")
_CALLED = ("function", "receive", "fallback")


def _signature(item: Json) -> tuple[str, str, str]:
    return (
        item["type"],
        item.get("name", ""),
        "" if item["type"] == "constructor" else from_abi(item.get("inputs", ())).abi,
    )


def merged_facts(old: Facts, new: Facts) -> Facts:
    enums = dict(sorted(old.enums + new.enums, key=lambda enum: len(enum[1])))
    getters = tuple(getter for getter in new.getters if getter in old.getters)
    return Facts(
        tuple(sorted({*old.constants, *new.constants})),
        tuple(sorted({*old.words, *new.words})),
        tuple(enums.items()),
        getters,
    )


class Creation(NamedTuple):
    name: str
    part: int
    """0 is the contract that is compared."""
    args: Case = ()
    value: int = 0
    wait: tuple[int, int] = (0, 0)
    old_args: Case | None = None
    """Where the old constructor takes others."""
    made_at: int | None = None
    """The address, if another contract has made it."""
    open_args: tuple[int, ...] = ()
    """The positions of those that are still to be chosen."""


class SetUp(NamedTuple):
    deployment: tuple[Creation | Move, ...]
    preparation: Moves = ()
    """The calls after the last deployment. They are compared as a sequence first."""
    samples: Sequence[Moves] = ()
    """Sequences that a twin's actions made from here."""

    @classmethod
    def of(cls, steps: Sequence[Creation | Move], samples: Sequence[Moves] = ()) -> "SetUp":
        end = max(at for at, step in enumerate(steps, 1) if isinstance(step, Creation))
        return cls(tuple(steps[:end]), tuple(step for step in steps[end:] if isinstance(step, Move)), samples)

    @property
    def subject(self) -> int:
        """Its position in the deployment."""
        return next(at for at, step in enumerate(self.deployment) if isinstance(step, Creation) and not step.part)

    def renumbered(self, parts: Callable[[int], int]) -> "SetUp":
        steps = (
            step._replace(part=parts(step.part)) if isinstance(step, Creation) else step for step in self.deployment
        )
        return self._replace(deployment=tuple(steps))

    def with_caller(self, part: int) -> "SetUp":
        """It is deployed last, which moves no address."""
        made = [step for step in self.deployment if isinstance(step, Creation)]
        subject = next(step for step in made if not step.part)
        address = subject.made_at or created_address(
            SENDERS[0], [one for one in made if not one.made_at].index(subject)
        )
        caller = Creation(CALLER, part), Move(0, 0, CALLER, "aimAt", (address,))
        return self._replace(deployment=self.deployment + caller)

    def with_args(self, args: Case) -> "SetUp":
        at, steps = self.subject, self.deployment
        creation = steps[at]
        assert isinstance(creation, Creation)
        return SetUp((*steps[:at], creation._replace(args=args), *steps[at + 1 :]), self.preparation)
