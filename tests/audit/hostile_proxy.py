"""A proxy that treats its clients as public nodes do."""

from itertools import count

import requests

from audit.loopback import PATH, serving


def error(request, code, message):
    return {"jsonrpc": "2.0", "id": request and request["id"], "error": {"code": code, "message": message}}


def hostile_proxy(upstream, breaks=None):
    """With `breaks`, that method always fails, with a message that repeats the URL."""
    turns = count(1)

    def answer(request):
        if request["method"] == breaks:
            return error(request, -32000, f"missing trie node, for {PATH}")
        if request["method"] == "eth_getLogs":
            first, last = (int(request["params"][0][key], 16) for key in ("fromBlock", "toBlock"))
            if last - first > 2:
                return error(request, -32005, "query returned more than 10000 results")
        return requests.post(upstream, json=request, timeout=30).json()

    def content(body, turn):
        if not isinstance(body, list):
            return answer(body)
        if len(body) > 20:
            return error(None, -32600, "batch too large")
        limited = [error(body.pop(), -32005, "rate limit exceeded")] if turn % 5 == 0 else []
        return [*limited, *map(answer, reversed(body))]

    def respond(body):
        turn = next(turns)
        if turn % 11 == 0:
            return None
        return (429, "0", {}) if turn % 13 == 0 else (200, "0", content(body, turn))

    return serving(respond)
