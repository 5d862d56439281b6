"""A JSON-RPC server on loopback, with a key in its URL."""

import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

KEY = "s3cretApiKey123"
PATH = f"/v3/{KEY}"


@contextmanager
def serving(respond):
    """`respond` takes a request's body, and gives a status, a Retry-After and the content, or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            if response := respond(json.loads(self.rfile.read(int(self.headers["Content-Length"])))):
                status, retry_after, content = response
                self.send_response(status)
                self.send_header("Retry-After", retry_after)
                self.end_headers()
                self.wfile.write(content if isinstance(content, bytes) else json.dumps(content).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{PATH}"
        finally:
            server.shutdown()
