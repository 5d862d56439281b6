"""The calls that may be made of some deployed contracts, each with its inputs."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Case, Scalar, Struct
from evm_parity.declare.calls import SENDERS
from evm_parity.declare.domains import Domain, Mostly, OneOf
from evm_parity.errors import BadInput
from evm_parity.evm.engine import LAST_PRECOMPILE
from evm_parity.names import suggest
from evm_parity.search.domain import space_for
from evm_parity.search.space import Choice, Generated, Members, Space
from evm_parity.stateful.interface import Entry, Interface
from evm_parity.stateful.moves import Move
from evm_parity.stateful.side import Deployment

STRANGER = 0x57 << 152 | 1
"""An address that never sends."""

_DEAD = 0xDEAD
_SENDER, _VALUE = "msg_sender", "msg_value"


@dataclass(frozen=True)
class Rules:
    """What a check says of its sequences, whichever set-up they start from."""

    subject: Interface
    """The contract that a name with no contract before it belongs to."""
    constants: tuple[int, ...] = ()
    words: tuple[bytes, ...] = ()
    domain: Domain = field(default_factory=dict)
    leave_out: Sequence[str] = ()
    waits: Sequence[int] | Mostly | None = None
    any_call: bool = True
    actions: int = 0
    """How many the user has given."""
    favoured: frozenset[tuple[str, str]] = frozenset()
    """The functions that are to be called more often, by a contract's own name and a label."""
    helper_domains: Mapping[tuple[str, str], Domain] = field(default_factory=dict)
    """By a contract's own name and a function's, under whatever names it is deployed."""

    @cached_property
    def has_free_waits(self) -> bool:
        return self.waits is None or isinstance(self.waits, Mostly)

    @cached_property
    def periods(self) -> list[int]:
        """The constants that may be lengths of time."""
        return [number for number in self.constants if 1 < number < 2**31]

    @cached_property
    def usual_waits(self) -> Sequence[int]:
        waits: Any = self.waits.usual if isinstance(self.waits, Mostly) else self.waits
        waits = tuning.USUAL_WAITS if waits is None else waits.values if isinstance(waits, OneOf) else waits
        if not isinstance(waits, Iterable) or not all(isinstance(one, int) and 0 <= one < 2**48 for one in waits):
            raise BadInput(f"`waits` is {self.waits!r:.80}; give whole seconds, as a list or as mostly(one_of(...))")
        return list(waits) or [0]


@dataclass(frozen=True, eq=False)
class Offer:
    """One function of one contract. A value of its space is the arguments, then the sender and the wei."""

    to: Deployment
    entry: Entry
    space: Members
    limited: tuple[int, ...]
    """The positions of the parameters that have a domain or an enum."""
    is_left_out: bool
    is_lacking: bool
    is_favoured: bool

    @property
    def name(self) -> str:
        return f"{self.to.name}.{self.entry.label}"

    @property
    def is_compared(self) -> bool:
        return not (self.is_left_out or self.is_lacking)

    @cached_property
    def numbers(self) -> list[tuple[int, Space]]:
        """The members of its space that are made of numbers, by position."""
        kinds = [*self.entry.parameters.types, Scalar("address"), Scalar("uint128")]
        members = enumerate(zip(kinds, self.space.members, strict=True))
        has_no_blob = [(at, space) for at, (kind, space) in members if not re.search(r"bytes\b|string", kind.abi)]
        return [(at, space) for at, space in has_no_blob if not isinstance(space, Choice | Generated)]

    def may_send(self, sender: int) -> bool:
        return isinstance(senders := self.space.members[-2], Choice) and senders.contains(sender)

    def allows(self, args: Case) -> bool:
        """Nothing is known of what a user's generator allows."""
        spaces = ((self.space.members[at], args[at]) for at in self.limited)
        return all(not isinstance(space, Generated) and space.contains(value) for space, value in spaces)


