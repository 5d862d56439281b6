"""Where shards run: the interface, and a pool of local workers."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self

from evm_parity.fuzz.parcels import Parcel, pack
from evm_parity.fuzz.supervisor import OnPartial, Worker


class Pool(ABC):
    """Somewhere that shards run. A result is what the job's `run` returned, or `Lost`."""

    slots: int
    """How many shards to keep under way."""

    def wrap(self, job: object) -> Parcel:
        return pack(job)

    @abstractmethod
    def submit(self, parcel: Parcel, shard: Any, on_partial: OnPartial = lambda partial: None) -> Future[Any]: ...

    @abstractmethod
    def wait_until_ready(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class LocalPool(Pool):
    """Workers start at once, and do their imports while the caller compiles."""

    def __init__(self, size: int, model_files: Sequence[Path], warm_modules: Sequence[str], timeout: float) -> None:
        self.slots = size
        self._workers = [Worker(model_files, warm_modules, timeout) for _ in range(size)]
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def submit(self, parcel: Parcel, shard: Any, on_partial: OnPartial = lambda partial: None) -> Future[Any]:
        return self._threads.submit(self._run, parcel, shard, on_partial)

    def _run(self, parcel: Parcel, shard: Any, on_partial: OnPartial) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(parcel, shard, on_partial)
        finally:
            self._idle.put(worker)

    def wait_until_ready(self) -> None:
        for worker in self._workers:
            worker.wait_until_ready()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
