"""The state of an engine's accounts, which is kept here and sent to anvil with each request."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from evm_parity.abi.types import hex_address
from evm_parity.evm.batchers import READING
from evm_parity.evm.script import READER


@dataclass(frozen=True)
class Account:
    nonce: int = 0
    balance: int = 0
    slots: Mapping[int, int] = field(default_factory=dict)

    @cached_property
    def override(self) -> str:
        slots = ",".join([f'"{slot:#066x}":"{word:#066x}"' for slot, word in self.slots.items() if word])
        return f'{{"nonce":"{self.nonce:#x}","balance":"{self.balance:#x}","stateDiff":{{{slots}}}}}'


_UNUSED = Account()


@dataclass(frozen=True, eq=False)
class Ledger:
    """It never changes, so to keep one is to have a snapshot."""

    accounts: Mapping[int, Account]
    codes: Mapping[int, bytes]
    header: str = ""
    """A real block's, as JSON overrides, in place of the made-up one."""

    def __getitem__(self, address: int) -> Account:
        return self.accounts.get(address, _UNUSED)

    @cached_property
    def overrides(self) -> list[str]:
        """A member of a JSON object for each account. Code is too long to send each time, and is not among it."""
        return [f'"{hex_address(address)}":{account.override}' for address, account in self.accounts.items()]

    def with_account(self, address: int, **changes: Any) -> "Ledger":
        return replace(self, accounts={**self.accounts, address: replace(self[address], **changes)})

    def with_slots(self, address: int, slots: Mapping[int, int]) -> "Ledger":
        return self.with_account(address, slots={**self[address].slots, **slots}) if slots else self

    def after(self, changes: Mapping[str, Any], uncounted: int | None = None) -> "Ledger":
        """From prestateTracer's difference. As on the other engines, only a deployment raises its sender's nonce."""
        before, after = changes["pre"], changes["post"]
        accounts, codes = dict(self.accounts), self.codes
        for spelled in before.keys() - after.keys():  # it was made and destroyed
            accounts.pop(int(spelled, 16), None)
        for spelled, new in after.items():
            old = self[address := int(spelled, 16)]
            cleared = dict.fromkeys(before.get(spelled, {}).get("storage", ()), "0")
            written = {int(slot, 16): int(word, 16) for slot, word in (cleared | new.get("storage", {})).items()}
            account = Account(
                old.nonce if address == uncounted else new.get("nonce", old.nonce),
                int(new["balance"], 16) if "balance" in new else old.balance,
                {**old.slots, **written} if written else old.slots,
            )
            if account != old:
                accounts[address] = account
            if code := bytes.fromhex(new.get("code", "0x")[2:]):
                codes = {**codes, address: code}
        return Ledger(accounts, codes, self.header)


EMPTY = Ledger({}, {READER: READING})
