"""Delivers outbox rows to an ERP over HTTP, signed in the Standard Webhooks manner."""

import base64
import hmac
import json
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote

import httpx
from pydantic import SecretStr

TIMEOUT_SECONDS = 20  # Standard Webhooks advises 15 to 30


class DeliveryError(Exception):
    """The receiver did not take the message. The text never holds the URL, which may be secret."""


def signature(key: bytes, message: bytes) -> str:
    return base64.b64encode(hmac.digest(key, message, "sha256")).decode()


def signing_keys(secret: str) -> list[bytes]:
    """One key, or two where receivers may read the secret either way: as its own bytes, or as base64."""
    encoded = secret.removeprefix("whsec_")
    if encoded != secret:
        with suppress(ValueError):
            return [base64.b64decode(encoded, validate=True)]
    keys = [secret.encode()]
    if encoded != secret or re.fullmatch(r"[A-Za-z0-9+/]+=*", secret):
        with suppress(ValueError):  # the standard's libraries need neither the prefix nor the padding
            keys.append(base64.b64decode(encoded + "=="))
    return [key for key in keys if key]


class WebhookSender:
    batch = 1

    def __init__(self, url: SecretStr, secret: SecretStr):
        self._url, self._keys = url.get_secret_value(), signing_keys(secret.get_secret_value())
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS)

    def send(self, rows: Sequence[Any]) -> None:
        for row in rows:
            id, sent, body = quote(json.loads(row.body)["id"]), str(int(time.time())), row.body.encode()
            headers = {
                "content-type": "application/cloudevents+json; charset=UTF-8",
                "webhook-id": id,
                "webhook-timestamp": sent,
                "webhook-signature": " ".join(
                    f"v1,{signature(key, f'{id}.{sent}.'.encode() + body)}" for key in self._keys
                ),
            }
            try:
                with self._client.stream("POST", self._url, content=body, headers=headers) as answer:
                    if not answer.is_success:
                        raise DeliveryError(f"the receiver answered {answer.status_code}")
            except httpx.ReadTimeout:
                raise DeliveryError(f"the receiver did not answer within {TIMEOUT_SECONDS} s") from None
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise DeliveryError(f"the receiver cannot be reached: {type(error).__name__}") from None

    def close(self) -> None:
        self._client.close()
