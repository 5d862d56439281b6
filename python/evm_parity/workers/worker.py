"""A worker process: takes tasks on stdin and answers on stdout. Users' code runs here, where it may hang or crash."""

import gc
import importlib
import mmap
import os
import pickle
import sys
import threading
import time
from collections import OrderedDict
from pathlib import Path
from typing import Any, BinaryIO

from evm_parity.defaults import YOUNG_OBJECTS
from evm_parity.errors import ParityError
from evm_parity.loading.modules import load_module
from evm_parity.workers.monitor import Monitor

_REPORT_EVERY = 0.2
_JOBS_KEPT = 64


class _Channel:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.last_report = 0.0

    def send(self, kind: str, content: object) -> None:
        self._stream.write(pickle.dumps((kind, content)))
        self._stream.flush()
        self.last_report = time.monotonic()

    def report(self, partial: Any, must_arrive: bool) -> None:
        if must_arrive or time.monotonic() > self.last_report + _REPORT_EVERY:
            self.send("partial", partial)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def serve(memory_file: str) -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    # A model that prints or reads must not touch the channel.
    tasks, channel = os.fdopen(os.dup(0), "rb"), _Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_exit_with, args=[os.getppid()], daemon=True).start()
    with open(memory_file, "r+b") as file:
        monitor = Monitor(mmap.mmap(file.fileno(), 0), channel.report)

    sys.path[:], model_files, warm_modules = pickle.load(tasks)
    try:
        for model_file in model_files:
            load_module(Path(model_file))
    except ParityError as error:
        return channel.send("error", error)
    for name in warm_modules:
        importlib.import_module(name)
    gc.freeze()
    channel.send("done", None)

    jobs: OrderedDict[bytes, Any] = OrderedDict()
    while tasks.peek(1):
        key, payload, task = pickle.load(tasks)
        channel.last_report = time.monotonic()
        try:
            if key not in jobs:
                jobs[key] = pickle.loads(payload)
            jobs.move_to_end(key)
            if len(jobs) > _JOBS_KEPT:
                jobs.popitem(last=False)
            channel.send("done", jobs[key].run(task, monitor))
        except ParityError as error:
            channel.send("error", error)
        except ImportError as error:
            channel.send("error", ParityError(f"a worker cannot load the model: {error}"))
    return None


if __name__ == "__main__":
    serve(sys.argv[1])
