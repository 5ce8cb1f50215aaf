"""Plain topics, in a session that the broker keeps while Lineshift is away."""

import hashlib
import logging
from collections import deque

from sqlalchemy import Connection

from config.mqtt import overlap
from connector.mqtt.broker import WINDOW, Broker, Message
from connector.mqtt.intake import MqttIntake
from connector.mqtt.samples import Sample, plain_sample
from connector.store import mqtt

MARK_BYTES = 4
# Marks of more messages than the broker can be waiting to have acknowledged. MQTT 3.1.1 leaves that to the broker.
MARKS_KEPT = {"5": 2 * WINDOW, "3.1.1": 20 * WINDOW}

log = logging.getLogger(__name__)


class PlainIntake(MqttIntake):
    name = "mqtt intake"

    def other_names(self) -> list[str]:
        return [mqtt.OWN_EVENTS]

    def connect(self, client_id: str) -> Broker:
        return Broker(self.context.settings, client_id, lasting=True)

    def resume(self, connection: Connection, broker: Broker, delivered: bytes) -> None:
        if self.memory.filters and not broker.session_was_kept:
            log.warning("the MQTT broker has not kept the session, so what was sent meanwhile is lost")
            mqtt.write_session(connection, self.name, delivered=(delivered := b""))
        marks = (delivered[n : n + MARK_BYTES] for n in range(0, len(delivered), MARK_BYTES))
        self._stored = deque(marks, MARKS_KEPT[self.context.settings.mqtt_version])

    def begin(self, broker: Broker, *, afresh: bool) -> None:
        filters = self.context.settings.plain_mqtt_topics
        # The new filters come first, so that a topic which both the old and the new ones take has no gap.
        broker.subscribe(filters, retained_again=afresh)
        broker.unsubscribe(set(self.memory.filters) - set(filters))
        self.memory.filters = filters

    def samples(self, connection: Connection, messages: list[Message]) -> list[Sample]:
        """A message that was stored just before a fault comes again, with the same packet id and flagged as such."""
        samples = []
        for message in messages:
            is_stored = False
            if message.packet_id:
                mark = _mark(message)
                is_stored = message.again and mark in self._stored
                self._stored.append(mark)
            # An empty message only clears what was retained, and the session may hold some of a filter since removed.
            if message.payload and not is_stored and any(overlap(message.topic, f) for f in self.memory.filters):
                samples.append(plain_sample(message))
        if any(message.packet_id for message in messages):
            mqtt.write_session(connection, self.name, delivered=b"".join(self._stored))
        return samples


def _mark(message: Message) -> bytes:
    return hashlib.sha256(f"{message.packet_id} {message.topic} ".encode() + message.payload).digest()[:MARK_BYTES]
