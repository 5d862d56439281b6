"""A JSON-RPC client for nodes that limit, reorder, cap and drop. The URL may hold a key, so no message repeats it.

It does not go through web3, which can take a provider's fault for a revert and lets a contract make it fetch a URL.
"""

import json
import logging
import re
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import unquote, urlsplit

import requests

from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.evm.node_errors import is_final, is_passing
from evm_parity.text_files import TooDeep, limit_json_nesting

Request = tuple[str, list[Any]]
Answer = dict[str, Any]
"""Has a "result" or an "error"."""

_BATCH = 100
_ANSWER_LIMIT = 256 << 20
_FIRST_WAIT, _LONGEST_WAIT = 0.1, 60.0
_TRIES_OF_UNKNOWN_ERROR = 3
_NESTING_LIMIT = 400
"""A trace has two levels for each call."""


class NodeFault(EnvironmentFailure):
    """The node gave no usable answer, so nothing is known of the chain."""


class _Failed(Exception):
    def __init__(self, reason: str, wait: float = 0, is_batch_refused: bool = False) -> None:
        self.reason, self.wait, self.is_batch_refused = reason, wait, is_batch_refused


class RpcClient:
    def __init__(self, url: str, timeout: float, retries: int) -> None:
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid:
            raise BadInput("--rpc must be an http:// or https:// URL")
        pieces = [
            url,
            parts.username,
            parts.password,
            *re.split(r"[/?&=#]", f"{parts.path}?{parts.query}#{parts.fragment}"),
        ]
        pieces += [label for label in (parts.hostname or "").split(".") if len(label) >= 12]
        secrets = {form for piece in pieces if piece and len(piece) >= 4 for form in (piece, unquote(piece))}
        self._secrets = re.compile("|".join(map(re.escape, sorted(secrets, key=len, reverse=True))), re.I)
        self._url, self._timeout, self._retries = url, timeout, retries
        self._session, self._batch, self._next_id = requests.Session(), _BATCH, 0
        self.while_waiting: Callable[[], AbstractContextManager[None]] = nullcontext
        logging.getLogger("urllib3").propagate = False

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._url, self._timeout, self._retries)

    def without_retries(self) -> "RpcClient":
        return RpcClient(self._url, self._timeout, min(self._retries, 1))

    def fault(self, problem: object) -> NodeFault:
        """A node's own words may echo the URL."""
        return NodeFault(ascii(self._secrets.sub("***", str(problem)))[1:-1][:300])

    def result(self, method: str, *parameters: Any) -> Any:
        (answer,) = self.answers([(method, list(parameters))])
        if "error" in answer:
            raise self.fault(f"{method}: {answer['error'].get('message')}")
        return answer["result"]

    def answers(self, wanted: Sequence[Request]) -> list[Answer]:
        with self.while_waiting():
            return self._answers(wanted)

    def _answers(self, wanted: Sequence[Request]) -> list[Answer]:
        found: dict[int, Answer] = {}
        failures, errors = 0, Counter[int]()
        while len(found) < len(wanted):
            batch = [index for index in range(len(wanted)) if index not in found][: self._batch]
            before = len(found)
            try:
                self._post({index: wanted[index] for index in batch}, found, errors)
                failures = 0
            except _Failed as failed:
                is_stuck = len(found) == before
                if is_stuck and len(batch) > 1 and (failed.is_batch_refused or failures >= 2):
                    self._batch = len(batch) // 2
                    if failed.is_batch_refused:
                        continue
                failures = failures + 1 if is_stuck else 0
                if failures > self._retries:
                    raise self.fault(f"the node failed {failures} times in a row: {failed.reason}") from None
                time.sleep(min(max(failed.wait, _FIRST_WAIT * 2**failures / 2), _LONGEST_WAIT))
        return [found[index] for index in range(len(wanted))]

    def _post(self, batch: dict[int, Request], found: dict[int, Answer], errors: Counter[int]) -> None:
        indexes = {self._next_id + offset: index for offset, index in enumerate(batch)}
        self._next_id += len(batch)
        calls = [
            {"jsonrpc": "2.0", "id": id_, "method": batch[i][0], "params": batch[i][1]} for id_, i in indexes.items()
        ]
        try:
            body: Any = calls if len(calls) > 1 else calls[0]
            response = self._session.post(
                self._url, json=body, timeout=self._timeout, allow_redirects=False, stream=True
            )
        except (requests.RequestException, ValueError) as failure:
            raise _Failed(type(failure).__name__) from None
        status, wait = response.status_code, _retry_after(response.headers.get("Retry-After", ""))
        if status in (401, 403, 404) or 300 <= status < 400:
            raise self.fault(f"the node answers HTTP {status}")
        try:
            limit_json_nesting(text := self._text(response), _NESTING_LIMIT)
            replies = json.loads(text)
        except TooDeep as depth:
            raise self.fault(f"the node's answer: {depth}") from None
        except ValueError:
            replies = []
        reason = f"HTTP {status}" if status != 200 else "an answer is missing"
        for reply in (replies if isinstance(replies, list) else [replies]) if status != 429 else []:
            reply = reply if isinstance(reply, dict) else {}
            index = indexes.get(reply["id"]) if isinstance(reply.get("id"), int) else None
            error = reply.get("error")
            error = error if isinstance(error, dict) or not error else {"message": str(error)}
            if error and (index is None or self._asks_again(batch[index][0], error, errors, index)):
                reason = str(error.get("message"))
            elif index is not None and (error or "result" in reply):
                found[index] = {"error": error} if error else {"result": reply["result"]}
        if any(index not in found for index in batch):
            raise _Failed(reason, wait, is_batch_refused=status == 413 or "batch" in reason.lower())

    def _asks_again(self, method: str, error: dict[str, Any], errors: Counter[int], index: int) -> bool:
        if is_final(method, error):
            return False
        errors[index] += not is_passing(error)
        return is_passing(error) or errors[index] <= min(_TRIES_OF_UNKNOWN_ERROR, self._retries)

    def _text(self, response: requests.Response) -> str:
        data = bytearray()
        try:
            for chunk in response.iter_content(1 << 16):
                data += chunk
                if len(data) > _ANSWER_LIMIT:
                    raise self.fault(f"the node's answer is larger than the limit of {_ANSWER_LIMIT >> 20} MiB")
        except requests.RequestException as failure:
            raise _Failed(type(failure).__name__) from None
        return data.decode("utf-8-sig", "replace")


def _retry_after(header: str) -> float:
    try:
        return float(header) if header.strip().isdecimal() else parsedate_to_datetime(header).timestamp() - time.time()
    except ValueError:
        return 0
