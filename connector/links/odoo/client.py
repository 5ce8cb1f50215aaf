"""Calls Odoo's external API: JSON-2 from 19 on, and JSON-RPC before."""

import re
import time
from typing import Any
from urllib.parse import urlsplit

import httpx

from config.links import LinkSettings
from connector.links.erp import Declined, Trouble
from connector.links.odoo.pacing import HOSTED_GAP, Pace, Wait

OLDEST, FIRST_WITH_JSON2 = 17, 19
TIMEOUT = httpx.Timeout(60, connect=5)
MOST_REFUSALS = 20  # of one call. With no Retry-After, that outlasts a limit by the minute

Row = dict[str, Any]
Table = dict[int, Row]


class Forbidden(Trouble):
    """The key's user lacks a right."""


class Failed(Trouble):
    """Odoo has met an error of its own, and has rolled the call back."""


class Client:
    def __init__(self, settings: LinkSettings, transport: httpx.BaseTransport | None = None, wait: Wait = time.sleep):
        assert settings.odoo_url and settings.odoo_database and settings.odoo_key
        self._settings, self._transport = settings, transport
        self.url, self.database, self._key = settings.odoo_url, settings.odoo_database, settings.odoo_key
        self._http: httpx.Client | None = None
        self._user: int | None = None
        self.version, self.major, self.api = "", 0, ""
        self._language: dict[str, str] = {}
        self._fields: dict[tuple[str, str], list[str]] = {}
        usual = HOSTED_GAP * (urlsplit(self.url).hostname or "").endswith(".odoo.com")
        self._pace = Pace(1 / settings.odoo_calls_per_second if settings.odoo_calls_per_second else usual, wait)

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

    def look_again(self) -> None:
        """At the user's language, and at which fields there are."""
        self._fields, language = {}, self.call("res.users", "context_get").get("lang")
        self._language = {"lang": language} if language and language != "en_US" else {}

    @property
    def translates(self) -> bool:
        return bool(self._language)

    def call(self, model: str, method: str, ids: list[int] | None = None, /, **arguments: Any) -> Any:
        self.connect()
        company = {"allowed_company_ids": [self._settings.odoo_company]} if self._settings.odoo_company else {}
        arguments["context"] = company | self._language | arguments.get("context", {})
        key, doing = self._key.get_secret_value(), f"{method} on {model}"
        if self.api == "jsonrpc":
            # The name of this argument differs between versions and models.
            values = [arguments.pop(name) for name in ("vals", "vals_list") if name in arguments]
            given = [model, method, ([] if ids is None else [ids]) + values, arguments]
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
        names = self.fields(model, fields)
        rows: list[Row] = self.call(
            model, "search_read", domain=domain, fields=names, order="id", load=None, context=context
        )
        return rows

    def table(self, model: str, domain: list[Any], fields: str, **context: Any) -> Table:
        """Archived records too."""
        return {row["id"]: row for row in self.search(model, domain, fields, active_test=False, **context)}

    def fields(self, model: str, fields: str) -> list[str]:
        """One that ends in a question mark is left out where this version, or the installed apps, lack it."""
        if (model, fields) not in self._fields:
            optional = [name[:-1] for name in fields.split() if name.endswith("?")]
            found = self.call(model, "fields_get", allfields=optional, attributes=["type"]) if optional else {}
            required = [name for name in fields.split() if not name.endswith("?")]
            self._fields[model, fields] = required + [name for name in optional if name in found]
        return self._fields[model, fields]

    def close(self) -> None:
        if self._http is not None:
            self._http.close()
        self._http, self.api, self._fields = None, "", {}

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
        """A call that a limiter has turned away did not reach Odoo, so it is safe to send again."""
        for _ in range(MOST_REFUSALS):
            self._pace.take_turn()
            answer = self._send(method, path, **options)
            if answer.status_code != httpx.codes.TOO_MANY_REQUESTS:
                return answer
            self._pace.back_off(answer.headers.get("retry-after"))
        raise Trouble(f"Odoo at {self.url} answers 429 Too Many Requests, however slowly it is called.")

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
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
        return Failed(f"Odoo fails at {doing}: {said}")