class Repertoire:
    def __init__(
        self,
        rules: Rules,
        contracts: Mapping[str, Deployment],
        named: Iterable[int],
        lacks: Callable[[Deployment, Entry], bool],
    ) -> None:
        """`named` are the addresses that the set-up has used."""
        self.rules, self.contracts = rules, dict(contracts)
        self._subjects = [to for to in contracts.values() if to.interface is rules.subject]
        if not self._subjects:
            raise BadInput(f"the set-up does not deploy {rules.subject.artifact.name}")
        deployed = [to.address for to in contracts.values()]
        others = dict.fromkeys([*named, *filter(_looks_like_an_address, rules.constants)])
        others_list = [one for one in others if one and one not in (*SENDERS, *deployed)][: tuning.MOST_NAMED_ACCOUNTS]
        self.accounts = [*SENDERS, 0, *deployed, STRANGER, *(one for one in others_list if one > LAST_PRECOMPILE)]
        self._senders = [*SENDERS, *SENDERS, SENDERS[0], *others_list]
        self.counts_blocks = any("NUMBER" in to.interface.opcodes for to in contracts.values())
        domains = self._domains()
        left_out = {found for name in rules.leave_out for found in self._matching(name)}
        self.offers = {
            (to.name, label): self._offer(
                to, entry, domains.get((to, entry), {}), (to, entry) in left_out, lacks(to, entry)
            )
            for to in contracts.values()
            for label, entry in to.interface.functions.items()
        }

    @cached_property
    def payers(self) -> list[int]:
        """All who may send a call."""
        chosen = (offer.space.members[-2] for offer in self.offers.values())
        return list(dict.fromkeys(one for space in chosen if isinstance(space, Choice) for one in space.values))

    @cached_property
    def weights(self) -> dict[Offer, float]:
        """Of those that are called as steps. A variable's getter is only read, unless it takes a number."""
        weights = {}
        for offer in self.offers.values() if self.rules.any_call else ():
            entry, share = offer.entry, 1 if offer.to in self._subjects else tuning.WEIGHT_OF_HELPER
            is_only_read = entry.bounds is not None and all(kind.abi == "address" for kind in entry.parameters.types)
            is_quote = entry.bounds is None and not entry.is_plain_reading
            if offer.is_compared and not is_only_read:
                view = tuning.WEIGHT_OF_QUOTE if is_quote else tuning.WEIGHT_OF_READING
                weights[offer] = (
                    tuning.WEIGHT_OF_FAVOURED if offer.is_favoured else share * (view if entry.is_view else 1)
                )
        return weights

    def could_draw(self, move: Move) -> bool:
        offer = self.offers[move.contract, move.function]
        is_affordable = offer.space.members[-1].contains(move.value)
        is_open = self.rules.any_call and offer.is_compared
        return is_open and is_affordable and offer.allows(move.args) and offer.may_send(move.sender)

    def _offer(
        self, to: Deployment, entry: Entry, domain: dict[str, Any], is_left_out: bool, is_lacking: bool
    ) -> Offer:
        own = entry.drawn or entry.parameters
        domain = {**self.rules.helper_domains.get((to.interface.artifact.name, entry.name), {}), **domain}
        members = [*own.members, (_SENDER, Scalar("address")), (_VALUE, Scalar("uint128"))]
        fixed: dict[str, Any] = {_SENDER: OneOf(tuple(self._senders))} | ({} if entry.is_payable else {_VALUE: {0}})
        addresses = [*self.accounts, *SENDERS * tuning.TURNS_OF_SENDER_AS_ARGUMENT]
        if to not in self._subjects:
            addresses += [subject.address for subject in self._subjects] * tuning.TURNS_OF_SUBJECT_AS_ARGUMENT
        try:
            space = space_for(
                Struct.of(members), fixed | domain, self.rules.constants, words=self.rules.words, addresses=addresses
            )
        except BadInput as error:
            raise BadInput(f"{to.name}.{entry.label}: {error}") from error
        assert isinstance(space, Members)
        has_enum = [kind != plain for kind, plain in zip(own.types, entry.parameters.types, strict=True)]
        limited = tuple(at for at, name in enumerate(own.names) if has_enum[at] or name in map(_parameter_of, domain))
        is_favoured = (to.interface.artifact.name, entry.label) in self.rules.favoured
        return Offer(to, entry, space, limited, is_left_out, is_lacking, is_favoured)

    def _domains(self) -> dict[tuple[Deployment, Entry], dict[str, Any]]:
        domains: dict[tuple[Deployment, Entry], dict[str, Any]] = {}
        if not isinstance(self.rules.domain, Mapping):
            raise BadInput("the domain must be a dict, by function and parameter: 'f.amount'")
        for key, spec in self.rules.domain.items():
            contracts, rest = self._split(str(key))
            function, _, parameter = rest.partition(".")
            specs = {parameter: spec} if parameter else spec
            if not isinstance(specs, Mapping):
                raise BadInput(f"the domain names {key!r}, where a function and its parameter are expected: 'f.amount'")
            for to, (path, one) in ((to, item) for to in contracts for item in specs.items()):
                overloads = to.interface.named(function) or [to.interface.function(function)]
                for entry in [
                    entry for entry in overloads if _parameter_of(path) in entry.parameters.names
                ] or overloads:
                    domains.setdefault((to, entry), {})[path] = one
        return domains

    def _split(self, name: str) -> tuple[list[Deployment], str]:
        """The contracts that a name speaks of, and the rest of it."""
        first, dot, rest = name.partition(".")
        if dot and first in self.contracts:
            # A contract may be deployed under the name of its getter, or of a function that has this parameter.
            taken = [
                name for entry in self.rules.subject.named(first) for name in (*entry.parameters.names, _SENDER, _VALUE)
            ]
            if _parameter_of(rest) not in taken:
                return [self.contracts[first]], rest
        return self._subjects, name

    def _matching(self, name: str) -> list[tuple[Deployment, Entry]]:
        contracts, pattern = self._split(name)
        entries = [(to, entry) for to in contracts for entry in to.interface.functions.values()]
        found = [
            (to, one) for to, one in entries if one in to.interface.named(pattern) or fnmatchcase(one.name, pattern)
        ]
        if not found:
            labels = [entry.label for _, entry in entries]
            raise BadInput(f"`leave_out` names {name!r}, which is no function{suggest(pattern, labels)}")
        return found


def _parameter_of(path: object) -> str:
    return str(path).replace("[", ".").partition(".")[0]


def _looks_like_an_address(number: int) -> bool:
    """As a mask, a bound or a scale does not."""
    return number == _DEAD or (2**140 < number < 2**160 and 20 < number.bit_count() < 140 and number % 10**6 > 0)
