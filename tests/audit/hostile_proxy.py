"""A proxy on loopback that treats its clients as public nodes do."""

import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from threading import Thread

import requests

KEY = "s3cretApiKey123"


def error(request, code, message):
    return {"jsonrpc": "2.0", "id": request and request["id"], "error": {"code": code, "message": message}}


@contextmanager
def hostile_proxy(upstream, breaks=None):
    """With `breaks`, that method always fails, with a message that repeats the URL."""
    turns = count(1)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body, turn = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), next(turns)
            if turn % 11 == 0:
                return None  # drops the connection
            if turn % 13 == 0:
                return self.reply({}, 429)
            if not isinstance(body, list):
                return self.reply(self.answer(body))
            if len(body) > 20:
                return self.reply(error(None, -32600, "batch too large"))
            limited = [error(body.pop(), -32005, "rate limit exceeded")] if turn % 5 == 0 else []
            return self.reply([*limited, *map(self.answer, reversed(body))])

        def answer(self, request):
            if request["method"] == breaks:
                return error(request, -32000, f"missing trie node, for {self.path}")
            if request["method"] == "eth_getLogs":
                first, last = (int(request["params"][0][key], 16) for key in ("fromBlock", "toBlock"))
                if last - first > 2:
                    return error(request, -32005, "query returned more than 10000 results")
            return requests.post(upstream, json=request, timeout=30).json()

        def reply(self, content, status=200):
            self.send_response(status)
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/v3/{KEY}"
        finally:
            server.shutdown()
