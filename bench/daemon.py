"""Asking a running daemon."""

import http.client
import json
import time
from collections.abc import Callable
from typing import Any

from measure import require


def call(path: str, body: object = None) -> Any:
    connection = http.client.HTTPConnection("127.0.0.1", 8480, timeout=10)
    connection.request("GET" if body is None else "POST", "/api/v1/" + path, None if body is None else json.dumps(body))
    reply = connection.getresponse()
    text = reply.read()
    require(reply.status < 300, text.decode())
    return json.loads(text)


def wait_until(holds: Callable[[], object], complaint: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not holds():
        require(time.monotonic() < deadline, complaint)
        time.sleep(0.2)
