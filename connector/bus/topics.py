"""A topic as the cluster describes it, and what may be wrong with it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

from kafka import errors

# Every message but a line's queue is cut to fit Kafka's default limit.
USUAL_BYTES = 1_000_000
CONFIGS = ("cleanup.policy", "max.message.bytes", "min.insync.replicas")


class Topic(NamedTuple):
    name: str
    id: str = ""  # changes when the topic is recreated; brokers before 2.8 give none
    partitions: int = 0
    offline: tuple[int, ...] = ()
    replicas: tuple[tuple[int, int], ...] = ()  # by partition: how many are in sync, of how many
    allowed: frozenset[str] = frozenset()  # empty where the broker does not say
    missing: bool = False
    fault: str | None = None  # why it cannot be used at all

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> Self:
        name, error = entry["name"], errors.for_code(entry["error_code"])
        if error is errors.UnknownTopicOrPartitionError:
            return cls(name, missing=True, fault=f"topic {name} does not exist")
        if error is errors.TopicAuthorizationFailedError:
            return cls(name, fault=f"topic {name} is hidden; allow Read on incoming topics and Write on outgoing ones")
        if error is not errors.NoError:
            return cls(name, fault=f"topic {name} cannot be used: {error.__name__}")
        partitions = sorted(entry["partitions"], key=lambda partition: partition["partition_index"])
        return cls(
            name,
            id=str(entry.get("topic_id") or ""),
            partitions=len(partitions),
            offline=tuple(n for n, partition in enumerate(partitions) if partition["leader_id"] < 0),
            replicas=tuple((len(partition["isr_nodes"]), len(partition["replica_nodes"])) for partition in partitions),
            allowed=frozenset(entry.get("authorized_operations") or ()),
        )

    @property
    def identity(self) -> str:
        """While this stays the same, what was written under a key is where its successor will go."""
        return f"{self.name} {self.id} {self.partitions}"

    def unfit_for(self, operation: str) -> str | None:
        if self.allowed and operation.upper() not in self.allowed:
            return f"topic {self.name} is closed to Lineshift; allow it {operation}"
        return self.fault

    def without_leader(self) -> str | None:
        numbers = ", ".join(map(str, self.offline))
        return f"topic {self.name} has no leader for partition {numbers}; bring its broker back" if numbers else None

    def short_of_replicas(self, config: Mapping[str, str]) -> str | None:
        needed = int(config.get("min.insync.replicas") or 1)
        if short := [n for n, (in_sync, replicas) in enumerate(self.replicas) if in_sync < min(needed, replicas)]:
            return f"topic {self.name} is below min.insync.replicas in partition {short[0]}; bring its brokers back"
        return None


def misconfigured(name: str, stream: str, config: Mapping[str, str]) -> Iterator[str]:
    """`stream` is "events" or an outgoing one."""
    if not (policy := config.get("cleanup.policy")):
        return
    if stream == "assignments" and "delete" in policy:
        yield (
            f"topic {name} is not purely compacted (cleanup.policy={policy}), so Kafka will delete the queue "
            "of a line that stays unchanged; set cleanup.policy=compact"
        )
    if stream in ("events", "revisions") and "compact" in policy:
        yield f"topic {name} is compacted, so Kafka may drop {stream} that are unread; set cleanup.policy=delete"
    if stream != "events" and int(limit := config.get("max.message.bytes") or USUAL_BYTES) < USUAL_BYTES:
        yield (
            f"topic {name} has max.message.bytes={limit}, and a larger message would stop all publishing; "
            f"raise it to {USUAL_BYTES} or more"
        )
