"""The one way to run a job: in supervised workers, wherever they are."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Protocol, Self, TypeVar

from evm_parity.workers.monitor import Lost, Monitor
from evm_parity.workers.parcels import Parcel, pack
from evm_parity.workers.supervisor import OnPartial, Worker

Task_contra = TypeVar("Task_contra", contravariant=True)
Result_co = TypeVar("Result_co", covariant=True)
Task = TypeVar("Task")
Result = TypeVar("Result")

Show = Callable[[str], None]
"""Takes a line of progress."""


class Job(Protocol[Task_contra, Result_co]):
    """It is pickled once, and each worker keeps its copy from one task to the next."""

    def run(self, task: Task_contra, monitor: Monitor, /) -> Result_co: ...


class Runner(ABC):
    def __init__(self, slots: int) -> None:
        self.slots = slots
        """How many tasks to keep under way."""
        self._parcels: dict[int, tuple[object, Parcel]] = {}
        """By id. The job is held too, so that its id stays its own."""

    def submit(
        self, job: Job[Task, Result], task: Task, on_partial: OnPartial = lambda partial: None
    ) -> Future[Result | Lost]:
        """The result is `Lost` if the model hung or crashed."""
        if id(job) not in self._parcels:
            self._parcels[id(job)] = job, self._pack(job)
        return self._start(self._parcels[id(job)][1], task, on_partial)

    @abstractmethod
    def _pack(self, job: object) -> Parcel: ...

    @abstractmethod
    def _start(self, parcel: Parcel, task: object, on_partial: OnPartial) -> Future[Any]: ...

    @abstractmethod
    def wait_until_ready(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class LocalRunner(Runner):
    """Workers start at once, and do their imports while the caller compiles."""

    def __init__(self, size: int, model_files: Sequence[Path], warm_modules: Sequence[str], timeout: float) -> None:
        super().__init__(size)
        self._workers = [Worker(model_files, warm_modules, timeout) for _ in range(size)]
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def _pack(self, job: object) -> Parcel:
        return pack(job)

    def _start(self, parcel: Parcel, task: object, on_partial: OnPartial) -> Future[Any]:
        return self._threads.submit(self._run, parcel, task, on_partial)

    def _run(self, parcel: Parcel, task: object, on_partial: OnPartial) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(parcel, task, on_partial)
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
