"""Writes outbox rows to Kafka in transactions.

All copies of the service use one transactional id. The broker then refuses every writer but the
latest, so a copy that wakes from a freeze cannot put an old queue after a newer one.
"""

import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from kafka import KafkaProducer
from kafka.partitioner.default import murmur2

from config.settings import Settings
from connector.bus.clients import TIMEOUT_SECONDS, connect, ensure_topics, talking_to_kafka

HEADERS = [("content-type", b"application/cloudevents+json; charset=UTF-8")]
# The compacted topic may need room for a line that holds every order of the largest plant.
LARGEST_BYTES = 16 << 20
TOPIC_CONFIGS = {"assignments": {"cleanup.policy": "compact", "max.message.bytes": str(LARGEST_BYTES)}}


class Writer:
    batch = 200

    def __init__(self, hosts: str, settings: Settings):
        self._topics = settings.outgoing_topics
        with talking_to_kafka():
            ensure_topics(hosts, settings, {t: TOPIC_CONFIGS.get(stream, {}) for stream, t in self._topics.items()})
            self._producer = connect(
                KafkaProducer,
                hosts,
                settings,
                transactional_id=f"{settings.kafka_group}-relay",
                transaction_timeout_ms=TIMEOUT_SECONDS * 3000,
                delivery_timeout_ms=TIMEOUT_SECONDS * 1000 + 1000,
                max_block_ms=TIMEOUT_SECONDS * 1000,
                max_in_flight_requests_per_connection=1,
                max_request_size=LARGEST_BYTES,
                batch_size=256 << 10,
                linger_ms=100,  # a flush sends at once; until then a revision's messages gather in one batch
                retry_backoff_ms=20,
                compression_type="lz4",
                allow_auto_create_topics=False,
                metrics_enabled=False,
            )
            try:
                self._producer.init_transactions()
            except Exception:
                self.close()
                raise

    def send(self, rows: Sequence[Any]) -> None:
        """Return once the broker has committed every row."""
        with talking_to_kafka():
            self._producer.begin_transaction()
            receipts = [self._send(row) for row in rows]
            self._producer.flush(TIMEOUT_SECONDS)
            for receipt in receipts:
                receipt.get(timeout=0.1)  # flush() is silent about records that failed
            self._commit()

    def close(self) -> None:
        with suppress(Exception):
            self._producer.close(timeout=0)

    def _send(self, row: Any) -> Any:
        # By plant rather than by key, so that a plant's revisions stay in order on a topic of many partitions.
        topic = self._topics[row.stream]
        partitions = sorted(self._producer.partitions_for(topic))
        partition = partitions[(murmur2((row.plant or "").encode()) & 0x7FFFFFFF) % len(partitions)]
        return self._producer.send(topic, row.body.encode(), row.key and row.key.encode(), HEADERS, partition)

    def _commit(self) -> None:
        """The library's commit has no time limit, so it runs on a thread that can be left behind."""
        done: Future[None] = Future()

        def commit() -> None:
            try:
                done.set_result(self._producer.commit_transaction())
            except Exception as error:
                done.set_exception(error)

        threading.Thread(target=commit, name="kafka-commit", daemon=True).start()
        done.result(TIMEOUT_SECONDS)
