"""Tokens for SASL OAUTHBEARER: from a file that something else renews, or by OAuth's client credentials grant."""

import time
from urllib.parse import quote_plus

import httpx
from kafka.net.sasl.oauth import AbstractTokenProvider

from config.settings import Settings, is_loopback
from connector.bus.errors import BusError

TIMEOUT_SECONDS = 4
# Clients are built again and again during an outage. They share a token for this long, or for half its life.
REUSE_SECONDS = 60

_granted: dict[object, tuple[str, float]] = {}  # by client: its token, and when to renew it


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, settings: Settings):
        self._settings = settings
        self.token()  # on the client's own thread, a failure would show only as a time-out

    def token(self) -> str:
        settings = self._settings
        if path := settings.kafka_oauth_token_file:
            try:
                return path.read_text().strip()
            except (OSError, UnicodeError) as error:
                raise BusError(f"Kafka: kafka_oauth_token_file cannot be read: {type(error).__name__}") from None
        client = (settings.kafka_oauth_url, settings.kafka_username, settings.kafka_oauth_scope)
        if client not in _granted or time.monotonic() >= _granted[client][1]:
            token, life = self._request()
            _granted[client] = token, time.monotonic() + min(life / 2, REUSE_SECONDS)
        return _granted[client][0]

    def extensions(self) -> dict[str, str]:
        return self._settings.kafka_oauth_extensions

    def _request(self) -> tuple[str, float]:
        settings = self._settings
        assert settings.kafka_oauth_url and settings.kafka_username and settings.kafka_password
        scope = {"scope": settings.kafka_oauth_scope} if settings.kafka_oauth_scope else {}
        try:
            url = httpx.URL(settings.kafka_oauth_url.get_secret_value())
            answer = httpx.post(
                url,
                data={"grant_type": "client_credentials"} | scope,
                # Form-encoded first, as RFC 6749 says in 2.3.1.
                auth=(quote_plus(settings.kafka_username), quote_plus(settings.kafka_password.get_secret_value())),
                timeout=TIMEOUT_SECONDS,
                trust_env=not is_loopback(url.host),
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise BusError(f"Kafka: kafka_oauth_url cannot be reached: {type(error).__name__}") from None
        try:
            grant = answer.json()
            return str(grant["access_token"]), float(grant.get("expires_in") or REUSE_SECONDS)
        except (ValueError, KeyError, TypeError):
            raise BusError(
                f"Kafka: kafka_oauth_url answered {answer.status_code} and gave no token; "
                "check it, kafka_username, kafka_password and kafka_oauth_scope"
            ) from None
