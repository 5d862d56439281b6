"""A chain's state at one block. Each piece is fetched once, and kept in the user's cache, where no URL goes."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from evm_parity.abi.outcome import unframed
from evm_parity.abi.types import hex_address
from evm_parity.compiler.build import Json
from evm_parity.compiler.cache import cache_folder
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.evm.node import Node, reading_answers
from evm_parity.evm.node_errors import Told
from evm_parity.evm.rpc import NodeFault, RpcClient

_HEADER = ("number", "hash", "timestamp", "gasLimit", "miner", "baseFeePerGas", "mixHash", "l1BlockNumber")


def plain_header(header: Json) -> Json:
    """What a contract can see of it. Only hex is let through, since a node's words may repeat its URL."""
    with reading_answers():
        return {key: _hex(header[key]) for key in _HEADER if header.get(key) is not None or key in _HEADER[:4]}


def _hex(result: Any) -> str:
    int(result, 16)
    return str(result).lower()


class ChainState:
    def __init__(self, client: RpcClient | None, chain_id: int, header: Json) -> None:
        """With no client, only what the cache holds can be read."""
        self.client, self.chain_id, self.header = client, chain_id, header
        self.block = int(header["number"], 16)
        self.file = cache_folder("chains") / f"{chain_id}-{self.block}-{int(header['hash'], 16):064x}.sqlite"
        self.fetched = 0
        self._known: dict[str, str] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.client, self.chain_id, self.header)

    @classmethod
    def from_cache(cls, address: int, block: int | None) -> "ChainState | None":
        """The state of this contract that was fetched last, since a test chain may have been restarted."""
        found, files = [], cache_folder("chains").glob(f"*-{'*' if block is None else block}-*.sqlite")
        for file in sorted(files, key=lambda file: -file.stat().st_mtime):
            with _naming(file), closing(sqlite3.connect(file)) as database:
                keys = "header", _key("eth_getCode", hex_address(address))
                rows = dict(database.execute("SELECT key, value FROM answers WHERE key IN (?, ?)", keys))
                if rows.get(keys[1], "0x") != "0x":
                    found.append(cls(None, *json.loads(rows["header"])))
        if len({one.chain_id for one in found}) > 1:
            raise BadInput("the cache has this address on more than one chain; give --rpc, which says which is meant")
        return found[0] if found else None

    @cached_property
    def _database(self) -> sqlite3.Connection:
        database = sqlite3.connect(self.file, timeout=60)
        with database:
            database.execute("CREATE TABLE IF NOT EXISTS answers (key TEXT PRIMARY KEY, value TEXT)")
            header = json.dumps([self.chain_id, self.header])
            database.execute("INSERT OR IGNORE INTO answers VALUES ('header', ?)", [header])
        return database

    def _kept(self, keys: Sequence[str], fetch: Callable[[RpcClient, list[str]], list[str]]) -> list[str | None]:
        with _naming(self.file):
            for key in set(keys) - self._known.keys():
                self._known.update(self._database.execute("SELECT key, value FROM answers WHERE key = ?", [key]))
            if (missing := [key for key in dict.fromkeys(keys) if key not in self._known]) and self.client:
                rows = list(zip(missing, fetch(self.client, missing), strict=True))
                with self._database:
                    self._database.executemany("INSERT OR IGNORE INTO answers VALUES (?, ?)", rows)
                self._known.update(rows)
                self.fetched += len(rows)
        return list(map(self._known.get, keys))

    def read(self, wanted: Sequence[tuple[str, ...]]) -> list[str]:
        """Each is a method, with its parameters but for the block. They are asked for together."""
        values = self._kept([_key(*one) for one in wanted], self._fetch)
        if None in values:
            raise NodeFault("this run needs state that the cache lacks; repeat the first run's --seed, or give --rpc")
        return list(map(str, values))

    def _fetch(self, client: RpcClient, keys: list[str]) -> list[str]:
        asked = [
            (method, [*given, False if method == "eth_getBlockByNumber" else hex(self.block)])
            for method, *given in map(str.split, keys)
        ]
        results = []
        for (method, _), answer in zip(asked, client.answers(asked), strict=True):
            if "error" in answer:
                raise client.fault(f"{method} at block {self.block}: {answer['error'].get('message')}")
            with reading_answers():
                result = answer["result"]["hash"] if method == "eth_getBlockByNumber" else answer["result"]
                if method == "eth_getCode":
                    bytes.fromhex(result[2:])
                results.append(result if result == "0x" else _hex(result))
        return results

    def code(self, address: int) -> bytes:
        return bytes.fromhex(self.read([("eth_getCode", hex_address(address))])[0][2:])

    def storage(self, address: int, slot: int) -> int:
        return number_of(self.read([("eth_getStorageAt", hex_address(address), hex(slot))])[0])

    def called(self, sender: int, address: int, calls: Sequence[bytes]) -> list[Told | None]:
        """What the node itself answers. None where it was never asked and is not there now."""

        def fetch(client: RpcClient, keys: list[str]) -> list[str]:
            node, datas = Node(client, self.block), [bytes.fromhex(key.rpartition(" ")[2]) for key in keys]
            node.caller = sender
            outcomes = zip(datas, node.call_each(address, datas), strict=True)
            return ["?" * (data in node.unexplained) + outcome.frame().hex() for data, outcome in outcomes]

        keys = [_key("eth_call", hex_address(sender), hex_address(address), call.hex()) for call in calls]
        return [
            Told(unframed(bytes.fromhex(kept.lstrip("?"))), kept[0] != "?") if kept else None
            for kept in self._kept(keys, fetch)
        ]


def number_of(spelled: str) -> int:
    return int(spelled[2:] or "0", 16)


def _key(*parts: str) -> str:
    return " ".join(parts)


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise EnvironmentFailure(f"the cache {file} cannot be used ({error}); it is safe to delete") from error
