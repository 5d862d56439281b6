"""Runs tasks on a Dask cluster. Its workers need this package, but neither the compiler nor the user's files."""

import functools
import io
import logging
import pickle
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any

import cloudpickle

from evm_parity.errors import EnvironmentFailure, ParityError
from evm_parity.loading.modules import user_modules
from evm_parity.workers.parcels import Parcel
from evm_parity.workers.runner import Runner
from evm_parity.workers.supervisor import OnPartial, Worker

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 30

_local = threading.local()


def _run_task(parcel: Parcel, task: Any, timeout: float) -> Any:
    """Runs on a Dask worker's thread, which keeps a supervised process of its own."""
    if getattr(_local, "timeout", None) != timeout:
        if hasattr(_local, "worker"):
            _local.worker.close()
        _local.worker, _local.timeout = Worker([], [], timeout), timeout
    return _local.worker.run(parcel, task)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # A cached function is pickled by its name, which a worker without the file cannot look up.
        if hasattr(value, "cache_parameters") and value.__module__ in cloudpickle.list_registry_pickle_by_value():
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class DaskRunner(Runner):
    def __init__(self, address: str, timeout: float) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise EnvironmentFailure("--scheduler needs Dask: install evm-parity with its `dask` extra") from error
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise EnvironmentFailure(f"cannot reach the Dask scheduler at {address}: {error}") from error
        self._timeout = timeout
        self._pending: dict[Future[Any], Any] = {}
        self._closed = threading.Event()
        super().__init__(slots=1)
        for module in user_modules():
            cloudpickle.register_pickle_by_value(module)

    def _pack(self, job: object) -> Parcel:
        stream = io.BytesIO()
        try:
            _Pickler(stream).dump(job)
        except (TypeError, RecursionError, AttributeError, pickle.PicklingError) as error:
            raise ParityError(f"the model cannot be sent ({error}); install its module on the cluster") from error
        return Parcel.of(stream.getvalue())

    def _start(self, parcel: Parcel, task: Any, on_partial: OnPartial) -> Future[Any]:
        # Dask runs a lost worker's tasks again, and each future still completes once.
        remote = self._client.submit(_run_task, parcel, task, self._timeout, pure=False)
        result: Future[Any] = Future()
        self._pending[result] = remote
        remote.add_done_callback(lambda done: self._finish(result, done))
        return result

    def _finish(self, result: Future[Any], remote: Any) -> None:
        try:
            value, failure = remote.result(), None
        except ParityError as error:
            failure = error
        except BaseException as error:  # a cancelled future raises one that is no Exception
            failure = EnvironmentFailure(f"the Dask cluster failed: {error!r}")
        if self._pending.pop(result, None) is not None:
            result.set_exception(failure) if failure else result.set_result(value)

    def wait_until_ready(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
        except OSError as error:
            raise EnvironmentFailure("the Dask cluster has no worker") from error
        self._count_slots()
        threading.Thread(target=self._follow_workers, daemon=True).start()

    def _count_slots(self) -> Sequence[int]:
        threads = list(self._client.nthreads().values())
        # Two for each thread hide the round trip to the scheduler.
        self.slots = max(2 * sum(threads), 1)
        return threads

    def _follow_workers(self) -> None:
        last_seen = time.monotonic()
        while not self._closed.wait(1):
            try:
                last_seen = time.monotonic() if self._count_slots() else last_seen
            except Exception:  # the scheduler is gone, and the futures will say so
                return
            if time.monotonic() > last_seen + _SECONDS_WITHOUT_WORKERS:
                for result in list(self._pending):
                    if self._pending.pop(result, None) is not None:
                        result.set_exception(EnvironmentFailure("the Dask cluster has lost all its workers"))

    def close(self) -> None:
        self._closed.set()
        self._client.close()
