"""What the faults strike: three copies with a restricted role, two brokers, Postgres, and the plants."""

import random
import time
from contextlib import closing, contextmanager

from confluent_kafka import Consumer, TopicPartition

from benchmarks.chaos.erp import Erp
from harness.bus import STREAMS, Bus
from harness.process import Service
from harness.routed_story import RoutedStory
from harness.servers import Switchable, migrated, new_role, sql
from harness.story import Story
from harness.waiting import until
from scheduler.solver import prepare

COPIES = 3
# The broker of each partition of the events topic.
BROKERS = [1, 1, 1, 1, 1, 2]
COMPACTED = {"cleanup.policy": "compact"}
RECOVERY_SECONDS = 120
KILLS_THE_PLANNER = "connector.store.plants:claim_next before raise"


class Installation:
    def __init__(self, stack, folder, seed):
        prepare(linked=True)
        self.folder, self.draw = folder, random.Random(seed)
        self.kafka, self.second_broker = Switchable.two_brokers(stack, folder)
        self.postgres = stack.enter_context(Switchable.postgres(folder / "postgres"))
        self.role, url = new_role(migrated(self.postgres.address))
        self.grant_rights()
        self.bus = bus = self.new_bus(stack, BROKERS)
        self.copies = [Service(folder, database=url, sabotage=KILLS_THE_PLANNER, **bus.settings) for _ in range(COPIES)]
        for copy in self.copies:
            stack.callback(copy.stop)
        self.routed = [RoutedStory(bus, f"routed-{n}") for n in (1, 2)]
        busy = [Story(bus, f"plain-{n}") for n in (1, 2)] + self.routed
        self.quiet = Story(bus, "quiet")  # it gets no events, so nothing but a refill sends its lines again
        self.stories = [story.begin(self.ready()) for story in (*busy, self.quiet)]
        self.erp = Erp(bus, busy, range(len(BROKERS)), seed)
        self.unreadable = self.deleted_unread = 0

    def new_bus(self, stack, brokers):
        bus = stack.enter_context(closing(Bus(self.kafka.address)))
        bus.create_topic(bus.topic, brokers)
        for stream in STREAMS:
            bus.create_topic(f"{bus.prefix}.{stream}", [1], COMPACTED if stream == "assignments" else None)
        return bus

    def sql(self, statement, *values):
        return sql(self.postgres.address, statement, *values)

    def grant_rights(self):
        self.sql(f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {self.role}")

    def ready(self):
        """Wait for every copy, and give one."""
        return self.draw.choice([copy.ready(RECOVERY_SECONDS) for copy in self.copies])

    def linger(self, most):
        time.sleep(self.draw.uniform(0, most))

    def await_a_new_event(self):
        self.bus.revision_of(self.erp.next_event(), RECOVERY_SECONDS)

    def await_none_ready(self, remedy):
        """One of them must say how to mend it."""
        until(lambda: all(copy.status_of("/readyz") == 503 for copy in self.copies), RECOVERY_SECONDS, pause=0.2)
        until(lambda: any(remedy in str(copy.get("/status")["problems"]) for copy in self.copies), pause=0.2)

    @contextmanager
    def drained(self):
        """The ERP is silent, and all that it sent is stored."""
        with self.erp.paused, closing(Consumer(self.bus.config | {"group.id": "chaos"})) as reader:
            topic, stored = self.bus.topic, "SELECT partition, next_offset FROM read_positions WHERE topic = %s"
            ends = {n: reader.get_watermark_offsets(TopicPartition(topic, n), 30)[1] for n in range(len(BROKERS))}
            until(lambda: dict(self.sql(stored, topic)) == ends, RECOVERY_SECONDS, lambda: ends, pause=0.2)
            yield

    def check(self):
        copy = self.ready()
        for story in self.stories:
            story.check(copy)
        status = copy.get("/status")
        assert status["records_lost"] == {self.bus.topic: self.deleted_unread}
        on_bus = {letter["original"] for letter in self.bus.data("dead-letters")}
        assert status["dead_letters"] == len(on_bus) == self.unreadable
        assert all(copy.status_of("/healthz") == 200 for copy in self.copies)
