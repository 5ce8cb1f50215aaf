"""Writes outbox rows to Kafka in transactions.

All copies of the service use one transactional id. The broker then refuses every writer but the
latest, so a copy that wakes from a freeze cannot put an old queue after a newer one.
"""

import json
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from kafka import KafkaProducer, errors
from kafka.partitioner.default import murmur2

from connector.bus.clients import connect
from connector.bus.cluster import Admin, Cluster
from connector.bus.errors import BusError, talking_to_kafka
from connector.bus.topics import Topic

HEADERS = [("content-type", b"application/cloudevents+json; charset=UTF-8")]
BATCH_BYTES = 256 << 10


class Writer:
    batch = 200

    def __init__(self, cluster: Cluster, installation: str):
        self._names, self.admin = cluster.settings.outgoing_topics, Admin(cluster)
        self._producer: Any = None
        self._timeout = cluster.settings.kafka_timeout_seconds
        try:
            self.admin.require_own_group(installation)  # or this would shut the other's writer out
            self.topics = self._writable_topics()
            self._configs = self.admin.configs(self._names.values())
            self._connect(cluster)
        except Exception:
            self.close()
            raise

    def verify(self) -> None:
        """Raises BusError unless the topics are those that the writer was made for."""
        before, self.topics = self.topics, self._writable_topics()
        for stream, topic in self.topics.items():
            if topic.identity != before[stream].identity:
                raise BusError(f"Kafka: topic {topic.name} was recreated, or given more partitions")

    def send(self, rows: Sequence[Any]) -> None:
        """Return once the broker has committed every row."""
        partitions = [self._partition(row) for row in rows]
        with talking_to_kafka():
            self._producer.begin_transaction()
            receipts = [self._send(row, partition) for row, partition in zip(rows, partitions, strict=True)]
            self._producer.flush(self._timeout)
            # flush() is silent about records that failed. The broker's refusal is the cause of the others' failure.
            for row, receipt in sorted(zip(rows, receipts, strict=True), key=lambda sent: not _refused(sent[1])):
                with talking_to_kafka(f"topic {self._names[row.stream]}"):
                    receipt.get(timeout=0.1)
            self._commit()

    def close(self) -> None:
        with suppress(Exception):
            # The library's close gives up if its flush times out, and would leave the producer running.
            self._producer.flush = lambda _: None
            self._producer.close(timeout=0)
        self.admin.close()

    def _writable_topics(self) -> dict[str, Topic]:
        found = self.admin.topics(self._names.values())
        for topic in found.values():
            if fault := topic.unfit_for("Write"):
                raise BusError(f"Kafka: {fault}")
        return {stream: found[name] for stream, name in self._names.items()}

    def _connect(self, cluster: Cluster) -> None:
        settings, largest = cluster.settings, cluster.settings.kafka_max_bytes
        # A topic's limit applies to a whole batch.
        limits = [int(config.get("max.message.bytes") or largest) // 2 for config in self._configs.values()]
        with talking_to_kafka():
            self._producer = connect(
                KafkaProducer,
                cluster.hosts,
                settings,
                transactional_id=f"{settings.kafka_group}-relay",
                transaction_timeout_ms=self._timeout * 3000,
                delivery_timeout_ms=self._timeout * 1000 + 1000,
                max_block_ms=self._timeout * 1000,
                max_in_flight_requests_per_connection=1,
                max_request_size=largest,
                batch_size=min(BATCH_BYTES, *limits),
                linger_ms=100,  # a flush sends at once; until then a revision's messages gather in one batch
                retry_backoff_ms=20,
                compression_type=None if settings.kafka_compression == "none" else settings.kafka_compression,
                metrics_enabled=False,
            )
            try:
                self._producer.init_transactions()
            except errors.KafkaTimeoutError:
                raise BusError(
                    "Kafka: transactions do not start; check that __transaction_state is online. With fewer than three "
                    "brokers, lower transaction.state.log.replication.factor and transaction.state.log.min.isr"
                ) from None

    def _partition(self, row: Any) -> int:
        # By plant rather than by key, so that a plant's revisions stay in order on a topic of many partitions.
        topic = self.topics[row.stream]
        partition: int = (murmur2((row.plant or "").encode()) & 0x7FFFFFFF) % topic.partitions
        if partition in topic.offline:
            raise BusError(f"Kafka: {topic.without_leader()}")
        return partition

    def _send(self, row: Any, partition: int) -> Any:
        topic, key = self._names[row.stream], row.key
        # A compacted topic refuses a message with no key. Under its own id, none displaces another.
        if key is None and "compact" in self._configs[topic].get("cleanup.policy", "compact"):
            key = json.loads(row.body)["id"]
        return self._producer.send(topic, row.body.encode(), key and key.encode(), HEADERS, partition)

    def _commit(self) -> None:
        """The library's commit has no time limit, so it runs on a thread that can be left behind."""
        done: Future[None] = Future()

        def commit() -> None:
            try:
                done.set_result(self._producer.commit_transaction())
            except Exception as error:
                done.set_exception(error)

        threading.Thread(target=commit, name="kafka-commit", daemon=True).start()
        done.result(self._timeout)


def _refused(receipt: Any) -> bool:
    return isinstance(receipt.exception, errors.BrokerResponseError)
