"""Delivers outbox rows to an ERP over HTTP, signed in the Standard Webhooks manner."""

import base64
import hmac
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote

import httpx
from pydantic import SecretStr

TIMEOUT_SECONDS = 4


class DeliveryError(Exception):
    """The receiver did not take the message. The text never holds the URL, which may be secret."""


def signature(key: bytes, message: bytes) -> str:
    return base64.b64encode(hmac.digest(key, message, "sha256")).decode()


class WebhookSender:
    batch = 1

    def __init__(self, url: SecretStr, secret: SecretStr):
        self._url, text = url.get_secret_value(), secret.get_secret_value()
        self._key = text.encode()
        if text.startswith("whsec_"):
            with suppress(ValueError):
                self._key = base64.b64decode(text.removeprefix("whsec_"), validate=True)
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS)

    def send(self, rows: Sequence[Any]) -> None:
        for row in rows:
            id, sent, body = quote(json.loads(row.body)["id"]), str(int(time.time())), row.body.encode()
            headers = {
                "content-type": "application/cloudevents+json; charset=UTF-8",
                "webhook-id": id,
                "webhook-timestamp": sent,
                "webhook-signature": "v1," + signature(self._key, f"{id}.{sent}.".encode() + body),
            }
            try:
                with self._client.stream("POST", self._url, content=body, headers=headers) as answer:
                    if not answer.is_success:
                        raise DeliveryError(f"the receiver answered {answer.status_code}")
            except (httpx.HTTPError, httpx.InvalidURL) as error:
                raise DeliveryError(f"the receiver cannot be reached: {type(error).__name__}") from None

    def close(self) -> None:
        self._client.close()
