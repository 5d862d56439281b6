"""A user's own contracts through time: listed or recorded calls, and the views to chart."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import Any, NamedTuple

from evm_parity.abi.parsing import BadValue, load_json, parse_integer, parse_value
from evm_parity.abi.types import Array, Case, Scalar, Struct, Type, hex_address
from evm_parity.checks.declared import blaming
from evm_parity.declare.calls import SENDERS, Call
from evm_parity.declare.twins import Source
from evm_parity.declare.world import FIRST_ETHER, World
from evm_parity.errors import BadInput
from evm_parity.evm.engine import CALLER, LAST_PRECOMPILE
from evm_parity.names import fold_name, suggest
from evm_parity.simulate.family import LAST, Cell, Chart, Family, error_name
from evm_parity.simulate.scenario import ContractScenario, ListedCall, ListedView
from evm_parity.simulate.world import BuildWorld
from evm_parity.stateful.interface import Entry
from evm_parity.tables import read_table
from evm_parity.text_files import open_text, read_lines
from evm_parity.validation import BadKey, keys_of, validated

_OWN_COLUMNS = ("step", "seconds", "side", "outcome", "gas", "rejected")


class CallTick(NamedTuple):
    wait: int
    side: str
    """The function's name."""
    call: ListedCall
    place: str
    """Where it is written."""


def calls_of(scenario: ContractScenario, file: Path) -> Iterator[CallTick]:
    listed = ((call, f"{file}: steps[{at}]") for at, call in enumerate(scenario.steps))
    for call, place in _recorded(file.parent / scenario.recorded) if scenario.recorded else listed:
        yield CallTick(call.wait, re.sub(r"[^\w$.]", "", call.function.partition("(")[0], flags=re.ASCII), call, place)


def _recorded(file: Path) -> Iterator[tuple[ListedCall, str]]:
    with open_text(file) as stream:
        lines = read_lines(file, stream)
        for number, fields in (_json_rows if file.suffix.lower() == ".jsonl" else _table_rows)(file, lines):
            with keys_of(f"{file}:{number}"):
                yield validated(ListedCall, fields), f"{file}:{number}"


def _json_rows(file: Path, lines: Iterator[str]) -> Iterator[tuple[int, Any]]:
    """A call on each line, or one saved sequence."""
    sequences = 0
    for number, line in ((number, line) for number, line in enumerate(lines, 1) if line.strip()):
        try:
            record = load_json(line)
        except ValueError as error:
            raise BadInput(f"{file}:{number}: this is not JSON: {error}") from error
        is_sequence = isinstance(record, dict) and isinstance(record.get("steps"), list)
        if (sequences := sequences + is_sequence) > 1:
            raise BadInput(f"{file}:{number}: this is a second saved sequence; keep the one that you want")
        yield from ((number, step) for step in (record["steps"] if is_sequence else [record]))


def _table_rows(file: Path, lines: Iterator[str]) -> Iterator[tuple[int, Any]]:
    header, rows = read_table(file, lines, lambda keys: "function" in keys, "a function column")
    names = [
        name if (name := fold_name(column)) in (*ListedCall.model_fields, "seconds") else None for column in header
    ]
    for row in rows:
        if row.problem:
            raise BadInput(f"{file}:{row.line}: {row.problem}")
        yield (
            row.line,
            {name: cell.strip() for name, cell in zip(names, row.cells, strict=False) if name and cell.strip()},
        )


