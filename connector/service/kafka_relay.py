"""The relay to Kafka: it refills a recreated assignments topic, and tells the other copies whether it can publish."""

import logging
import math
import time

from sqlalchemy import Connection

from connector.bus.cluster import Cluster
from connector.bus.writer import Writer
from connector.service.context import Context, utc_now
from connector.service.relay import Relay
from connector.store import facts, outbox
from connector.store.database import is_led, try_to_lead
from scheduler.words import count

VERIFY_SECONDS = 2
# One copy may take this long to relieve another, without every copy ceasing to be ready.
HANDOVER_SECONDS = 5
# The relay holds this lock from its first success to its next failure.
PUBLISHING = "publishing"

log = logging.getLogger(__name__)


class KafkaRelay(Relay):
    def __init__(self, context: Context, cluster: Cluster):
        super().__init__(context, "kafka", self._open)
        self._cluster = cluster
        self._verified, self._seen_publishing, self._publishing = 0.0, -math.inf, False
        self._nobody_publishes = True

    @property
    def problem(self) -> str | None:
        elsewhere = "the copy that relays cannot publish yet; its log and /status say why"
        return super().problem or (elsewhere if self._nobody_publishes else None)

    def working(self) -> None:
        """A copy that has failed keeps its own reason until some copy publishes."""
        if self._nobody_publishes and self._problem not in (None, "starting"):
            self.beat()
        else:
            super().working()

    def relay(self, session: Connection) -> int:
        if isinstance(self.sender, Writer) and time.monotonic() - self._verified > VERIFY_SECONDS:
            self.sender.verify()
            self._verified = time.monotonic()
        sent = super().relay(session)
        if self.sender is not None and not self._publishing:
            self._publishing = try_to_lead(session, PUBLISHING)
        if self.sender is not None or is_led(session, PUBLISHING):
            self._seen_publishing = time.monotonic()
        self._nobody_publishes = time.monotonic() - self._seen_publishing > HANDOVER_SECONDS
        return sent

    def release(self) -> None:
        super().release()
        self._seen_publishing, self._publishing = -math.inf, False

    def _open(self) -> Writer:
        writer = Writer(self._cluster, self.context.installation)
        try:
            self._refill(writer)
        except Exception:
            writer.close()
            raise
        return writer

    def _refill(self, writer: Writer) -> None:
        topic = writer.topics["assignments"]
        with self.context.database.begin() as connection:
            if (known := facts.read(connection, "assignments topic")) == topic.identity:
                return
            facts.write(connection, "assignments topic", topic.identity)
            if known or writer.admin.never_written(topic):
                lines = outbox.republish_sent(connection, "kafka", utc_now())
                if lines:
                    log.warning("topic %s is new; sending the queues of %s again", topic.name, count(lines, "line"))
