"""Builds Kafka clients from the settings, and creates the topics."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from kafka import KafkaAdminClient, errors
from kafka.net.compat import KafkaNetClient

from config.settings import Settings

TIMEOUT_SECONDS = 6

log = logging.getLogger(__name__)


class BusError(Exception):
    """Kafka cannot be used just now. The client is to be thrown away and built again."""


@contextmanager
def talking_to_kafka() -> Iterator[None]:
    # The library raises more than its own errors when a broker goes away in mid-call.
    try:
        yield
    except BusError:
        raise
    except Exception as error:
        raise BusError(f"Kafka: {error if isinstance(error, errors.KafkaError) else repr(error)}") from error


def connect(client_class: Any, hosts: str, settings: Settings, **options: Any) -> Any:
    networks = []

    def network(**config: Any) -> Any:
        networks.append(KafkaNetClient(**config))
        return networks[-1]

    try:
        return client_class(**_common(hosts, settings), kafka_client=network, **options)
    except Exception as error:
        # A constructor that fails leaves its network thread running.
        for started in networks:
            with suppress(Exception):
                started.close()
        if isinstance(error, errors.KafkaTimeoutError):  # all that the library tells of a refused login, too
            raise BusError(f"Kafka: no broker at {hosts} lets us in; check the address, TLS and the login") from error
        raise


def ensure_topics(hosts: str, settings: Settings, configs: Mapping[str, Mapping[str, str]]) -> None:
    """Create the topics that are missing, with one partition and the cluster's usual replication."""
    admin = connect(KafkaAdminClient, hosts, settings)
    try:
        for topic in sorted(set(configs) - set(admin.list_topics())):
            try:
                admin.create_topics(
                    {topic: {"num_partitions": 1, "configs": dict(configs[topic])}}, wait_for_metadata=True
                )
                log.info("created topic %s", topic)
            except errors.TopicAlreadyExistsError:
                pass
            except (
                errors.TopicAuthorizationFailedError,
                errors.ClusterAuthorizationFailedError,
                errors.PolicyViolationError,
            ):
                raise BusError(f"Kafka: topic {topic} is missing or hidden, and Lineshift may not create it") from None
    finally:
        admin.close()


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
        "bootstrap_timeout_ms": TIMEOUT_SECONDS * 500,
        "request_timeout_ms": TIMEOUT_SECONDS * 1000,
        "reconnect_backoff_max_ms": 1000,
        "security_protocol": f"SASL_{transport}" if settings.kafka_sasl else transport,
        "sasl_mechanism": settings.kafka_sasl,
        "sasl_plain_username": settings.kafka_username,
        "sasl_plain_password": settings.kafka_password and settings.kafka_password.get_secret_value(),
        **{name: str(path) for name, path in files.items() if path},
    }
