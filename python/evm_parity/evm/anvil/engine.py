"""anvil as an engine. It mines nothing: every request is a call on top of a state that is sent with it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import groupby, islice
from typing import Any

from evm_parity.abi.outcome import Status
from evm_parity.compiler.opcodes import assemble
from evm_parity.declare.calls import GENESIS
from evm_parity.evm.anvil import requests
from evm_parity.evm.anvil.ledger import EMPTY, Ledger
from evm_parity.evm.anvil.process import AnvilProcess, Refused, anvil_for
from evm_parity.evm.anvil.requests import CALLS, CHANGES, ENOUGH_GAS, Transaction, data_of, trace, transaction
from evm_parity.evm.batchers import CALLDATA_BATCHER, can_tell_a_batch
from evm_parity.evm.engine import CALLER, CHAIN_ID, DEPLOYMENT_GAS, GAS_LIMIT, Engine, Played, Receipt, Scene
from evm_parity.evm.script import READER, Operation, Read, Send, calls_of

_REPLAYED_PER_OPERATION = 4
"""A batch first replays the transactions whose effects are not known here. Past this many, those are asked for."""
_TRACED_TOGETHER = 64
_REMEMBERED = 2048


@dataclass(frozen=True)
class _State:
    """anvil tells what a batch gave, but not what it changed. That is asked for only when it is needed."""

    ledger: Ledger
    since: tuple[Send, ...] = ()


class Anvil(Engine):
    name = "anvil"
    measures_cold = True

    def __init__(self, fork: str, chain_id: int = CHAIN_ID, ledger: Ledger = EMPTY) -> None:
        self._anvil, self._pads = anvil_for(fork, chain_id), fork != "cancun"
        self._state, self.block = _State(ledger), GENESIS

    @property
    def _ledger(self) -> Ledger:
        if self._state.since:
            ledger = self._state.ledger
            for send in self._state.since:
                ledger = _after(self._anvil, ledger, send)
            self._state = _State(ledger)
        return self._state.ledger

    @_ledger.setter
    def _ledger(self, ledger: Ledger) -> None:
        self._state = _State(ledger)

    def construct(self, code: bytes, sender: int, value: int) -> Receipt:
        sent = transaction(self.block, None, code, sender, value, DEPLOYMENT_GAS)
        receipt, self._ledger = _constructed(self._anvil, self._ledger, sent)
        return receipt

    def transact(self, address: int, calldata: bytes, sender: int = CALLER, value: int = 0) -> Receipt:
        send, ledger = Send(self.block, address, calldata, sender, value), self._ledger
        ((receipt, _),) = self._traced([(ledger, send)])
        self._note(send, receipt)
        return receipt

    def _note(self, send: Send, receipt: Receipt) -> None:
        if receipt.outcome.status is Status.RETURNED:
            self._state = _State(self._state.ledger, (*self._state.since, send))

    def _traced(
        self, sends: Sequence[tuple[Ledger, Send]], tracers: Sequence[str] = (CALLS,)
    ) -> list[tuple[Receipt, Any]]:
        """For each, the receipt and the last tracer's answer. The ledgers all have the same code."""
        sent = [transaction(*send, pads=self._pads) for _, send in sends]
        asked = [trace(ledger, one, kind) for (ledger, _), one in zip(sends, sent, strict=True) for kind in tracers]
        answers, step = self._anvil.ask(sends[0][0].codes, *asked), len(tracers)
        receipts = map(requests.traced_receipt, answers[::step], sent)
        return list(zip(receipts, answers[step - 1 :: step], strict=True))

    def apart(self, scenes: Iterable[Scene], is_read_back: bool = False) -> Played:
        scenes, base, count = iter(scenes), self._ledger, 1
        while some := [(_staged(base, scene), scene.send) for scene in islice(scenes, count)]:
            count = min(4 * count, _TRACED_TOGETHER)  # few at first, since the caller may stop at a slow one
            answers = self._traced(some, (CALLS, CHANGES) if is_read_back else (CALLS,))
            for (ledger, send), (receipt, changes) in zip(some, answers, strict=True):
                slots = (ledger.after(changes) if is_read_back else ledger)[send.address].slots
                yield receipt, partial(_load, slots)

    def start_batch(self, address: int, calls: bytes, is_static: bool = True) -> Callable[[], bytes]:
        ledger = self._ledger
        if not is_static or any(can_tell_a_batch(code) for at, code in ledger.codes.items() if at != READER):
            return partial(self.one_by_one, address, calls)
        asked = requests.call(ledger, self.block, CALLER, address.to_bytes(32) + calls, CALLDATA_BATCHER)
        answers = self._anvil.start(ledger.codes, asked)
        return lambda: self.with_exhaustion_judged(address, calls, data_of(answers()[0]))

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        return self.start_batch(address, calls, is_static)()

    def read(self, read: Read) -> bytes:
        ledger = self._ledger
        if read.sender == READER:
            return data_of(self._anvil.ask(ledger.codes, requests.call(ledger, read.block, READER, read.calls))[0])
        scenes = (Scene(Send(read.block, at, calldata, read.sender, 0)) for at, calldata in calls_of(read) if calldata)
        receipts = self.apart(scenes)
        return self.framed_reads(read, lambda address, calldata: next(receipts)[0])

    def play(self, script: Sequence[Operation]) -> list[Any]:
        results: list[Any] = []
        for is_batched, group in groupby(script, _can_be_simulated):
            run: list[Any] = list(group)
            simulated = self._simulated(run) if is_batched and len(run) > 1 and _simulates(self._anvil) else None
            results += super().play(run) if simulated is None else simulated
        return results

    def _simulated(self, run: Sequence[Send | Read]) -> list[Any] | None:
        """All in one request. None if one of them may have run out of gas."""
        if len(self._state.since) > _REPLAYED_PER_OPERATION * len(run):
            self._state = _State(self._ledger)
        ledger, since = self._state.ledger, self._state.since
        sent = [self._as_transaction(operation) for operation in (*since, *run)]
        (blocks,) = self._anvil.ask(ledger.codes, requests.simulation(ledger, sent))
        answers = [answer for block in blocks for answer in block["calls"]]
        receipts = list(map(requests.simulated_receipt, answers[len(since) :], sent[len(since) :]))
        results: list[Any] = []
        for operation, receipt in zip(run, receipts, strict=True):
            if not receipt:
                self._state = _State(ledger, since)
                return None
            if isinstance(operation, Send):
                self._note(operation, receipt)
            results.append(receipt if isinstance(operation, Send) else receipt.outcome.data)
        self.block = run[-1].block
        return results

    def _as_transaction(self, operation: Send | Read) -> Transaction:
        if isinstance(operation, Read):
            return transaction(operation.block, READER, operation.calls, READER, gas=ENOUGH_GAS)
        return transaction(*operation, pads=self._pads)

    def checkpoint(self) -> _State:
        return self._state

    def revert(self, checkpoint: _State) -> None:
        self._state = checkpoint

    def set_block(self, number: int, timestamp: int) -> None:
        self.block = number, timestamp

    def code(self, address: int) -> bytes:
        return self._ledger.codes.get(address, b"")

    def storage(self, address: int, slot: int) -> int:
        return self._ledger[address].slots.get(slot, 0)

    def set_storage(self, address: int, slot: int, word: int) -> None:
        self._ledger = self._ledger.with_slots(address, {slot: word})

    def balance(self, address: int) -> int:
        return self._ledger[address].balance

    def set_balance(self, address: int, wei: int) -> None:
        self._ledger = _funded(self._ledger, address, wei)


