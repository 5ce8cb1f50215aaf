"""Keeps each line's queue on the broker as a retained message, for terminals on the floor."""

import re
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from connector.mqtt.broker import Broker
from connector.service.context import Context
from connector.service.relay import Relay
from connector.store import outbox

CHANNEL = "mqtt"


class QueueSender:
    batch = 20

    def __init__(self, context: Context):
        self._root = str(context.settings.mqtt_queues_topic).rstrip("/")
        self.broker = Broker(context.settings, f"{context.mqtt_client_id}-queues")
        self.is_new = True

    def send(self, rows: Sequence[Any]) -> None:
        for row in rows:
            if row.stream == "assignments":
                line = row.key.removeprefix(f"{row.plant}/")
                self.broker.retain(f"{self._root}/{_level(row.plant)}/{_level(line)}", row.body)

    def close(self) -> None:
        self.broker.close()


class QueueRelay(Relay):
    counts_for_readiness = False

    def __init__(self, context: Context):
        super().__init__(context, CHANNEL, lambda: QueueSender(context))

    def relay(self, session: Connection) -> int:
        if isinstance(sender := self.sender, QueueSender):
            if sender.is_new:
                # The broker may have lost what it retained, and a terminal has no use for the queues in between.
                end = outbox.end(session)
                for row in outbox.latest_queues(session):
                    sender.send([row])
                    outbox.end(session)  # a silent session would lose the lock
                outbox.mark_sent(session, CHANNEL, end)
                sender.is_new = False
            sender.broker.receive(0.001)  # it answers pings, and notices a broker that has gone
        return super().relay(session)


def _level(name: str) -> str:
    """A name as one level of a topic: what MQTT reserves or forbids is %-encoded."""
    reserved = r"[/+#%\x80-\x9f\ufdd0-\ufdef\ufffe\uffff]"
    return re.sub(reserved, lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), name)
