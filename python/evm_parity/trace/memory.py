"""Memory, calldata and return data, with the symbols that their words were."""

_MOST_MEMORY = 1 << 22


class GaveUp(Exception):
    """The run is too long, or does something that is not followed. What was recorded so far still holds."""


class Buffer:
    """Bytes, and the symbols that some of their words were."""

    def __init__(self, data: bytes = b"") -> None:
        self.data = bytearray(data)
        self.symbols: dict[int, int] = {}

    def load(self, offset: int) -> int:
        word = int.from_bytes(self.data[offset : offset + 32].ljust(32, b"\0"))
        symbol = self.symbols.get(offset)
        # A symbol may since have been overwritten in part.
        return symbol if symbol is not None and symbol == word else word

    def store(self, offset: int, word: int) -> None:
        self.write(offset, word.to_bytes(32))
        if type(word) is int:
            self.symbols.pop(offset, None)
        else:
            self.symbols[offset] = word

    def write(self, offset: int, data: bytes | bytearray) -> None:
        if offset + len(data) > len(self.data) and data:
            if offset + len(data) > _MOST_MEMORY:
                raise GaveUp
            self.data += bytes(offset + len(data) - len(self.data))
        self.data[offset : offset + len(data)] = data

    def part(self, offset: int, size: int) -> "Buffer":
        if size > _MOST_MEMORY:
            raise GaveUp
        part = Buffer(bytes(self.data[offset : offset + size].ljust(size, b"\0")))
        part.symbols = {at - offset: word for at, word in self.symbols.items() if offset <= at <= offset + size - 32}
        return part

    def paste(self, offset: int, part: "Buffer") -> None:
        self.write(offset, part.data)
        self.symbols.update((offset + at, word) for at, word in part.symbols.items())
