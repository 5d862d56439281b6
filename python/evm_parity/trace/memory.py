"""Memory, calldata and return data, with the symbols that their words and their bytes were."""

from evm_parity.trace.packing import joined, parts_of
from evm_parity.trace.tape import Symbol

_MOST_MEMORY = 1 << 22


class GaveUp(Exception):
    """The run is too long, or does something that is not followed. What was recorded so far still holds."""


class Buffer:
    def __init__(self, data: bytes = b"") -> None:
        self.data = bytearray(data)
        self._words: dict[int, Symbol] = {}
        self._bytes: dict[int, Symbol] = {}

    @property
    def is_traced(self) -> bool:
        return bool(self._bytes) or any(self.load(offset) is word for offset, word in self._words.items())

    def load(self, offset: int) -> int:
        data = self.data[offset : offset + 32]
        word = int.from_bytes(data if len(data) == 32 else data.ljust(32, b"\0"))
        symbol = self._words.get(offset)
        # A symbol may since have been overwritten in part.
        if symbol is not None and symbol == word:
            return symbol
        traced = [at for at in range(offset, offset + 32) if at in self._bytes] if self._bytes else ()
        if not traced:
            return word
        items = (self._bytes.get(offset + at, byte) for at, byte in enumerate(word.to_bytes(32)))
        return joined(self._bytes[traced[0]].tape, [(248 - 8 * at, 8, item) for at, item in enumerate(items)])

    def store(self, offset: int, word: int) -> None:
        self.write(offset, word.to_bytes(32))
        if not isinstance(word, Symbol):
            self._words.pop(offset, None)
            return
        self._words[offset] = word
        for shift, bits, part in parts_of(word.tape, word) or ():
            if bits == 8 and not shift % 8 and isinstance(part, Symbol):
                self._bytes[offset + 31 - shift // 8] = part

    def store_byte(self, offset: int, word: int) -> None:
        self.write(offset, bytes([word & 0xFF]))
        if isinstance(word, Symbol) and word.node in word.tape.byte_inputs:
            self._bytes[offset] = word

    def write(self, offset: int, data: bytes | bytearray) -> None:
        if offset + len(data) > len(self.data) and data:
            if offset + len(data) > _MOST_MEMORY:
                raise GaveUp
            self.data += bytes(offset + len(data) - len(self.data))
        self.data[offset : offset + len(data)] = data
        for at in range(offset, offset + len(data)) if self._bytes else ():
            self._bytes.pop(at, None)

    def part(self, offset: int, size: int) -> "Buffer":
        if size > _MOST_MEMORY:
            raise GaveUp
        part = Buffer(bytes(self.data[offset : offset + size].ljust(size, b"\0")))
        part._words = {at - offset: word for at, word in self._words.items() if offset <= at <= offset + size - 32}
        part._bytes = {at - offset: byte for at, byte in self._bytes.items() if offset <= at < offset + size}
        return part

    def paste(self, offset: int, part: "Buffer") -> None:
        self.write(offset, part.data)
        self._words.update((offset + at, word) for at, word in part._words.items())
        self._bytes.update((offset + at, byte) for at, byte in part._bytes.items())
