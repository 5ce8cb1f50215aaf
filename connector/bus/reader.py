"""Reads the incoming topics as one member of a consumer group."""

import time
from collections.abc import Sequence
from contextlib import suppress
from heapq import merge
from typing import Any

from kafka import KafkaConsumer, TopicPartition, errors

from config.settings import Settings
from connector.bus.clients import TIMEOUT_SECONDS, BusError, connect, ensure_topics, talking_to_kafka

# A member that is killed or frozen loses its partitions after this long.
SESSION_SECONDS = 8
PROBE_SECONDS = 2


class Reader:
    def __init__(self, hosts: str, settings: Settings, topics: Sequence[str]):
        self._topics, self._probed = set(topics), 0.0
        self.lag = 0
        with talking_to_kafka():
            ensure_topics(hosts, settings, {topic: {} for topic in topics})
            self._consumer = connect(
                KafkaConsumer,
                hosts,
                settings,
                group_id=settings.kafka_group,
                auto_offset_reset="earliest",
                enable_auto_commit=False,
                isolation_level="read_committed",
                allow_auto_create_topics=False,
                session_timeout_ms=SESSION_SECONDS * 1000,
                heartbeat_interval_ms=1000,
                metadata_max_age_ms=30_000,
                max_poll_records=2000,
                metrics_enabled=False,
            )
            self._consumer.subscribe(list(topics))

    def poll(self) -> list[Any]:
        """The next records, each partition's in order. Raises BusError where the broker does not answer."""
        with talking_to_kafka():
            if time.monotonic() - self._probed > PROBE_SECONDS:
                self._probe()
            batches = self._consumer.poll(timeout_ms=500).values()
        return list(merge(*batches, key=lambda record: record.timestamp))

    def commit(self) -> None:
        """Mark all that was polled as stored. After a rebalance it is read again, and found to be a repeat."""
        with talking_to_kafka(), suppress(errors.CommitFailedError, errors.RebalanceInProgressError):
            self._consumer.commit(timeout_ms=TIMEOUT_SECONDS * 1000)

    def close(self) -> None:
        with suppress(Exception):
            self._consumer.close(autocommit=False, timeout_ms=1000)

    def _probe(self) -> None:
        """A poll is silent about a broker that is gone, so ask something that needs an answer."""
        consumer, timeout = self._consumer, TIMEOUT_SECONDS * 500
        mine = list(consumer.assignment())
        known = [TopicPartition(topic, n) for topic in self._topics for n in consumer.partitions_for_topic(topic)]
        if missing := self._topics - {partition.topic for partition in known}:
            raise BusError(f"Kafka: topic {min(missing)} is gone")
        ends = consumer.end_offsets(mine or known, timeout_ms=timeout)
        with suppress(errors.IllegalStateError, AssertionError, KeyError):  # a rebalance took the partition
            self.lag = sum(max(ends[p] - (consumer.position(p, timeout_ms=timeout) or 0), 0) for p in mine)
        self._probed = time.monotonic()
