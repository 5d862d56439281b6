"""A provider in front of anvil, with some habit of a real one."""

from contextlib import contextmanager
from types import SimpleNamespace

import requests

from audit.hostile_proxy import error
from audit.loopback import serving


@contextmanager
def provider(upstream, habit=lambda request, ask: ask(request)):
    """`habit` takes a request and the way to ask anvil. It gives an answer, or the code and message of an error."""
    seen, session = [], requests.Session()

    def ask(request):
        return session.post(upstream, json=request, timeout=30).json()

    def answer(request):
        seen.append(request)
        given = habit(request, ask)
        return error(request, *given) if isinstance(given, tuple) else given

    with serving(lambda body: (200, "0", list(map(answer, body)) if isinstance(body, list) else answer(body))) as url:
        yield SimpleNamespace(url=url, seen=seen)