# Set-ups and the starts of sequences come again and again, and with these they lead to the very same ledgers.


@lru_cache(_REMEMBERED)
def _after(anvil: AnvilProcess, ledger: Ledger, send: Send) -> Ledger:
    (changes,) = anvil.ask(ledger.codes, trace(ledger, transaction(*send), CHANGES))
    return ledger.after(changes, send.sender)


@lru_cache(_REMEMBERED // 16)
def _constructed(anvil: AnvilProcess, ledger: Ledger, sent: Transaction) -> tuple[Receipt, Ledger]:
    frame, changes = anvil.ask(ledger.codes, trace(ledger, sent, CALLS), trace(ledger, sent, CHANGES))
    return requests.traced_receipt(frame, sent), ledger.after(changes)


@lru_cache(_REMEMBERED // 16)
def _funded(ledger: Ledger, address: int, wei: int) -> Ledger:
    return ledger.with_account(address, balance=wei)


def _staged(ledger: Ledger, scene: Scene) -> Ledger:
    send = scene.send
    ledger = ledger.with_slots(send.address, scene.slots)
    return ledger.with_account(send.sender, balance=send.value) if send.value else ledger


def _load(slots: Mapping[int, int], slot: int) -> int:
    return slots.get(slot, 0)


def _can_be_simulated(operation: Operation) -> bool:
    return type(operation) is Send or (type(operation) is Read and operation.sender == READER)


@cache
def _simulates(anvil: AnvilProcess) -> bool:
    """Later releases hold eth_simulateV1 to its specification, which allows neither long waits nor this much gas."""
    ledger = Ledger({}, {READER: assemble("NUMBER GAS ADD 0 MSTORE 32 0 RETURN")})
    blocks = [(10**6, 10**9), (10**6, 10**9 + 1), (10**7, 10**9 + 1)]
    sent = [transaction(block, READER, b"", CALLER, gas=64 * GAS_LIMIT) for block in blocks]
    try:
        (answers,) = anvil.ask(ledger.codes, requests.simulation(ledger, sent))
    except Refused:
        return False
    seen = [int.from_bytes(data_of(one["returnData"])) for block in answers for one in block["calls"]]
    return seen == [number + 64 * GAS_LIMIT - 4 for number, _ in blocks]
