"""An engine on a chain's state. It runs a call, fetches whatever that touched and was not yet here, and runs it again.

So anvil never learns of the node, and all that a batch lacks is fetched together.
"""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from evm_parity.abi.types import hex_address
from evm_parity.compiler.build import Json
from evm_parity.compiler.forks import EVM_VERSIONS
from evm_parity.evm.anvil import requests
from evm_parity.evm.anvil.engine import Anvil
from evm_parity.evm.anvil.ledger import Account, Ledger
from evm_parity.evm.anvil.requests import CALLS, CHANGES, ENOUGH_GAS, TOUCHED, Transaction, data_of, trace, transaction
from evm_parity.evm.batchers import CREATED_BATCHER, can_tell_a_batch
from evm_parity.evm.chain_state import ChainState, number_of
from evm_parity.evm.engine import BLOCKS_WITH_HASHES, CALLER, Receipt
from evm_parity.evm.node import Context
from evm_parity.evm.script import Send
from evm_parity.solidity.hashing import created_address

FORK_CALLER = created_address(CALLER, 0)
_OVERRIDES = {"gasLimit": "gasLimit", "miner": "coinbase", "baseFeePerGas": "baseFee", "mixHash": "random"}
_OF_ACCOUNT = ("eth_getTransactionCount", "eth_getBalance", "eth_getCode")


class Fork(Anvil):
    name = "the fork"
    caller = FORK_CALLER

    def __init__(self, chain: ChainState, header: Json | None = None) -> None:
        """`header` is that of the block in which it runs, if that is the one after the state's."""
        self._chain, self._header = chain, header or chain.header
        context = Context.of(self._header)
        self._fields: Json = {"number": hex(context.number), "time": hex(context.timestamp)}
        self._fields |= {name: self._header[key] for key, name in _OVERRIDES.items() if key in self._header}
        ledger = Ledger(dict.fromkeys([CALLER, FORK_CALLER], Account()), {}, json.dumps(self._fields))
        super().__init__(EVM_VERSIONS[-1], chain.chain_id, ledger)
        self.block = context

    def _load(self, wanted: Iterable[tuple[int, Iterable[int]]]) -> bool:
        """Whether any of these accounts and slots was missing."""
        ledger, accounts, slots = self._ledger, [], []
        for address, own in wanted:
            accounts += [address] * (address not in ledger.accounts)
            slots += [(address, slot) for slot in own if slot not in ledger[address].slots]
        if not accounts and not slots:
            return False
        asked: list[tuple[str, ...]] = [(method, hex_address(one)) for one in accounts for method in _OF_ACCOUNT]
        answers = iter(self._chain.read(asked + [("eth_getStorageAt", hex_address(at), hex(key)) for at, key in slots]))
        known, codes = dict(ledger.accounts), dict(ledger.codes)
        for address in accounts:
            known[address] = Account(number_of(next(answers)), number_of(next(answers)))
            codes |= {address: code} if (code := data_of(next(answers))) else {}
        words: dict[int, dict[int, int]] = {}
        for (address, slot), word in zip(slots, answers, strict=True):
            words.setdefault(address, {})[slot] = number_of(word)
        known |= {
            address: replace(known[address], slots={**known[address].slots, **new}) for address, new in words.items()
        }
        self._ledger = self._with_hashes(Ledger(known, codes if codes != ledger.codes else ledger.codes, ledger.header))
        return True

    def _with_hashes(self, ledger: Ledger) -> Ledger:
        if "blockHash" in ledger.header or "l1BlockNumber" in self._header or not requests.reads_hashes(ledger):
            return ledger
        numbers = range(max(self.block[0] - BLOCKS_WITH_HASHES, 0), self.block[0])
        hashes = self._chain.read([("eth_getBlockByNumber", hex(number)) for number in numbers])
        return replace(ledger, header=json.dumps(self._fields | {"blockHash": dict(zip(numbers, hashes, strict=True))}))

    def _load_touched(self, traces: Iterable[Mapping[str, Any]]) -> bool:
        touched: dict[int, set[int]] = {}
        for address, account in (item for one in traces for item in one.items()):
            touched.setdefault(int(address, 16), set()).update(int(slot, 16) for slot in account.get("storage", ()))
        return self._load(touched.items())

    def _load_for(self, sent: Sequence[Transaction]) -> Ledger:
        while True:
            ledger = self._ledger
            if not self._load_touched(self._anvil.ask(ledger.codes, *(trace(ledger, one, TOUCHED) for one in sent))):
                return ledger

    def _traced(
        self, sends: Sequence[tuple[Ledger, Send]], tracers: Sequence[str] = (CALLS,)
    ) -> list[tuple[Receipt, Any]]:
        ledger = self._load_for([transaction(*send) for _, send in sends])
        return super()._traced([(ledger, send) for _, send in sends], tracers)

    def start_batch(self, address: int, calls: bytes, is_static: bool = True) -> Callable[[], bytes]:
        ledger = self._ledger
        if not is_static or any(can_tell_a_batch(code, ("ORIGIN",)) for code in ledger.codes.values()):
            return partial(self.one_by_one, address, calls)
        sent = transaction(self.block, None, CREATED_BATCHER + address.to_bytes(32) + calls, CALLER, gas=ENOUGH_GAS)
        answers = self._anvil.start(ledger.codes, requests.plain_call(ledger, sent), trace(ledger, sent, TOUCHED))

        def frames() -> bytes:
            output, touched = answers()
            if self._load_touched([touched]) or self._ledger is not ledger:
                return self.call_batch(address, calls)
            return self.with_exhaustion_judged(address, calls, data_of(output))

        return frames

    def replay(self, address: int | None, data: bytes, sender: int, value: int, gas: int) -> Json:
        """Runs a transaction of the chain's, free of charge, and gives its calls as callTracer does."""
        self._load([(sender, ())])
        sent = transaction(self.block, address, data, sender, value, 0)
        sent = transaction(self.block, address, data, sender, value, max(gas - sent.intrinsic, 0))
        ledger = self._load_for([sent])
        calls, changes = self._anvil.ask(ledger.codes, trace(ledger, sent, CALLS), trace(ledger, sent, CHANGES))
        self._ledger = ledger.after(changes)
        return dict(calls)

    def code(self, address: int) -> bytes:
        self._load([(address, ())])
        return super().code(address)

    def storage(self, address: int, slot: int) -> int:
        self._load([(address, [slot])])
        return super().storage(address, slot)

    def balance(self, address: int) -> int:
        self._load([(address, ())])
        return super().balance(address)
