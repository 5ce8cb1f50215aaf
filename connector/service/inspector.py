"""Looks the topics over, so that trouble is told before an event runs into it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from connector.bus.cluster import Admin, Cluster
from connector.bus.errors import BusError
from connector.bus.topics import Topic, misconfigured
from connector.service.context import Context
from connector.service.loop import Loop
from scheduler.validation import likely_fix

REST_SECONDS = 2


class Inspector(Loop):
    name = "topics"

    def __init__(self, context: Context, cluster: Cluster):
        super().__init__(context)
        self._cluster = cluster
        self._admin: Admin | None = None
        self._written: set[str] = set()

    def step(self) -> None:
        settings = self.context.settings
        admin = self._admin = self._admin or Admin(self._cluster)
        streams = dict.fromkeys(settings.events_topics, "events")
        streams |= {name: stream for stream, name in settings.outgoing_topics.items()}
        topics = admin.topics({*streams, *settings.incoming_topics})
        configs = admin.configs(streams)
        self.context.warnings.set(self.name, self._warnings(admin, topics, streams, configs))
        faults = [topics[name].unfit_for("Read") for name in settings.events_topics]
        for topic in (topics[name] for name in settings.outgoing_topics.values()):
            faults += [
                topic.unfit_for("Write") or topic.without_leader() or topic.short_of_replicas(configs[topic.name])
            ]
        if any(faults):
            raise BusError(f"Kafka: {'. '.join(filter(None, faults))}")
        self.working()
        self.context.stopping.wait(REST_SECONDS)

    def release(self) -> None:
        if self._admin is not None:
            self._admin.close()
            self._admin = None

    def _warnings(
        self,
        admin: Admin,
        topics: Mapping[str, Topic],
        streams: Mapping[str, str],
        configs: Mapping[str, Mapping[str, str]],
    ) -> Iterator[str]:
        settings = self.context.settings
        for name, stream in streams.items():
            yield from misconfigured(name, stream, configs[name])
        for name in settings.incoming_topics:
            if offline := topics[name].without_leader():
                yield f"{offline}. Its records wait; the other partitions are read"
        for source in settings.sources:
            if source.topic and (fault := self._source_fault(admin, topics[source.topic])):
                yield f"source {source.name}: {fault}"
        with suppress(BusError):  # trouble with the group is intake's to tell
            if admin.other_installations(self.context.installation):
                yield f"another installation uses group {settings.kafka_group} too; give each its own kafka_group"

    def _source_fault(self, admin: Admin, topic: Topic) -> str | None:
        fault = topic.unfit_for("Read")
        if fault and not topic.missing:
            return fault
        if not fault and (topic.identity in self._written or not admin.never_written(topic)):
            self._written.add(topic.identity)
            return None
        fault = fault or f"topic {topic.name} has never held a record"
        ours = {topic.name, *self.context.settings.outgoing_topics.values(), *self.context.settings.events_topics}
        others = {name.lower(): name for name in admin.all_names() if name not in ours}
        meant = likely_fix(topic.name, others)
        return f"{fault}; " + (f"did you mean {others[meant]}?" if meant else "check its name, and its sender")
