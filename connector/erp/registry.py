"""Reads Avro and JSON Schema messages as plain JSON, with their schemas from a Confluent-compatible registry."""

import json
import ssl
import uuid
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any
from urllib.parse import quote

import httpx

from config.settings import Settings, is_loopback
from connector.erp import avro, json_schema
from events.contract.envelope import Invalid

TIMEOUT_SECONDS = 3
MOST_REFERENCES = 100

Decoder = Callable[[bytes], Any]


class RegistryError(Exception):
    """The registry cannot be used just now. The text never holds its URL, which may be secret."""


class Registry:
    def __init__(self, settings: Settings):
        assert settings.schema_registry_url
        url, ca_file = httpx.URL(settings.schema_registry_url.get_secret_value()), settings.schema_registry_ca_file
        self._client = httpx.Client(
            base_url=url.copy_with(userinfo=b""),
            auth=(url.username, url.password) if url.userinfo else None,
            verify=ssl.create_default_context(cafile=ca_file) if ca_file else True,
            timeout=TIMEOUT_SECONDS,
            trust_env=not is_loopback(url.host),
        )
        self._decoder = lru_cache(maxsize=1000)(self._fetched_decoder)

    def as_json(self, body: bytes, headers: Mapping[str, str], part: str = "value") -> bytes:
        """A record's value or key. One that names no schema, before it or in a header, is left as it is."""
        header = headers.get(f"__{part}_schema_id", "").encode(errors="surrogateescape")
        frame = header or body
        length = {b"\0": 5, b"\1": 17}.get(frame[:1], 0)
        if not body or not 0 < length <= len(frame):
            return body
        name = f"ids/{int.from_bytes(frame[1:5])}" if length == 5 else f"guids/{uuid.UUID(bytes=frame[1:17])}"
        decoder = self._decoder(name)
        try:
            return json.dumps(decoder(body if header else body[length:]), allow_nan=False).encode()
        except Exception as error:  # the library raises many kinds for bytes that do not fit
            raise Invalid(
                f"the {part} does not fit its schema, {name}: {str(error)[:200] or type(error).__name__}"
            ) from None

    def _fetched_decoder(self, name: str) -> Decoder:
        found = self._get(f"schemas/{name}")
        kind = found.get("schemaType") or "AVRO"
        if kind not in ("AVRO", "JSON"):
            raise Invalid(f"schema {name} is {str(kind)[:40]}, which is not read; have it written as Avro or JSON")
        referred = self._referred(found, {})
        try:
            schema, others = json.loads(found["schema"]), {name: json.loads(text) for name, text in referred.items()}
            if kind == "AVRO":
                return avro.decoder(schema, others.values())
        except Exception as error:
            raise Invalid(f"schema {name} cannot be read: {str(error)[:200]}") from None
        return json_schema.decoder(schema, others)

    def _referred(self, found: dict[str, Any], known: dict[str, str]) -> dict[str, str]:
        """The schemas that this one uses, by name; each after those that it uses."""
        for reference in found.get("references") or ():
            if reference["name"] not in known and len(known) < MOST_REFERENCES:
                known[reference["name"]] = ""
                other = self._get(f"subjects/{quote(reference['subject'], safe='')}/versions/{reference['version']}")
                self._referred(other, known)
                del known[reference["name"]]
                known[reference["name"]] = other["schema"]
        return known

    def _get(self, path: str) -> dict[str, Any]:
        status, found = self._ask(path)
        if status == 200 and isinstance(found, dict) and "schema" in found:
            return found
        # A registry's own code says that the schema is missing. One that lacks the whole route, as most do for GUIDs,
        # is told from a wrong address by a route that they all have.
        said = isinstance(found, dict) and found.get("error_code") in (40401, 40402, 40403)
        if status in (400, 404, 405, 422) and (said or isinstance(self._ask("schemas/types")[1], list)):
            raise Invalid(f"the schema registry has no {path}")
        what = "its user and password" if status in (401, 403) else "that it is a registry's address"
        raise RegistryError(f"schema_registry_url answered {status} and gave no schema; check {what}")

    def _ask(self, path: str) -> tuple[int, Any]:
        try:
            answer = self._client.get(path)
            return answer.status_code, answer.json() if "json" in answer.headers.get("content-type", "") else None
        except (httpx.HTTPError, ValueError) as error:
            raise RegistryError(f"schema_registry_url cannot be reached: {type(error).__name__}") from None
