"""Talks to a running service."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx

from config.settings import is_loopback, load_settings
from connector.cli.errors import fail

WAIT_SECONDS = 120


class Client:
    def __init__(self, url: str, token: str | None = None):
        headers = {b"authorization": f"Bearer {token}".encode()} if token else {}
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            fail("--url: is not a URL, such as http://127.0.0.1:8080")
        self.address = str(address.copy_with(userinfo=b""))
        self._http = httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=not is_loopback(address.host))

    @classmethod
    def of(cls, url: str | None, file: Path | None) -> Self:
        settings = load_settings(file, url=url)
        host = "127.0.0.1" if settings.host in ("0.0.0.0", "::") else settings.host
        token = settings.token or settings.write_token or settings.read_token
        default = f"http://{f'[{host}]' if ':' in host else host}:{settings.port}"
        return cls(settings.url or default, token.get_secret_value() if token else None)

    def get(self, path: str, **query: Any) -> Any:
        return self._ask("GET", path, params={name: value for name, value in query.items() if value is not None})

    def post(self, path: str, document: Any = None, **query: Any) -> Any:
        return self._ask("POST", path, json=document, params=query)

    def delete(self, path: str, **query: Any) -> None:
        with self._answer("DELETE", path, params=query):
            pass

    def download(self, path: str) -> Iterator[bytes]:
        with self._answer("GET", path) as answer:
            try:
                yield from answer.iter_bytes()
            except httpx.HTTPError as error:
                fail(f"{self.address} broke off its answer ({type(error).__name__}); try again")

    def plant_path(self, plant: str | None) -> str:
        names = [entry["id"] for entry in self.get("/plants")]
        if plant not in names and (plant is not None or len(names) != 1):
            fail(f"--plant: name one of the service's plants ({', '.join(names) or 'it has none'})")
        return f"/plants/{quote(plant or names[0], safe='')}"

    def outcome(self, event: dict[str, Any]) -> Any:
        """Wait until the planner has looked at an event."""
        deadline = time.monotonic() + WAIT_SECONDS
        while (fate := self.get("/events", source=event["source"], id=event["id"]))["status"] == "new":
            if time.monotonic() > deadline:
                fail(f"the event is stored, but was not planned within {WAIT_SECONDS} s; see `lineshift status`")
            time.sleep(0.05)
        return fate

    def _ask(self, method: str, path: str, **options: Any) -> Any:
        with self._answer(method, path, **options) as answer:
            return json.loads(answer.read())

    @contextmanager
    def _answer(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, path, **options) as answer:
                if not answer.is_success:
                    document = json.loads(answer.read())
                    fail(*document.get("errors", [str(document.get("detail", answer.status_code))]))
                yield answer
        except httpx.HTTPError as error:
            fail(f"no service answers at {self.address} ({type(error).__name__}); start one, or give --url")
        except ValueError:
            fail(f"{self.address} answered {answer.status_code}, and not as Lineshift does")
