"""From the two versions of a contract to the job that compares them."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.abi.values import WrongValue, plain
from evm_parity.checks.declared import Declared
from evm_parity.compiler.artifacts import CREATION_MAP, Artifact, compile_contracts, try_compile
from evm_parity.compiler.build import Request
from evm_parity.compiler.cache import cache_key
from evm_parity.compiler.contracts import Contract, Facts
from evm_parity.compiler.revisions import Revisions
from evm_parity.compiler.syntax import Node, span
from evm_parity.diff.edits import Edits
from evm_parity.diff.essence import surroundings
from evm_parity.diff.fittings import Fittings
from evm_parity.diff.given import Given, of_twin
from evm_parity.diff.lockstep import LockstepJob
from evm_parity.diff.parts import Creation, Part, SetUp, merged_facts
from evm_parity.diff.shown import CONSTRUCTOR, FunctionKey, key_of
from evm_parity.diff.stand_ins import answerer, stand_in_requests
from evm_parity.errors import BadInput
from evm_parity.stateful.moves import Move
from evm_parity.trace.coverage import coverage_builds
from evm_parity.trace.source_map import MappedCode


class CannotCompare(Exception):
    """With what would mend it."""


@dataclass(frozen=True, eq=False)
class ContractPair:
    old: Contract
    new: Contract
    revisions: Revisions
    project: Sequence[Contract] = ()
    """The contracts that may be given to its constructor."""
    declared: Declared | None = None
    """A twin that lends its set-up, or a model that lends its constructor's arguments."""
    given: Given | None = None
    keeps_domain: bool = False
    only: frozenset[str] = frozenset()
    """The names of the functions that were asked for, if not all."""

    @property
    def name(self) -> str:
        return self.new.name

    @cached_property
    def edits(self) -> Edits:
        return Edits(self.old, self.new)

    @property
    def fingerprint(self) -> str:
        texts = [(one.syntax.text(node) for node in one.reached) for one in (self.old, self.new)]
        return cache_key([*map(list, texts), surroundings(self.old), surroundings(self.new)])

    @cached_property
    def part(self) -> Part:
        old, new = compile_contracts([one.request() for one in (self.old, self.new)])
        return Part((old, new), merged_facts(self.old.facts(), self.new.facts()))

    def keys_of(self, nodes: Sequence[Node]) -> frozenset[FunctionKey]:
        """Of the entries that are these declarations. Before 0.6 only their names tell."""
        selectors = {node.get("functionSelector") or node["name"] or node["kind"] for node in nodes}
        entries = self.part.interface.functions.values()
        return frozenset(key_of(one) for one in entries if {one.selector.hex(), one.name} & selectors)

    def job(self, rng: Random) -> LockstepJob:
        """Raises CannotCompare."""
        edits, entries = self.edits, self.new.entries
        (parts, set_ups), mapped = self._set_ups(rng), self._mapped()
        is_unplaced = edits.is_everywhere or not edits.changed
        touched = self.keys_of([node for node in entries if edits.touches(node)])
        at_risk = self.keys_of(entries if is_unplaced else edits.at_risk) | {CONSTRUCTOR}
        old, new = (self._positions(side) for side in (0, 1))
        twin = self.declared.declaration if self.declared and self.declared.is_twin and self.keeps_domain else None
        return LockstepJob(
            self.name,
            parts,
            set_ups,
            touched,
            at_risk,
            edits.touches_deployment,
            mapped,
            edits.spots(mapped),
            (old, new),
            twin.domain if twin else {},
        )

    def requests_for_maps(self) -> list[Request]:
        more = (CREATION_MAP,) * self.edits.touches_deployment
        return [replace(one.request(), more_outputs=more) for one in (self.old, self.new)]

    def _mapped(self) -> tuple[Artifact, Artifact]:
        old, new = coverage_builds(self.requests_for_maps())
        return (old, new) if old and new else self.part.builds

    def _positions(self, side: int) -> frozenset[int]:
        contract, code = (self.old, self.new)[side], MappedCode(self.part.builds[side])
        nodes = (node for pair in self.edits.changed if (node := pair[side]))
        return frozenset(one[2] for node in nodes for one in code.within(contract.syntax.unit_of(node), *span(node)))

    def _set_ups(self, rng: Random) -> tuple[list[Part], list[SetUp]]:
        declared, fittings = self.declared, Fittings(self.new, self.project)
        given = self.given or (of_twin(declared, rng).about(self.new) if declared and declared.is_twin else None)
        if not given and declared and declared.is_function and declared.declaration.constructor_args:
            given = Given([self.new], [SetUp((Creation(self.name, 0, tuple(declared.declaration.constructor_args)),))])
        parts = [self.part, *self._helpers(given.contracts[1:] if given else ())]
        set_ups = [_for_both(set_up, parts) for set_up in given.set_ups] if given else []
        stand_ins = self._stand_ins(fittings) if fittings.needs_stand_ins else []
        # A twin that nobody has named only lends its set-up, and its helpers never call back.
        if not given or (stand_ins and not self.given and not self.keeps_domain):
            own, before = [self.part, *self._helpers(fittings.helpers), *stand_ins[:2]], len(parts) - 1
            made = fittings.set_ups(own, rng)[: tuning.SET_UPS_OF_DIFF // 4 if given else None]
            set_ups += [_for_both(one, own).renumbered(lambda part: part and part + before) for one in made]
            parts += own[1:]
        if stand_ins:
            return [*parts, stand_ins[2]], [set_up.with_caller(len(parts)) for set_up in set_ups]
        return parts, set_ups

    def _stand_ins(self, fittings: Fittings) -> list[Part]:
        """The token, the one that answers, and the caller."""
        token, caller = compile_contracts(stand_in_requests(self.new))
        answering = answerer([self.old, self.new, *fittings.helpers], token)
        return [
            Part((token, token), _TOKEN_FACTS),
            Part((answering, answering), Facts()),
            Part((caller, caller), Facts()),
        ]

    def _helpers(self, contracts: Sequence[Contract]) -> list[Part]:
        """One that is new stands on both sides."""
        pairs = [(old or new, new) for old, new in zip(self.revisions.old_contracts(contracts), contracts, strict=True)]
        builds = iter(compile_contracts([one.request() for pair in pairs for one in pair]))
        return [Part((next(builds), next(builds)), merged_facts(old.facts(), new.facts())) for old, new in pairs]


def compile_ahead(pairs: Sequence[ContractPair]) -> None:
    """Fills the cache in three runs of the compiler at once, since each start of it takes a second."""
    tokens = [
        one for pair in pairs if Fittings(pair.new, pair.project).needs_stand_ins for one in stand_in_requests(pair.new)
    ]
    with ThreadPoolExecutor() as compilers:
        runs: list[Future[Any]] = [
            compilers.submit(try_compile, [pair.old.request() for pair in pairs] + tokens),
            compilers.submit(try_compile, [pair.new.request() for pair in pairs]),
            compilers.submit(coverage_builds, [request for pair in pairs for request in pair.requests_for_maps()]),
        ]
        for run in runs:
            run.result()


_TOKEN_FACTS = Facts(
    getters=(
        *((name, ()) for name in ("name", "symbol", "decimals", "totalSupply")),
        ("balanceOf", (None,)),
        ("allowance", (None, None)),
    )
)


def _for_both(set_up: SetUp, parts: Sequence[Part]) -> SetUp:
    """With its arguments checked against the old builds too."""
    creations = {step.name: step for step in set_up.deployment if isinstance(step, Creation)}

    def fitted(step: Creation | Move) -> Creation | Move:
        if isinstance(step, Move):
            if not fits(step):
                raise CannotCompare(f"its set-up calls {step.contract}.{step.function}, which only the new version has")
            return step
        old, new = parts[step.part].builds
        if step.made_at:
            return step
        if step.old_args is None and old.constructor.abi != new.constructor.abi:
            raise CannotCompare(f"the parameters of {new.name}'s constructor have changed; give --setup, with old_args")
        try:
            old_args = None if step.old_args is None else plain(old.constructor, step.old_args)
            return step._replace(args=plain(new.constructor, step.args), old_args=old_args)
        except WrongValue as error:
            raise BadInput(f"{step.name}: the constructor's arguments: {error}") from error

    def fits(move: Move) -> bool:
        return move.function in parts[creations[move.contract].part].interface.functions

    samples = [tuple(filter(fits, moves)) for moves in set_up.samples]
    return SetUp.of([*map(fitted, set_up.deployment + set_up.preparation)], [moves for moves in samples if moves])
