"""Starts a worker process and watches it, so that a model that hangs or crashes is caught with its input."""

import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from evm_parity.errors import EnvironmentFailure
from evm_parity.workers.monitor import SIZE, Lost, Monitor
from evm_parity.workers.parcels import Parcel

OnPartial = Callable[[Any], None]

_KEEPING_MEMORY = dict.fromkeys(["MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"], str(16 << 20))
"""Otherwise glibc gives each large batch's pages back to the system, and faults them in again for the next."""


class Worker:
    def __init__(self, model_files: Sequence[Path], warm_modules: Sequence[str], timeout: float) -> None:
        self._setup = (sys.path, list(map(str, model_files)), list(warm_modules))
        self._timeout = timeout
        self._closed = False
        self._start()

    def _start(self) -> None:
        self._file = tempfile.NamedTemporaryFile(prefix="evm-parity-")  # noqa: SIM115
        self._file.truncate(SIZE)
        self._monitor = Monitor(mmap.mmap(self._file.fileno(), 0))
        self._is_ready = self._has_hung = False
        self._latest_job: bytes | None = None
        """The process still has it, so it need not be sent again."""
        # Its own session keeps Ctrl-C from it, and lets one signal end whatever the model has started.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "evm_parity.workers.worker", self._file.name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
            # Optimizing would drop the assertions of models and invariants.
            env=_KEEPING_MEMORY | dict(os.environ) | {"PYTHONHASHSEED": "0", "PYTHONOPTIMIZE": ""},
        )
        self._send(self._setup)
        threading.Thread(target=self._watch, args=[self._process, self._monitor], daemon=True).start()

    def wait_until_ready(self) -> None:
        if not self._is_ready:
            self._receive(lambda partial: None)
            self._is_ready = True
            self._file.close()

    def run(self, parcel: Parcel, task: Any, on_partial: OnPartial = lambda partial: None) -> Any:
        if self._process.poll() is not None and not self._closed:
            self._start()
        self.wait_until_ready()
        held, self._latest_job = self._latest_job, None
        self._send((parcel.key, None if parcel.key == held else parcel.payload, task))
        result = self._receive(on_partial)
        self._latest_job = parcel.key
        return result

    def close(self) -> None:
        self._closed = True
        self._kill(self._process)
        self._file.close()

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # reading the answer will tell
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def _receive(self, on_partial: OnPartial) -> Any:
        assert self._process.stdout
        partial = None
        while True:
            try:
                kind, content = pickle.load(self._process.stdout)
            except (EOFError, pickle.UnpicklingError):
                return self._loss(partial)
            if kind == "error":
                raise content
            if kind == "done":
                return content
            on_partial(partial := content)

    def _loss(self, partial: Any) -> Lost:
        status = self._process.wait()
        ending = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        call = self._monitor.model_call()
        if not call or self._closed:
            raise EnvironmentFailure(f"a worker process ended outside the model ({ending})")
        hang = f"the model does not return within {self._timeout:g} s"
        kind = hang if self._has_hung else f"the model kills its worker ({ending})"
        return Lost(kind, self._monitor.published(), call[1], partial)

    def _watch(self, process: subprocess.Popen[bytes], watched: Monitor) -> None:
        call, waited = None, 0.0
        while process.poll() is None:
            # Counting naps, not the clock, so that a suspended laptop is not taken for a hang.
            time.sleep(0.1)
            call, before = watched.model_call(), call
            waited = waited + 0.1 if call and call == before else 0
            if waited > self._timeout:
                self._has_hung = True
                self._kill(process)

    @staticmethod
    def _kill(process: subprocess.Popen[bytes]) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
