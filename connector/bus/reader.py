"""Reads the incoming topics as one member of a consumer group."""

import time
from collections.abc import Mapping
from contextlib import suppress
from heapq import merge
from typing import Any, NamedTuple, Protocol

from kafka import KafkaConsumer, OffsetAndMetadata, TopicPartition, errors

from connector.bus.assignment import Assignment
from connector.bus.clients import connect
from connector.bus.cluster import CLIENT_PREFIX, Admin, Cluster
from connector.bus.errors import BusError, talking_to_kafka
from connector.bus.headers import tolerate_unreadable_names

# A member that is killed or frozen loses its partitions so much later than a request would time out.
SESSION_MARGIN_MS = 2000
JOIN_SECONDS = 45
PROBE_SECONDS = 2
POLL_SECONDS = 0.5


class Place(NamedTuple):
    topic: str
    partition: int
    topic_id: str


class Committed(NamedTuple):
    offset: int
    by: str | None  # an installation; None for an operator's reset, or a release that did not sign


class Positions(Protocol):
    installation: str

    def resume(self, place: Place, committed: Committed | None) -> int | None:
        """Where to start; None for the oldest record."""

    def jumped(self, place: Place, wanted: int, found: int) -> None:
        """The partition no longer holds the wanted offset."""


class Batch(NamedTuple):
    records: list[Any]  # each partition's in order
    positions: dict[Place, int]  # those that have moved


class Reader:
    def __init__(self, cluster: Cluster, positions: Positions):
        tolerate_unreadable_names()
        self._cluster, self._positions, self._admin = cluster, positions, Admin(cluster)
        self._consumer: Any = None
        self._timeout_ms = cluster.settings.kafka_timeout_seconds * 1000
        self._join_seconds = max(JOIN_SECONDS, 3 * cluster.settings.kafka_timeout_seconds)
        self._topics: dict[str, tuple[str, int]] = {}  # the id and the partitions of those that can be read
        self._committed: dict[Place, int] = {}
        self._probed, self._placed, self.lag = 0.0, 0, 0

    def poll(self) -> Batch:
        """Raises BusError where the broker does not answer."""
        if time.monotonic() - self._probed > PROBE_SECONDS:
            self._probe()
        if self._consumer is None:
            time.sleep(POLL_SECONDS)
            return Batch([], {})
        if self._placed != self._assignment.changes:
            self._place()
        fetched, astray = {}, dict[Any, Any]()
        with talking_to_kafka():
            try:
                fetched = self._consumer.poll(timeout_ms=POLL_SECONDS * 1000)
            except errors.OffsetOutOfRangeError as error:
                astray = dict.fromkeys(error.args[0])
            except errors.LogTruncationError as error:
                astray = error.divergent_offsets
            offsets = {p: at.offset for p, at in self._consumer._subscription.all_consumed_offsets().items()}
        # A fetch names its topic only by name, so what it brought counts only if the topic is still the same one.
        if (fetched or astray) and not self._probe():
            return Batch([], {})
        records = list(merge(*fetched.values(), key=lambda record: record.timestamp))
        if self._placed != self._assignment.changes:
            return Batch([], {})  # they will be read again, by whoever has their partitions now
        for partition in astray.keys() & offsets.keys():
            self._recover(partition, offsets.pop(partition), astray[partition])
        with suppress(errors.IllegalStateError, KeyError):  # a rebalance took the partition
            self.lag = sum(max((self._consumer.highwater(p) or 0) - offset, 0) for p, offset in offsets.items())
        places = {self._place_of(partition): offset for partition, offset in offsets.items()}
        return Batch(records, {place: at for place, at in places.items() if at != self._committed.get(place)})

    def commit(self, positions: Mapping[Place, int]) -> None:
        """For the group's watchers, and for a database that has no position yet."""
        signature = CLIENT_PREFIX + self._positions.installation
        offsets = {TopicPartition(*place[:2]): OffsetAndMetadata(at, signature, -1) for place, at in positions.items()}
        with talking_to_kafka(), suppress(errors.CommitFailedError, errors.RebalanceInProgressError):
            self._consumer.commit(offsets, timeout_ms=self._timeout_ms)
            self._committed |= positions

    def close(self) -> None:
        self._leave()
        self._admin.close()

    def _probe(self) -> bool:
        """Whether the topics are as they were; if not, it joins anew. A poll is silent about a broker that is gone."""
        found = self._admin.topics(self._cluster.settings.incoming_topics).values()
        topics = {topic.name: (topic.id, topic.partitions) for topic in found if not topic.unfit_for("Read")}
        same, self._topics, self._probed = topics == self._topics, topics, time.monotonic()
        if not same:
            self._leave()
            if topics:
                self._join()
        elif self._consumer and self._probed - (self._assignment.joining_since or self._probed) > self._join_seconds:
            raise BusError(
                f"Kafka: group {self._cluster.settings.kafka_group} cannot be joined; "
                "check that __consumer_offsets is online, and offsets.topic.replication.factor"
            )
        return same

    def _join(self) -> None:
        cluster, installation = self._cluster, self._positions.installation
        self._admin.require_own_group(installation)
        with talking_to_kafka():
            self._consumer = connect(
                KafkaConsumer,
                cluster.hosts,
                cluster.settings,
                client_id=CLIENT_PREFIX + installation,
                group_id=cluster.settings.kafka_group,
                auto_offset_reset="none",  # the library would skip a gap without a word
                enable_auto_commit=False,
                isolation_level="read_committed",
                session_timeout_ms=self._timeout_ms + SESSION_MARGIN_MS,
                heartbeat_interval_ms=1000,
                metadata_max_age_ms=30_000,
                max_poll_records=2000,
                metrics_enabled=False,
            )
            self._assignment, self._placed = Assignment(self._consumer), 0
            self._consumer.subscribe(list(self._topics), listener=self._assignment)

    def _leave(self) -> None:
        with suppress(Exception):
            self._consumer.close(autocommit=False, timeout_ms=1000)
        self._consumer, self.lag = None, 0

    def _place(self) -> None:
        consumer, self._placed, self._committed = self._consumer, self._assignment.changes, {}
        self._admin.require_own_group(self._positions.installation, joined=True)
        for partition in consumer.assignment():
            with talking_to_kafka():
                found = consumer.committed(partition, metadata=True, timeout_ms=self._timeout_ms)
            offset = self._positions.resume(self._place_of(partition), found and _committed(found))
            with suppress(ValueError, KeyError):  # a rebalance took the partition
                if offset is not None:
                    consumer.seek(partition, offset)
                consumer.resume(partition)

    def _recover(self, partition: Any, wanted: int, diverges_at: Any) -> None:
        with talking_to_kafka():
            oldest = self._consumer.beginning_offsets([partition], self._timeout_ms)[partition]
        found = max(oldest, diverges_at.offset if diverges_at else 0)
        if found != wanted:
            self._positions.jumped(self._place_of(partition), wanted, found)
        with suppress(ValueError, KeyError):
            self._consumer.seek(partition, found)

    def _place_of(self, partition: Any) -> Place:
        return Place(partition.topic, partition.partition, self._topics[partition.topic][0])


def _committed(found: Any) -> Committed:
    signed = (found.metadata or "").startswith(CLIENT_PREFIX)
    return Committed(found.offset, found.metadata.removeprefix(CLIENT_PREFIX) if signed else None)
