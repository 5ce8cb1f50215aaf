"""An outside system on the bus. It uses confluent-kafka, so that Lineshift is tried against another client."""

import json
import uuid
from collections import defaultdict
from contextlib import closing, suppress

from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, Consumer, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, NewTopic
from kafka import KafkaProducer

from config.settings import Settings
from harness.waiting import until

TIMEOUT_SECONDS = Settings.model_fields["kafka_timeout_seconds"].default
STREAMS = ("assignments", "revisions", "dead-letters")


class Bus:
    """Topics and a group of its own, so that tests can share a broker."""

    def __init__(self, hosts):
        self.prefix = f"t{uuid.uuid4().hex[:8]}"
        self.config = {"bootstrap.servers": hosts, "log_level": 0, "reconnect.backoff.max.ms": 500}
        self.topic = f"{self.prefix}.events"
        self.settings = {"kafka": hosts, "kafka_group": self.prefix, "events_topics": self.topic}
        self.settings |= {f"{stream.replace('-', '_')}_topic": f"{self.prefix}.{stream}" for stream in STREAMS}
        self.records, self._caused = defaultdict(list), {}
        self._producer = self._consumer = None

    def admin(self):
        return AdminClient(self.config)

    def create_topic(self, name, partitions, config=None):
        """`partitions` is how many, or the broker of each."""
        admin = self.admin()
        if isinstance(partitions, int):
            topic = NewTopic(name, partitions, config=config or {})
        else:
            topic = NewTopic(name, len(partitions), replica_assignment=[[n] for n in partitions], config=config or {})
        admin.create_topics([topic])[name].result(30)
        until(lambda: name in admin.list_topics(timeout=10).topics)

    def create_internal_topics(self):
        """A broker makes them on their first use."""
        self.producer(**{"transactional.id": self.prefix}).init_transactions(60)
        with closing(Consumer(self.config | {"group.id": self.prefix})) as consumer:

            def has_coordinator():
                with suppress(KafkaException):  # it refuses until it has loaded the new topic
                    return consumer.committed([TopicPartition(self.topic, 0)], 60)

            until(has_coordinator, 120, pause=0.2)

    def recreate_topic(self, name, partitions, config=None, meanwhile=lambda: None):
        """What was read of an outgoing topic is forgotten with it."""
        admin, outgoing = self.admin(), name.partition(".")[2] in STREAMS
        if not outgoing:
            self._producer = None  # it would have the broker create the topic
        admin.delete_topics([name])[name].result(30)
        until(lambda: name not in admin.list_topics(timeout=10).topics)
        meanwhile()
        self.create_topic(name, partitions, config)
        if outgoing and self._consumer is not None:
            self._consumer.close()
            self._consumer = None
            self.records.clear()

    def configure_topic(self, name, key, value):
        admin, entry = self.admin(), ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET)
        [done] = admin.incremental_alter_configs([ConfigResource("topic", name, incremental_configs=[entry])]).values()
        done.result(30)

    def delete_records(self, name, partition=0):
        """All of them, as retention would."""
        admin = self.admin()
        [done] = admin.delete_records([TopicPartition(name, partition, OFFSET_END)]).values()
        done.result(30)

    def producer(self, **config):
        return Producer(
            self.config | {"linger.ms": 0, "enable.idempotence": True, "message.max.bytes": 20 << 20} | config
        )

    def send(self, *messages, topic=None, producer=None, **options):
        """Return once the broker has acknowledged them all."""
        if self._producer is None:
            self._producer = self.producer()
        producer, errors = self._producer if producer is None else producer, []
        for message in messages:
            value = json.dumps(message).encode() if isinstance(message, dict | list) else message
            producer.produce(topic or self.topic, value, on_delivery=lambda error, _: errors.append(error), **options)
        assert producer.flush(60) == 0
        assert not any(errors), errors

    def send_with_header_names(self, *messages):
        """Each is a document and the bytes of a header's name, all in one batch. confluent-kafka takes only text."""

        class Raw(str):
            def encode(self, *_):
                return str.encode(self, "latin-1")

        hosts = self.config["bootstrap.servers"]
        with closing(KafkaProducer(bootstrap_servers=hosts, linger_ms=200, enable_idempotence=False)) as producer:
            receipts = [
                producer.send(self.topic, json.dumps(document).encode(), None, [(Raw(name, "latin-1"), b"1")], 0)
                for document, name in messages
            ]
            for receipt in receipts:
                receipt.get(30)

    def poll(self, seconds=0.02):
        if self._consumer is None:
            # Uncommitted records are read too: not even a careless consumer may see a stale queue.
            reading = {"group.id": uuid.uuid4().hex, "isolation.level": "read_uncommitted", "enable.auto.commit": False}
            self._consumer = Consumer(self.config | reading | {"fetch.wait.max.ms": 50})
            names = [f"{self.prefix}.{stream}" for stream in STREAMS]
            until(lambda: set(names) <= self._consumer.list_topics(timeout=10).topics.keys())
            topics = self._consumer.list_topics(timeout=10).topics
            self._consumer.assign(
                [TopicPartition(name, n, OFFSET_BEGINNING) for name in names for n in topics[name].partitions]
            )
        while (record := self._consumer.poll(seconds)) is not None:
            if not record.error():
                body = json.loads(record.value())
                self.records[record.topic().partition(".")[2]].append((record, body))
                self._caused |= {
                    (cause["source"], cause["id"]): body["data"] for cause in body["data"].get("caused_by", [])
                }
            seconds = 0

    def data(self, stream, plant=None):
        self.poll()
        return [body["data"] for _, body in self.records[stream] if plant in (None, body["data"].get("plant"))]

    def revision_of(self, sent, seconds=60):
        def look():
            self.poll(0.005)
            return self._caused.get((sent["source"], sent["id"]))

        return self._caused.get((sent["source"], sent["id"])) or until(look, seconds, lambda: sent, pause=0)

    def forget(self):
        self.records.clear()
        self._caused.clear()

    def queues(self, plant):
        """What a reader of the compacted topic ends up with."""
        return {data["line"]: data["assignments"] for data in self.data("assignments", plant)}

    def assert_faithful(self, service, plant, sent):
        """Each event took effect once, each revision came in order, and the bus agrees with the database."""

        def agrees():
            schedule = service.get(f"/plants/{plant}/schedule")
            on_bus = [entry for queue in self.queues(plant).values() for entry in queue]
            latest = max(data["revision"] for data in self.data("revisions", plant))
            return latest == schedule["revision"] and sorted(map(str, on_bus)) == sorted(
                map(str, schedule["assignments"])
            )

        for document in sent:
            self.revision_of(document)
        until(agrees)
        firsts, lines = {}, defaultdict(list)
        for stream in ("revisions", "assignments"):
            for record, body in self.records[stream]:
                assert firsts.setdefault(body["id"], record.value()) == record.value(), "a repeat differs"
        revisions = {data["revision"]: data for data in self.data("revisions", plant)}
        assert list(revisions) == list(range(1, len(revisions) + 1))
        causes = [cause["id"] for data in revisions.values() for cause in data["caused_by"]]
        assert len(causes) == len(set(causes))
        for data in self.data("assignments", plant):
            lines[data["line"]].append(data["revision"])
        assert all(numbers[-1] == max(numbers) for numbers in lines.values())

    def close(self):
        if self._consumer is not None:
            self._consumer.close()
