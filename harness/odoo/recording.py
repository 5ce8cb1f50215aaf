"""Records what is said to a real Odoo and what it answers, and plays that back where there is none."""

import json
from collections import deque
from datetime import UTC, datetime
from types import SimpleNamespace

import httpx

AGAIN = "record it again with `make test-odoo ARGS=--record`"
# What stands for the server in a replay. No key is recorded.
ABSENT = SimpleNamespace(
    url="http://127.0.0.1:1", database="odoo", keys={u: f"key-of-{u}" for u in ("admin", "planner", "clerk")}
)


def said(request):
    body = json.loads(request.content or "null")
    if request.url.path == "/jsonrpc":
        body["params"]["args"][:3] = []  # the database, the user and the key
    if request.url.path.endswith("/mail.message/create"):  # or each new wording of a reason would need a recording
        body["vals_list"][0]["body"] = ""
    return [request.url.path, body]


class Recorder(httpx.BaseTransport):
    def __init__(self):
        self.entries, self._network = [], httpx.HTTPTransport()

    def now(self):
        self.entries.append(datetime.now(UTC).isoformat())
        return datetime.fromisoformat(self.entries[-1])

    def handle_request(self, request):
        response = self._network.handle_request(request)
        answer = json.loads(response.read())
        if isinstance(answer, dict):  # tracebacks hold this machine's paths
            (answer.get("error", {}).get("data") or answer).pop("debug", None)
        self.entries.append([*said(request), response.status_code, answer])
        return _response(response.status_code, answer)


class Player(httpx.BaseTransport):
    """Each request must be the one that was recorded next."""

    def __init__(self, entries):
        self.entries = deque(entries)

    def now(self):
        assert self.entries and isinstance(self.entries[0], str), f"the clock was not read here; {AGAIN}"
        return datetime.fromisoformat(self.entries.popleft())

    def handle_request(self, request):
        assert self.entries and said(request) == self.entries[0][:2], f"Odoo was not asked this; {AGAIN}"
        *_, status, answer = self.entries.popleft()
        return _response(status, answer)


def load(path):
    """The entries of each test."""
    stored = json.loads(path.read_text()) if path.exists() else {"tests": {}}
    return {test: [stored["entries"][n] for n in numbers] for test, numbers in stored["tests"].items()}


def save(path, tests):
    """Most answers come many times, and are stored once."""

    def text(value):
        return json.dumps(value, separators=(",", ":"))

    pool = {}
    numbers = {test: [pool.setdefault(text(e), len(pool)) for e in entries] for test, entries in sorted(tests.items())}
    listed = ",\n".join(f"{text(test)}:{text(entries)}" for test, entries in numbers.items())
    path.write_text('{"tests":{\n' + listed + '\n},"entries":[\n' + ",\n".join(pool) + "\n]}\n")


def _response(status, answer):
    return httpx.Response(status, content=json.dumps(answer), headers={"content-type": "application/json"})
