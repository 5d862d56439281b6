"""Set-ups for a contract that has none: its constructor's contracts come from the project, or are stand-ins."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

from evm_parity import tuning
from evm_parity.abi.types import Scalar, Type, zero_of
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.syntax import Node
from evm_parity.declare.calls import GENESIS, SENDERS
from evm_parity.diff.constructors import argument_space
from evm_parity.diff.parts import Creation, Part, SetUp
from evm_parity.diff.stand_ins import ANSWERER, TOKEN, TOKEN_FUNCTIONS
from evm_parity.search.space import Mood
from evm_parity.solidity import UINT256_MAX
from evm_parity.solidity.hashing import created_address
from evm_parity.stateful.moves import Move

_TOKEN_NAME = re.compile(r"token|erc20|asset|coin|underlying|collateral|reward|weth|usd|dai", re.I)
_TIME_NAME = re.compile(r"At$|time|updated|deadline|expir", re.I)
_DEEPEST = 2
_FUNDS = 2**120

Filler = Contract | str
"""A contract of the project, or the name of a stand-in."""


@dataclass
class Fittings:
    """Which contracts may be given for each parameter of the constructors involved."""

    subject: Contract
    project: Sequence[Contract]
    helpers: list[Contract] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._fillers: dict[int, dict[int, list[Filler]]] = {}
        self._choose(self.subject, 0)

    @property
    def needs_stand_ins(self) -> bool:
        """Also for the addresses that its functions take."""
        texts = (self.subject.syntax.text(node) for node in self.subject.reached)
        calls_by_hand = any(re.search(r"\b(static|delegate)?call\b", text) for text in texts)
        return bool(self.subject.calls_out or calls_by_hand or any(self._fillers.values()))

    def _choose(self, contract: Contract, depth: int) -> None:
        options = (self._options(contract, node, depth) for node in contract.constructor_parameters)
        self._fillers[id(contract)] = {at: found for at, found in enumerate(options) if found}

    def _options(self, contract: Contract, parameter: Node, depth: int) -> list[Filler]:
        kind = contract.syntax.declarations.get(parameter["typeName"].get("referencedDeclaration", -1), {})
        if kind.get("nodeType") != "ContractDefinition":
            is_address = parameter["typeDescriptions"]["typeString"].partition(" ")[0] == "address"
            return [TOKEN] if is_address and _TOKEN_NAME.search(parameter["name"]) else []
        owners = ((node, contract.syntax.contract_of(node) or {}) for node in contract.calls_out)
        needed = {node["name"] for node, owner in owners if owner.get("id") in kind["linearizedBaseContracts"]}
        is_token = needed <= TOKEN_FUNCTIONS and bool(needed or _TOKEN_NAME.search(kind["name"]))
        if is_token and (kind["contractKind"] == "interface" or not self._named(kind["name"])):
            return [TOKEN]
        fitting = self._named(kind["name"]) or [
            one for one in self.project if one is not self.subject and _fits(one, kind["name"], needed)
        ]
        if not fitting or depth >= _DEEPEST:
            return [ANSWERER]
        helper = min(fitting, key=lambda one: (not _inherits(one, kind["name"]), len(one.members)))
        if not any(helper is other for other in (self.subject, *self.helpers)):
            self.helpers.append(helper)
            self._choose(helper, depth + 1)
        return [helper, TOKEN if is_token else ANSWERER]

    def _named(self, name: str) -> list[Contract]:
        return [one for one in self.project if one.name == name and one is not self.subject]

    def set_ups(self, parts: Sequence[Part], rng: Random) -> list[SetUp]:
        """`parts` are the subject, the helpers, and then the token and the one that answers, if needed."""
        has_choices = self.needs_stand_ins or self.subject.constructor_parameters or parts[0].interface.takes_ether
        return [
            _Builder(self, parts, rng, turn).build() for turn in range(tuning.SET_UPS_OF_DIFF if has_choices else 1)
        ]

    def fillers_of(self, contract: Contract) -> dict[int, list[Filler]]:
        return self._fillers[id(contract)]


def _inherits(contract: Contract, name: str) -> bool:
    return any(contract.syntax.declarations[key]["name"] == name for key in contract.node["linearizedBaseContracts"])


def _fits(contract: Contract, name: str, needed: set[str]) -> bool:
    return _inherits(contract, name) or bool(needed and needed <= {node["name"] for node in contract.entries})


class _Builder:
    """One set-up. Every third takes stand-ins where the project has a contract, since only those show their calls."""

    def __init__(self, fittings: Fittings, parts: Sequence[Part], rng: Random, turn: int) -> None:
        self._fittings, self._parts, self._rng, self._turn = fittings, parts, rng, turn
        self._steps: list[Creation | Move] = []
        self._addresses: dict[str, int] = {}
        self._kinds: dict[str, str] = {}

    def build(self) -> SetUp:
        subject, fillers = self._fittings.subject, self._fittings.fillers_of(self._fittings.subject)
        self._addresses[subject.name] = 0  # keeps the name
        given = {at: self._fill(subject, at, options, 0) for at, options in fillers.items()}
        for stand_in in (TOKEN, ANSWERER) if self._fittings.needs_stand_ins else ():
            if stand_in not in self._kinds.values():
                self._stand_in(stand_in, stand_in)
        constructor = self._parts[0].builds[1].constructor
        args = tuple(given.get(at, zero_of(kind)) for at, kind in enumerate(constructor.types))
        is_payable = all(
            any(item["type"] == "constructor" and item["stateMutability"] == "payable" for item in build.abi)
            for build in self._parts[0].builds
        )
        open_args = tuple(at for at in range(len(args)) if at not in given)
        address = self._create(
            Creation(subject.name, 0, args, 10**18 * (is_payable and self._turn % 2), open_args=open_args)
        )
        for token in (name for name, kind in self._kinds.items() if kind == TOKEN):
            for sender in SENDERS:
                self._steps.append(Move(0, 0, token, "mint", (sender, _FUNDS)))
                self._steps.append(Move(0, 0, token, "approve", (address, UINT256_MAX), sender))
        return SetUp.of(self._steps)

    def _fill(self, user: Contract, at: int, options: list[Filler], depth: int) -> int:
        filler = options[-1] if self._turn % 3 == 2 or depth > _DEEPEST else options[0]
        name = user.constructor_parameters[at]["name"].strip("_") or "helper"
        while name in self._addresses:
            name += "_"
        self._addresses[name] = 0
        if isinstance(filler, str):
            return self._stand_in(name, filler)
        index = 1 + next(at for at, helper in enumerate(self._fittings.helpers) if helper is filler)
        given = {at: self._fill(filler, at, own, depth + 1) for at, own in self._fittings.fillers_of(filler).items()}
        interface = self._parts[index].interface
        args = tuple(given.get(at) for at in range(len(filler.constructor_parameters)))
        space = argument_space(interface, args, tuple(at for at in range(len(args)) if at not in given), [SENDERS[0]])
        return self._create(Creation(name, index, space.draw(self._rng, 1, Mood.USUAL)[0]))

    def _stand_in(self, name: str, kind: str) -> int:
        index = len(self._parts) - (2 if kind == TOKEN else 1)
        address, self._kinds[name] = self._create(Creation(name, index)), kind
        if kind == TOKEN:
            self._steps.append(Move(0, 0, name, "setDecimals", (self._rng.choice((18, 18, 6, 8)),)))
        for label, entry in self._parts[index].interface.functions.items() if kind == ANSWERER else ():
            answers = tuple(self._answer(f"{entry.name} {member}", one) for member, one in entry.parameters.members)
            self._steps.append(Move(0, 0, name, label, answers))
        return address

    def _answer(self, name: str, kind: Type) -> object:
        """A likely one to start from. Steps then set others."""
        if not isinstance(kind, Scalar) or kind.kind == "bytes":
            return zero_of(kind)
        if kind.kind in ("bool", "address"):
            tokens = [self._addresses[one] for one, own in self._kinds.items() if own == TOKEN]
            return True if kind.kind == "bool" else self._rng.choice([*tokens, SENDERS[0]])
        likely = [10**18, 10**8, 2000 * 10**18, 1000] if kind.bits > 32 else [0, 1]
        likely = [18, 8] if "decimals" in name.lower() else [GENESIS[1]] if _TIME_NAME.search(name) else likely
        return self._rng.choice([number for number in likely if number <= kind.high] or [1])

    def _create(self, creation: Creation) -> int:
        count = sum(isinstance(step, Creation) for step in self._steps)
        self._steps.append(creation)
        self._addresses[creation.name] = created_address(SENDERS[0], count)
        return self._addresses[creation.name]
