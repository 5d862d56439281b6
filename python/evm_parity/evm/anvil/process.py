"""An anvil of this process's own. It keeps nothing that cannot be sent again, so one that dies is just restarted."""

import atexit
import json
import os
import re
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from http.client import HTTPConnection, HTTPException
from typing import IO, Any

from evm_parity.abi.types import hex_address
from evm_parity.errors import EnvironmentFailure
from evm_parity.evm.anvil.binary import find_anvil

_HOST = "127.0.0.1"
_FLAGS = f"""--host {_HOST} --port 0 --no-cors --no-request-size-limit --threads 1 --color never --accounts 0
    --no-mining --base-fee 0 --gas-price 0 --disable-block-gas-limit --disable-code-size-limit
    --disable-console-log --disable-default-create2-deployer""".split()
# The shell reads a pipe that only its parent holds. However the parent ends, that closes, and anvil goes too. SIGALRM
# is used since no launcher catches it and nobody inherits it ignored.
_KEEPER = """"$@" & exec >&- 2>&-; trap '' ALRM; read -r _; kill -s ALRM 0; kill -s CONT 0; wait"""
_LISTENING = re.compile(rb"Listening on [\d.]+:(\d+)")
_SECONDS_TO_START, _SECONDS_TO_ANSWER = 60, 300
_TRIES = 4

Codes = Mapping[int, bytes]


def request(method: str, *params: str) -> str:
    """The parameters are JSON already, since most of them are sent many times."""
    return f'"method":"{method}","params":[{",".join(params)}]'


class Refused(EnvironmentFailure):
    pass


class AnvilProcess:
    """It is spoken to over HTTP, which reads a large batch five times as fast as its IPC socket does."""

    def __init__(self, fork: str, chain_id: int) -> None:
        self._flags = [*_FLAGS, "--hardfork", fork, "--chain-id", str(chain_id)]
        self._keeper: subprocess.Popen[bytes] | None = None
        self._connection = HTTPConnection(_HOST)
        self._codes: Codes = {}
        self._awaited: Callable[[], Any] | None = None
        atexit.register(self._stop)

    def start(self, codes: Codes, *requests: str) -> Callable[[], list[Any]]:
        """Sends the requests, with this code in place. What it returns waits for their results."""
        if self._awaited:
            with suppress(EnvironmentFailure):  # whoever asks for that result is told
                self._awaited()
        body = _batch(requests)
        failure = self._try(lambda: self._send(codes, body))

        @cache
        def answers() -> list[Any]:
            self._awaited, last = None, failure
            for _ in range(_TRIES):
                try:
                    if not last:
                        return self._receive()
                except (OSError, HTTPException, ValueError) as error:
                    last = error
                self._stop()
                cause, last = last, self._try(lambda: self._send(codes, body))
            self._stop()
            raise EnvironmentFailure(f"anvil ended {_TRIES} times on one request ({cause!r})")

        self._awaited = answers
        return lambda: _results(answers())

    def ask(self, codes: Codes, *requests: str) -> list[Any]:
        return self.start(codes, *requests)()

    @staticmethod
    def _try(send: Callable[[], None]) -> Exception | None:
        try:
            send()
        except (OSError, HTTPException, ValueError) as error:
            return error
        return None

    def _send(self, codes: Codes, body: bytes) -> None:
        if not self._keeper:
            self._launch()
        if codes is not self._codes:
            changes = [
                request("anvil_setCode", f'"{hex_address(address)}"', f'"0x{codes.get(address, b"").hex()}"')
                for address in {*codes, *self._codes}
                if codes.get(address) != self._codes.get(address)
            ]
            if changes:
                self._post(_batch(changes))
                _results(self._receive())
            self._codes = codes
        self._post(body)

    def _post(self, body: bytes) -> None:
        self._connection.request("POST", "/", body, {"Content-Type": "application/json"})

    def _receive(self) -> list[Any]:
        answers = json.loads(self._connection.getresponse().read())
        return answers if isinstance(answers, list) else [answers]

    def _launch(self) -> None:
        binary = find_anvil()
        # Nothing of the user's project or environment may set up the node, such as a fork's URL.
        keeper = subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER, "sh", binary, *self._flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd="/",
            env={name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ},
            start_new_session=True,
        )
        self._keeper, self._codes, port = keeper, {}, Future[int]()
        threading.Thread(target=_read_port, args=[keeper.stdout, port], daemon=True).start()
        self._connection = HTTPConnection(_HOST, port.result(_SECONDS_TO_START), _SECONDS_TO_ANSWER)
        self._post(_batch([request("anvil_setLoggingEnabled", "false")]))
        self._receive()

    def _stop(self) -> None:
        self._connection.close()
        keeper, self._keeper = self._keeper, None
        if keeper and keeper.stdin:
            keeper.stdin.close()
            with suppress(subprocess.TimeoutExpired):  # a child that a model forked holds the pipe too
                keeper.wait(1)


@cache
def anvil_for(fork: str, chain_id: int) -> AnvilProcess:
    return AnvilProcess(fork, chain_id)


def _read_port(output: IO[bytes], port: Future[int]) -> None:
    """It reads on to the end, so that anvil never waits on a full pipe."""
    last = b""
    with output:
        for line in output:
            last = line.strip() or last
            if not port.done() and (match := _LISTENING.search(line)):
                port.set_result(int(match[1]))
    if not port.done():
        port.set_exception(ChildProcessError(f"it did not start: {last.decode(errors='replace')[:200]}"))


def _batch(requests: Sequence[str]) -> bytes:
    numbered = [f'{{"jsonrpc":"2.0","id":{number},{one}}}' for number, one in enumerate(requests)]
    return (numbered[0] if len(numbered) == 1 else f"[{','.join(numbered)}]").encode()


def _results(answers: list[Any]) -> list[Any]:
    for answer in answers:
        if "result" not in answer:
            raise Refused(f"anvil refuses a request: {answer.get('error')!s:.300}")
    return [answer["result"] for answer in sorted(answers, key=lambda answer: answer["id"])]
