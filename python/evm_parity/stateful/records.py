"""A sequence as it is saved, and as it is shown."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from evm_parity.abi.parsing import BadValue, parse_integer, parse_value
from evm_parity.abi.records import SCHEMA, Record
from evm_parity.abi.text import to_json
from evm_parity.abi.types import hex_address
from evm_parity.errors import BadInput
from evm_parity.stateful.moves import CallSequence, Move, Moves
from evm_parity.stateful.run import Stage
from evm_parity.stateful.side import Deployment, Request, account_name

Contracts = Mapping[str, Deployment]

_FOLDED_FROM = 8
"""Equal steps in a row that are shown as one line."""
_LONGEST_WAIT = 2**56
"""An engine's clock has 64 bits."""


def steps_as_json(moves: Moves, contracts: Contracts) -> list[dict[str, Any]]:
    return [
        {
            "blocks": str(move.blocks),
            "seconds": str(move.seconds),
            "sender": hex_address(move.sender),
            "function": f"{move.contract}.{move.function}",
            "args": to_json(contracts[move.contract].interface.functions[move.function].parameters, move.args),
        }
        | ({"value": str(move.value)} if move.value else {})
        | ({"action": list(move.action)} if move.action else {})
        for move in moves
    ]


def sequence_record(name: str, sequence: CallSequence, contracts: Contracts) -> Record:
    steps = steps_as_json(sequence.moves, contracts)
    return {"schema": SCHEMA, "function": name, "setupSeed": str(sequence.seed), "steps": steps}


def read_sequence(record: Record, stage: Stage) -> CallSequence:
    """Raises BadValue. If the sides differ in the set-up, it has no steps."""
    seed = parse_integer(str(record.get("setupSeed")))
    run = stage.replayed(CallSequence(seed))
    if run.divergence:
        return CallSequence(seed)
    try:
        moves = tuple(read_move(step, run.pair.contracts, stage.rules.actions) for step in record["steps"])
    except (KeyError, TypeError, AttributeError, BadInput) as error:
        raise BadValue(f"a step cannot be read: {error}") from error
    for move in moves:
        if move.sender in run.pair.addresses or move.value > run.pair.leader.ether_of(move.sender) // len(moves):
            raise BadValue(f"{hex_address(move.sender)} cannot send its step")
    return CallSequence(seed, moves)


def read_move(step: Any, contracts: Contracts, actions: int = 0) -> Move:
    contract, _, function = step["function"].rpartition(".")
    if contract not in contracts:
        raise BadInput(f"no contract is deployed as {contract}")
    interface = contracts[contract].interface
    overloads = [one for one in interface.named(function) if len(one.parameters.types) == len(step["args"])]
    entry = overloads[0] if overloads else interface.function(function)
    blocks, seconds, sender, value = map(
        parse_integer, (step["blocks"], step["seconds"], step["sender"], step.get("value", "0"))
    )
    if min(blocks, seconds, sender, value) < 0 or max(blocks, seconds) > _LONGEST_WAIT or sender >> 160:
        raise BadValue("a step's wait, sender or value is out of range")
    action = step.get("action")
    is_known = isinstance(action, list) and list(map(type, action)) == [int, int] and 0 <= action[0] < actions
    args = parse_value(entry.parameters, step["args"])
    return Move(blocks, seconds, contract, entry.label, args, sender, value, tuple(action) if is_known else None)


def listing(moves: Moves, contracts: Contracts) -> dict[str, str]:
    lines, number = {}, 1
    for move, group in groupby(moves):
        count, to = len(list(group)), contracts[move.contract]
        request = Request(to, to.interface.functions[move.function], move.args, move.sender, move.value)
        later = f"{move.seconds} s{f' and {move.blocks} blocks' * (move.blocks > 1)} later, " * any(move[:2])
        text = f"{later}{account_name(move.sender)}: {request}"
        if count >= _FOLDED_FROM:
            lines[f"steps {number} to {number + count - 1}"] = f"{count} times: {text}"
        else:
            lines |= {f"step {number + turn}": text for turn in range(count)}
        number += count
    return lines
