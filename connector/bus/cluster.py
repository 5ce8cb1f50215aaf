"""Asks the cluster about Lineshift's topics and group, and creates the topics that are Lineshift's own."""

import logging
import math
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.admin import ConfigResource, OffsetSpec

from config.settings import Settings
from connector.bus.clients import connect
from connector.bus.errors import BusError, talking_to_kafka
from connector.bus.topics import CONFIGS, USUAL_BYTES, Topic

# Whoever deleted a topic may be about to create it as they want it.
RECREATE_SECONDS = 10
CLIENT_PREFIX = "lineshift-"

log = logging.getLogger(__name__)


@dataclass
class Cluster:
    """What the Kafka clients of one copy share."""

    hosts: str
    settings: Settings
    missed_since: dict[str, float] = field(default_factory=dict)  # by topic; infinite while it is there


class Admin:
    def __init__(self, cluster: Cluster):
        self._cluster, self._settings = cluster, cluster.settings
        with talking_to_kafka():
            self._client = connect(KafkaAdminClient, cluster.hosts, cluster.settings)

    def topics(self, names: Collection[str]) -> dict[str, Topic]:
        """As they are now. A source's topic is another system's, so it is never created."""
        own = {*self._settings.events_topics, *self._settings.outgoing_topics.values()}
        # Taken first, or a topic that another loop creates meanwhile would seem to have been deleted.
        missed_since = dict(self._cluster.missed_since)
        with talking_to_kafka():
            found = self._describe(names)
            for name, topic in found.items():
                if topic.missing and name in own:
                    found[name] = self._create(name, missed_since.get(name, -math.inf))
                elif not topic.missing:
                    self._cluster.missed_since[name] = math.inf
        return found

    def configs(self, names: Collection[str]) -> dict[str, Mapping[str, str]]:
        """Empty for a topic whose settings may not be read."""
        resources, found = [ConfigResource("topic", name, dict.fromkeys(CONFIGS)) for name in names], {}
        with talking_to_kafka(), suppress(errors.AuthorizationError, errors.IncompatibleBrokerVersion):
            found = self._client.describe_configs(resources, config_filter="all").get("topic", {})
        return {name: {key: entry["value"] for key, entry in found.get(name, {}).items()} for name in names}

    def never_written(self, topic: Topic) -> bool:
        if topic.offline:
            return False
        ends = {TopicPartition(topic.name, number): OffsetSpec.LATEST for number in range(topic.partitions)}
        with talking_to_kafka():
            return not any(end.offset for end in self._client.list_partition_offsets(ends).values())

    def all_names(self) -> list[str]:
        with talking_to_kafka():
            return list(self._client.list_topics())

    def other_installations(self, ours: str) -> dict[str, bool]:
        """Those with a member in our group, and whether each may be reading one of our topics."""
        group, members = self._settings.kafka_group, []
        with talking_to_kafka(f"group {group}"), suppress(errors.CoordinatorNotAvailableError):  # a new cluster
            members = self._client.describe_groups([group])[group]["members"]
        others = {}
        for member in members:
            name = member["client_id"].removeprefix(CLIENT_PREFIX)
            if name not in (ours, member["client_id"]):
                asked = member["member_metadata"]  # not told during a rebalance
                others[name] = not asked or not set(asked["topics"]).isdisjoint(self._settings.incoming_topics)
        return others

    def require_own_group(self, ours: str, *, joined: bool = False) -> None:
        """Two installations in one group would each get a part of the events. If both have joined, one gives way."""
        if any(shares and (not joined or name < ours) for name, shares in self.other_installations(ours).items()):
            raise BusError(
                f"Kafka: an installation with another database is reading our topics as group "
                f"{self._settings.kafka_group}; give each its own kafka_group and outgoing topics"
            )

    def close(self) -> None:
        with suppress(Exception):
            self._client.close()

    def _describe(self, names: Collection[str]) -> dict[str, Topic]:
        return {entry["name"]: Topic.of(entry) for entry in self._client.describe_topics(list(names))}

    def _create(self, name: str, missed_since: float) -> Topic:
        """With one partition and the cluster's usual replication."""
        now, missed = time.monotonic(), self._cluster.missed_since
        missed[name] = min(missed_since, now)
        if now - missed[name] < RECREATE_SECONDS:
            return Topic(name, fault=f"topic {name} was deleted; Lineshift creates it after {RECREATE_SECONDS} s")
        compacted = name == self._settings.assignments_topic
        try:
            self._create_with(name, self._settings.kafka_max_bytes if compacted else None)
        except errors.TopicAlreadyExistsError:
            pass
        except errors.BrokerResponseError as error:
            how = ", compacted" if compacted else ""
            return Topic(
                name, fault=f"topic {name} is missing, and Kafka answers {type(error).__name__}; create it{how}"
            )
        self._client.wait_for_topics([name])
        if not (topic := self._describe([name])[name]).missing:
            missed[name] = math.inf
        return topic

    def _create_with(self, name: str, room: int | None) -> None:
        """With `room`, compacted and for messages of that size, or of as many bytes as a hosted cluster allows."""
        configs = {"cleanup.policy": "compact", "max.message.bytes": str(room)} if room else {}
        try:
            self._client.create_topics({name: {"num_partitions": 1, "configs": configs}})
        except (errors.PolicyViolationError, errors.InvalidConfigurationError):
            if not room or room <= USUAL_BYTES:
                raise
            self._create_with(name, max(room // 2, USUAL_BYTES))
        else:
            log.info("created topic %s%s", name, f", for messages of up to {room} bytes" if room else "")
