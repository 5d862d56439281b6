"""How a running task tells its supervisor what it is doing, in a way that outlives the process."""

import io
import marshal
import mmap
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from evm_parity.abi.outcome import Outcome, Status

SIZE = 1 << 24
LOST = "lost"
"""The kind of fault of a model that hung or crashed."""

_POSITION, _ROUND, _LENGTH = range(3)
_HEADER = 24


class Monitor:
    """Over memory that both processes map. With none given, it serves a task that runs unsupervised."""

    def __init__(self, memory: mmap.mmap | None = None, send: Callable[[Any, bool], None] | None = None) -> None:
        self._memory = memory or mmap.mmap(-1, SIZE)
        self.position = memoryview(self._memory)[:_HEADER].cast("q")
        """While the model works through a batch, set `position[0]` to the index of its input."""
        self._send = send

    def report(self, so_far: object, must_arrive: bool = False) -> None:
        """What counts if the run is interrupted. Reports that come thick and fast are dropped, unless they must not."""
        if self._send:
            self._send(so_far, must_arrive)

    @contextmanager
    def running_model(self, published: object) -> Iterator[None]:
        """Wrap each call of user code, or batch of them. `published` must be enough to name the input."""
        self._memory.seek(_HEADER)
        try:
            pickle.dump(published, self._memory)  # a large batch is then copied only once
        except ValueError:  # it does not fit
            self._memory.seek(_HEADER)
            pickle.dump(None, self._memory)
        self.position[_POSITION] = 0
        self.position[_ROUND] += 1
        self.position[_LENGTH] = self._memory.tell() - _HEADER
        try:
            yield
        finally:
            self.position[_LENGTH] = 0

    def extend(self, item: tuple[Any, ...]) -> None:
        """Inside `running_model`, with a list published: adds plain values to it, and starts the model's next call."""
        position, data = self.position, marshal.dumps(item)
        start = _HEADER + position[_LENGTH]
        if _HEADER < start < (end := start + len(data)) <= SIZE:
            self._memory[start:end] = data
            position[_LENGTH] = end - _HEADER
        position[_POSITION] += 1

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Wrap what a model waits for through no fault of its own, such as a node."""
        length, self.position[_LENGTH] = self.position[_LENGTH], 0
        try:
            yield
        finally:
            self.position[_ROUND] += 1
            self.position[_LENGTH] = length

    def model_call(self) -> tuple[int, int] | None:
        """Identifies the call that the model is in, if it is in one."""
        return (self.position[_ROUND], self.position[_POSITION]) if self.position[_LENGTH] else None

    def published(self) -> Any:
        size = self.position[_LENGTH]
        stream = io.BytesIO(self._memory[_HEADER : _HEADER + size])
        published = pickle.load(stream)
        while stream.tell() < size:
            published = [*(published or ()), marshal.load(stream)]
        return published


@dataclass(frozen=True)
class Lost:
    """What a task gives in place of its result when the model hung or killed the worker."""

    kind: str
    published: Any
    position: int
    partial: Any

    @property
    def outcome(self) -> Outcome:
        return Outcome.fault(LOST, self.kind, Status.BUG)
