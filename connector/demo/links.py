"""How the demo's ERP reaches the service: through Kafka, or through HTTP where there is none."""

import json
import time
from collections.abc import Sequence
from typing import Any, Protocol

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from config.settings import Settings
from connector.bus.clients import connect
from connector.bus.writer import HEADERS


class Client(Protocol):
    """The service's routes."""

    def get(self, path: str, **query: Any) -> Any: ...

    def post(self, path: str, document: Any = None) -> Any: ...


class Link(Protocol):
    def send(self, events: Sequence[dict[str, Any]]) -> None: ...

    def revisions(self) -> list[dict[str, Any]]:
        """The data of the schedule-revised events since the last call, after a short wait for one."""

    def close(self) -> None: ...


class KafkaLink:
    def __init__(self, hosts: str, settings: Settings):
        self._topic, topic = settings.events_topics[0], settings.revisions_topic
        self._producer = connect(KafkaProducer, hosts, settings, enable_idempotence=False)
        self._consumer = connect(KafkaConsumer, hosts, settings, isolation_level="read_committed")
        partitions = [TopicPartition(topic, number) for number in self._consumer.partitions_for_topic(topic)]
        self._consumer.assign(partitions)
        for partition, end in self._consumer.end_offsets(partitions).items():
            self._consumer.seek(partition, end)

    def send(self, events: Sequence[dict[str, Any]]) -> None:
        for receipt in [
            self._producer.send(self._topic, json.dumps(event).encode(), b"demo", HEADERS) for event in events
        ]:
            receipt.get(timeout=30)

    def revisions(self) -> list[dict[str, Any]]:
        return [json.loads(record.value)["data"] for records in self._consumer.poll(200).values() for record in records]

    def close(self) -> None:
        self._producer.close(timeout=1)
        self._consumer.close(timeout_ms=1000)


class HttpLink:
    def __init__(self, client: Client, plant: str):
        self._client, self._plant, self._seen = client, plant, 0

    def send(self, events: Sequence[dict[str, Any]]) -> None:
        self._client.post("/events", events)

    def revisions(self) -> list[dict[str, Any]]:
        time.sleep(0.05)
        latest = max(
            (plant["revision"] for plant in self._client.get("/plants") if plant["id"] == self._plant),
            default=0,
        )
        numbers, self._seen = range(self._seen + 1, latest + 1), latest
        return [self._client.get(f"/plants/{self._plant}/changes", revision=number) for number in numbers]

    def close(self) -> None:
        """There is nothing to let go of."""
