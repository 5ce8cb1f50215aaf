"""Builds Kafka clients from the settings."""

from contextlib import suppress
from typing import Any

from kafka import errors
from kafka.net.compat import KafkaNetClient

from config.settings import Settings
from connector.bus.errors import BusError
from connector.bus.oauth import Tokens

# Azure drops a connection that has been idle for four minutes, without a word.
IDLE_SECONDS = 180


def connect(client_class: Any, hosts: str, settings: Settings, **options: Any) -> Any:
    networks = []

    def network(**config: Any) -> Any:
        networks.append(KafkaNetClient(**config))
        # The library takes this option, and then drops it. A broker would bring a deleted topic back with its defaults.
        networks[-1].cluster.config["allow_auto_create_topics"] = False
        return networks[-1]

    try:
        return client_class(**_common(hosts, settings) | options, kafka_client=network)
    except Exception as error:
        # A constructor that fails leaves its network thread running.
        for started in networks:
            with suppress(Exception):
                started.close()
        if isinstance(error, errors.KafkaTimeoutError):  # all that the library tells of a refused login, too
            raise BusError(f"Kafka: no broker at {hosts} lets us in; check the address, TLS and the login") from error
        raise


def _common(hosts: str, settings: Settings) -> dict[str, Any]:
    transport = "SSL" if settings.kafka_tls else "PLAINTEXT"
    files = {
        "ssl_cafile": settings.kafka_ca_file,
        "ssl_certfile": settings.kafka_cert_file,
        "ssl_keyfile": settings.kafka_key_file,
    }
    return {
        "bootstrap_servers": [host.strip() for host in hosts.split(",")],
        "client_id": "lineshift",
        "bootstrap_timeout_ms": settings.kafka_timeout_seconds * 500,
        "request_timeout_ms": settings.kafka_timeout_seconds * 1000,
        "connections_max_idle_ms": IDLE_SECONDS * 1000,
        "metadata_max_age_ms": IDLE_SECONDS * 1000,
        "reconnect_backoff_max_ms": 1000,
        "security_protocol": f"SASL_{transport}" if settings.kafka_sasl else transport,
        "sasl_mechanism": settings.kafka_sasl,
        "sasl_plain_username": settings.kafka_username,
        "sasl_plain_password": settings.kafka_password and settings.kafka_password.get_secret_value(),
        "sasl_oauth_token_provider": Tokens(settings) if settings.kafka_sasl == "OAUTHBEARER" else None,
        **{name: str(path) for name, path in files.items() if path},
    }