class ContractFamily(Family):
    sides = ()
    accepted = ("ok",)

    def __init__(self, scenario: ContractScenario, file: Path) -> None:
        self._scenario, self._file = scenario, file
        folders = (file.resolve().parent,)
        self.sources: dict[Any, Source] = {
            one.contract: Source(one.contract, folders, scenario.solc) for one in scenario.deploy
        }
        names = [
            view.name
            or view.field
            or re.sub(r"\W", "", view.function.partition("(")[0].rpartition(".")[2], flags=re.ASCII)
            for view in scenario.views
        ]
        for at, name in enumerate(names):
            if name in (*names[:at], *_OWN_COLUMNS) or not re.fullmatch(r"[\w$ ]+", name, re.ASCII):
                raise BadKey(f"views[{at}].name", f"{name!r} cannot be its column's name; give it another")
        self.columns = {name: view.decimals for name, view in zip(names, scenario.views, strict=True)}
        self.charts = [Chart(name, [name]) for name in names]
        self.contrasts = dict.fromkeys(names, LAST)

    def is_trade(self, sender: int) -> bool:
        return True

    def start(self, world: World) -> None:
        assert isinstance(world, BuildWorld)
        self._world = world
        for at, listed in enumerate(self._scenario.deploy):
            with keys_of(f"{self._file}: deploy[{at}]"):
                args = self._arguments(world.interface_of(listed.contract).artifact.constructor, listed.args)
                value = _whole("value", listed.value)
            world.deploy(listed.name or listed.contract.rpartition(":")[2], listed.contract, *args, value=value)
        self._views = []
        for at, view in enumerate(self._scenario.views):
            with keys_of(f"{self._file}: views[{at}]"):
                self._views.append(self._view(view))

    def step(self, tick: CallTick) -> tuple[str, Sequence[Cell]]:
        listed = tick.call
        with keys_of(tick.place):
            call, _ = self._call(
                listed.function, listed.args, self._sender(listed.sender), _whole("value", listed.value)
            )
        self._world.wait((listed.blocks or int(tick.wait > 0)) - (tick.wait > 0), 0)
        with blaming(tick.place):
            step = self._world.send(call)
        return error_name(step.revert) if step.revert else "ok", [self._read(*view) for view in self._views]

    def _read(self, call: Call, field: int | None) -> Cell:
        step = self._world.send(call)
        return None if step.revert else int(step.result if field is None else step.result[field])

    def _view(self, view: ListedView) -> tuple[Call, int | None]:
        call, entry = self._call(view.function, view.args, CALLER, 0)
        answer = entry.results.bare
        members = answer.members if isinstance(answer, Struct) else ((view.field or "", answer),)
        names = [name for name, kind in members if isinstance(kind, Scalar) and kind.kind in ("uint", "int", "bool")]
        if not entry.is_view or not names:
            raise BadKey("function", f"{entry.label} is not a view that returns a number")
        if isinstance(answer, Struct) and view.field not in names:
            raise BadKey(
                "field", f"name one of the numbers that {entry.label} returns{suggest(view.field or '', names)}"
            )
        return call, answer.names.index(view.field) if isinstance(answer, Struct) else None

    def _call(self, function: str, args: Any, sender: int, value: int) -> tuple[Call, Entry]:
        contracts = self._world.contracts
        name, _, label = function.rpartition(".")
        if (name := name or list(contracts)[-1]) not in contracts:
            raise BadKey("function", f"no contract is deployed as {name}{suggest(name, list(contracts))}")
        interface, problem = contracts[name].interface, None
        for entry in interface.named(label):
            try:
                return Call(name, entry.label, self._arguments(entry.parameters, args), sender, value), entry
            except BadKey as error:
                problem = error
        raise problem or BadKey(
            "function", f"{name} has no function {label}{suggest(label, list(interface.functions))}"
        )

    def _arguments(self, parameters: Struct, raw: Any) -> Case:
        try:
            return tuple(
                parse_value(
                    parameters, self._with_addresses(parameters, load_json(raw) if isinstance(raw, str) else raw)
                )
            )
        except BadValue as error:
            raise BadKey(f"args.{error.path}".rstrip("."), error) from None
        except ValueError:
            raise BadKey("args", f"{raw!r:.80} is not JSON") from None

    def _with_addresses(self, kind: Type, raw: Any) -> Any:
        """A contract's name, or `sender 1`, may stand for an address."""
        if isinstance(raw, list) and isinstance(kind, Struct | Array):
            kinds = chain(kind.types, repeat(kind)) if isinstance(kind, Struct) else repeat(kind.item)
            return list(map(self._with_addresses, kinds, raw))
        if isinstance(raw, dict) and isinstance(kind, Struct):
            return {name: self._with_addresses(dict(kind.members).get(name, kind), item) for name, item in raw.items()}
        known = {name: one.address for name, one in self._world.contracts.items()}
        known |= {f"sender {at}": sender for at, sender in enumerate(SENDERS)}
        if kind.abi == "address" and isinstance(raw, str) and raw in known:
            return hex_address(known[raw])
        return raw

    def _sender(self, raw: Any) -> int:
        number = _whole("sender", raw.removeprefix("sender ") if isinstance(raw, str) else raw)
        if len(SENDERS) <= number <= LAST_PRECOMPILE or number >> 160:
            raise BadKey("sender", f"{raw!r:.80} is neither 0, 1 or 2, nor an address")
        sender = SENDERS[number] if number < len(SENDERS) else number
        if not self._world.ether_of(sender):
            self._world.engine.set_balance(sender, FIRST_ETHER)
        return sender


def _whole(key: str, raw: Any) -> int:
    try:
        if (number := parse_integer(str(raw))) >= 0:
            return number
    except BadValue as error:
        raise BadKey(key, error) from None
    raise BadKey(key, "it is negative")
