"""What traced code reads and writes beyond its own frame, over an engine that it leaves unchanged."""

from evm_parity.abi.outcome import Log
from evm_parity.evm.engine import Engine
from evm_parity.trace.memory import Buffer

Saved = tuple[dict[tuple[bool, int, int], int], dict[int, int], int]


class State:
    """Its values may be symbols."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.logs: list[Log] = []
        self.codes: dict[int, bytes] = {}
        self.ether: dict[int, int] = {}
        self._slots: dict[tuple[bool, int, int], int] = {}
        """By whether it outlasts the transaction, the address and the slot."""

    def code(self, address: int) -> bytes:
        if address not in self.codes:
            self.codes[address] = self.engine.code(address)
        return self.codes[address]

    def load(self, lasts: bool, address: int, slot: int) -> int:
        key = lasts, address, slot
        return self._slots[key] if key in self._slots else self.first_value(address, slot) if lasts else 0

    def store(self, lasts: bool, address: int, slot: int, word: int) -> None:
        self._slots[lasts, address, slot] = word

    def first_value(self, address: int, slot: int) -> int:
        return self.engine.storage(address, slot)

    def balance(self, address: int) -> int:
        return self.ether[address] if address in self.ether else self.engine.balance(address)

    def follows_hash(self, address: int, place: int, hashed: Buffer, digest: int) -> bool:
        """Takes note of a hash, and says whether the search can still steer by what went into it."""
        return False

    def saved(self) -> Saved:
        return dict(self._slots), dict(self.ether), len(self.logs)

    def restore(self, saved: Saved) -> None:
        self._slots, self.ether, logged = saved
        del self.logs[logged:]

    def end_transaction(self) -> None:
        self._slots = {key: word for key, word in self._slots.items() if key[0]}
        self.logs = []
