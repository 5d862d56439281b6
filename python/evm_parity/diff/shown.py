"""A difference between two builds, as it is reported: which function it is laid to, and the sequence that shows it."""

from typing import NamedTuple

from evm_parity.abi.records import Record, outcome_fields
from evm_parity.abi.text import decoded, show_members, to_json
from evm_parity.abi.types import hex_address
from evm_parity.diff.contrast import Example
from evm_parity.diff.parts import Creation
from evm_parity.diff.stage import BuildsRun
from evm_parity.diff.stand_ins import CALLED, RELAY, TAKE_CALLS
from evm_parity.stateful.divergence import EVENTS, STATES
from evm_parity.stateful.interface import Entry
from evm_parity.stateful.moves import Move
from evm_parity.stateful.records import listing, steps_as_json
from evm_parity.stateful.side import ETHER, View

FunctionKey = tuple[str, str]
"""A function's name and its parameters' types."""
CONSTRUCTOR: FunctionKey = ("constructor", "")


class Shown(NamedTuple):
    function: FunctionKey
    kind: str
    details: dict[str, str]
    record: Record


def key_of(entry: Entry) -> FunctionKey:
    if entry.name == CONSTRUCTOR[0]:
        return CONSTRUCTOR
    return entry.name, "()" if entry.name == "fallback" else entry.parameters.abi


def blamed(run: BuildsRun) -> Entry:
    """The view that differs if the change touches it, else the last step that the change touches, else the last."""
    assert run.divergence
    assert run.divergence.evidence
    asked, subject, touched = run.divergence.evidence.asked, run.stage.rules.subject, run.stage.rules.favoured
    is_own = bool(asked.to and asked.to.interface is subject) and asked.entry is not ETHER
    steps = [run.repertoire.offers[move[2:4]] for move in run.moves]
    own = [offer.entry for offer in steps if offer.to.interface is subject]
    own += _relayed(run)
    candidates = [*(entry for entry in own if not entry.is_view), *[asked.entry] * is_own]
    fallback = own[-1] if own and isinstance(asked, View) else asked.entry if is_own else subject.constructor
    return next((entry for entry in reversed(candidates) if (subject.artifact.name, entry.label) in touched), fallback)


def _relayed(run: BuildsRun) -> list[Entry]:
    selectors = [move.args[0][:4] for move in run.moves if move[2:4] == RELAY]
    return [entry for one in selectors for entry in run.stage.rules.subject.functions.values() if entry.selector == one]


def kind_of(run: BuildsRun) -> str:
    divergence = run.divergence
    assert divergence
    assert divergence.evidence
    asked, old, new = divergence.evidence
    if divergence.kind == EVENTS:
        is_call = any(divergence.details[side].startswith((CALLED, "topics []")) for side in ("old", "new"))
        return "other calls" if is_call else "other events"
    if divergence.kind == STATES and blamed(run) is not asked.entry:
        return "other ether" if asked.entry is ETHER else "other state"
    return Example((), old, new, ()).kind if blamed(run) is asked.entry else "other later outcome"


def _as_call(run: BuildsRun, data: bytes) -> str:
    for entry in run.stage.rules.subject.functions.values():
        if entry.selector == data[:4] and (case := decoded(entry.parameters, data[4:])) is not None:
            return f"{entry.name}({show_members(entry.parameters, case)})"
    return f"data=0x{data.hex()}"


def shown(run: BuildsRun) -> Shown:
    assert run.divergence
    assert run.divergence.evidence
    (asked, old, new), contracts, parts = run.divergence.evidence, run.pair.contracts, run.stage.parts
    set_up = run.stage.set_ups[run.seed // 2]
    steps = set_up.deployment + set_up.preparation * (run.seed % 2)
    creations = [
        (step, parts[step.part].builds[1]) for step in steps if isinstance(step, Creation) and step.name in contracts
    ]
    deployed = [
        f"{build.name}({show_members(build.constructor, step.args) if not step.made_at else ''})"
        + f" as {step.name}" * (step.name != build.name)
        for step, build in creations
    ]
    for name, to in contracts.items():
        deployed = [text.replace(f"={hex_address(to.address)}", f"={name}") for text in deployed]
    calls = tuple(step for step in steps if isinstance(step, Move))
    said = "; ".join(deployed + [f"then {len(calls)} call{'s' * (len(calls) > 1)}, alike on both"] * bool(calls))
    is_plain = len(deployed) == 1 and not calls and not creations[0][0].args
    record = {
        "setup": {
            "deployed": [
                {"name": step.name, "contract": build.name, "address": hex_address(contracts[step.name].address)}
                | {"args": None if step.made_at else to_json(build.constructor, step.args)}
                for step, build in creations
            ],
            "steps": steps_as_json(calls, contracts),
        },
        "steps": steps_as_json(run.sequence.moves, contracts),
        "gaps": {name: str(gap) for name, gap in run.divergence.gaps.items()},
    }
    if run.divergence.kind != EVENTS:
        record |= {"old": outcome_fields(asked.entry.results, old), "new": outcome_fields(asked.entry.results, new)}
    steps_said = listing(run.sequence.moves, contracts)
    for move in run.moves:
        if (contracts[move.contract].interface.artifact.name, move.function) in TAKE_CALLS:
            written, call = f"data=0x{move.args[0].hex()})", _as_call(run, move.args[0])
            steps_said = {label: text.replace(written, f"{call})") for label, text in steps_said.items()}
    details = ({} if is_plain else {"set-up": said}) | steps_said | run.divergence.details
    return Shown(key_of(blamed(run)), kind_of(run), details, record)
