"""Calls Odoo's external API: JSON-2 from 19 on, and JSON-RPC before."""

import re
from typing import Any

import httpx

from config.links import LinkSettings
from connector.links.erp import Declined, Trouble

OLDEST, FIRST_WITH_JSON2 = 17, 19
TIMEOUT = httpx.Timeout(60, connect=5)

Row = dict[str, Any]


class Forbidden(Trouble):
    """The key's user lacks a right."""


class Client:
    def __init__(self, settings: LinkSettings, transport: httpx.BaseTransport | None = None):
        assert settings.odoo_url and settings.odoo_database and settings.odoo_key
        self._settings, self._transport = settings, transport
        self.url, self.database, self._key = settings.odoo_url, settings.odoo_database, settings.odoo_key
        self._http: httpx.Client | None = None
        self._user: int | None = None
        self.version, self.major, self.api = "", 0, ""

    def connect(self) -> None:
        """Learn the version, and log in where the API needs that."""
        if self.api:
            return
        answer = self._request("GET", "/web/version")
        about = self._json(answer) if answer.is_success else self._rpc("common", "version")
        if not isinstance(about, dict) or not (
            major := re.search(r"\d+", str(about.get("server_version", about.get("version"))))
        ):
            raise Trouble(f"{self.url} does not answer as Odoo does.")
        self.version, self.major = major.string, int(major[0])
        if self.major < OLDEST:
            raise Trouble(f"Odoo {self.version} is too old: the link needs {OLDEST} or later.")
        api = self._settings.odoo_api or ("json2" if self.major >= FIRST_WITH_JSON2 else "jsonrpc")
        if api == "jsonrpc":
            if not (login := self._settings.odoo_login):
                raise Trouble(f"Odoo {self.version} needs the login of the key's user: give odoo_login, or --login.")
            self._user = self._rpc("common", "authenticate", self.database, login, self._key.get_secret_value(), {})
            if not self._user:
                raise Trouble(f"Odoo refuses the API key for {login!r}. It may have expired, or be another user's.")
        self.api = api

    def call(self, model: str, method: str, ids: list[int] | None = None, /, **arguments: Any) -> Any:
        self.connect()
        company = {"allowed_company_ids": [self._settings.odoo_company]} if self._settings.odoo_company else {}
        arguments["context"] = company | arguments.get("context", {})
        key, doing = self._key.get_secret_value(), f"{method} on {model}"
        if self.api == "jsonrpc":
            given = [model, method, [] if ids is None else [ids], arguments]
            return self._rpc("object", "execute_kw", self.database, self._user, key, *given, doing=doing)
        headers = {"Authorization": f"bearer {key}".encode(), "X-Odoo-Database": self.database.encode()}
        body = arguments if ids is None else {"ids": ids} | arguments
        answer = self._request("POST", f"/json/2/{model}/{method}", json=body, headers=headers)
        if answer.status_code == httpx.codes.NOT_FOUND and "json" not in answer.headers.get("content-type", ""):
            raise Trouble(f"Odoo at {self.url} has no database {self.database!r}, or no JSON-2 API.")
        if answer.is_success:
            return self._json(answer)
        raise self._refusal(self._json(answer), doing)

    def search(self, model: str, domain: list[Any], fields: str, **context: Any) -> list[Row]:
        """With bare ids for relations."""
        arguments = {"domain": domain, "fields": fields.split(), "order": "id", "load": None, "context": context}
        rows: list[Row] = self.call(model, "search_read", **arguments)
        return rows

    def close(self) -> None:
        if self._http is not None:
            self._http.close()
        self._http, self.api = None, ""

    def _rpc(self, service: str, method: str, *arguments: Any, doing: str = "the login") -> Any:
        call = {"service": service, "method": method, "args": arguments}
        answer = self._json(
            self._request("POST", "/jsonrpc", json={"jsonrpc": "2.0", "method": "call", "params": call})
        )
        if not isinstance(answer, dict) or "jsonrpc" not in answer:
            raise Trouble(f"{self.url} does not answer as Odoo does.")
        if "error" in answer:
            raise self._refusal(answer["error"].get("data", answer["error"]), doing)
        return answer.get("result")

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        self._http = self._http or httpx.Client(timeout=TIMEOUT, transport=self._transport)
        try:
            answer = self._http.request(method, self.url + path, **options)
        except httpx.HTTPError as error:
            self.close()  # it may come back as another version
            why = str(error).rstrip(".") or type(error).__name__
            raise Trouble(f"Odoo at {self.url} cannot be reached: {why}.") from None
        if answer.is_redirect and method == "POST":  # the key is sent to no other address
            raise Trouble(f"{self.url} redirects to {answer.headers.get('location')}; give Odoo's final address.")
        return answer

    def _json(self, answer: httpx.Response) -> Any:
        try:
            return answer.json()
        except ValueError:
            status = f"{answer.status_code} {answer.reason_phrase}"
            raise Trouble(f"Odoo at {self.url} answers {status}, and not in JSON.") from None

    def _refusal(self, error: Any, doing: str) -> Trouble:
        error = error if isinstance(error, dict) else {"message": error}
        kind = str(error.get("name")).rpartition(".")[2]
        said = " ".join(str(error.get("message")).replace(self._key.get_secret_value(), "***").split())[:400]
        if kind in ("Unauthorized", "AccessDenied"):
            return Trouble("Odoo refuses the API key. It may have expired, or be for another database.")
        if kind == "AccessError":
            return Forbidden(f"Odoo forbids {doing}: {said}")
        if kind in ("UserError", "ValidationError", "MissingError"):
            return Declined(f"Odoo refuses {doing}: {said}")
        return Trouble(f"Odoo fails at {doing}: {said}")
