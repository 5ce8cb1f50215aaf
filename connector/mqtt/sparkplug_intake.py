"""Lineshift as a Sparkplug B 3.0 host application, which must have a clean session, and say whether it is online."""

import json
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import Connection

from connector.bus.errors import BusError
from connector.mqtt.broker import Broker, Message, Refusal
from connector.mqtt.intake import MqttIntake
from connector.mqtt.samples import Sample, source_of
from connector.mqtt.sparkplug import NAMESPACE, Host
from connector.service.context import utc_now
from connector.store import signals
from events.contract.envelope import Invalid, decode

# A node tells only of changes. Its states hold while it lives, and for this long after Lineshift last knew that.
LEASE = timedelta(seconds=60)
MOST_NODES_KEPT = 5_000


class SparkplugIntake(MqttIntake):
    name = "sparkplug intake"
    lease = LEASE

    def connect(self, client_id: str) -> Broker:
        self._host, self._overdue = Host(), list[Sample]()
        self._topic = f"{NAMESPACE}/STATE/{self.context.settings.mqtt_host_id}"
        self._connected_ms = int(utc_now().timestamp() * 1000)
        return Broker(self.context.settings, f"{client_id}-host", will=(self._topic, self._state(online=False)))

    def begin(self, broker: Broker, *, afresh: bool) -> None:
        broker.subscribe([self._topic, *(topic for source in self.sources for topic in source.mqtt_topics)])
        self._say_online(broker)
        # A line that has stopped sends nothing, so its node would never be noticed.
        for group, node in {*self.memory.nodes, *self._host.nodes()}:
            if source_of(f"{NAMESPACE}/{group}/NBIRTH/{node}", self.sources):
                self._host.want_birth(group, node)

    def has_work(self, broker: Broker) -> bool:
        self._overdue = self._host.overdue(utc_now())
        for request in self._host.rebirth_requests(utc_now()):
            broker.send(*request)
        return bool(self._overdue)

    def samples(self, connection: Connection, messages: list[Message]) -> list[Sample]:
        if self.broker and any(message.topic == self._topic and not _is_online(message) for message in messages):
            self._say_online(self.broker)  # the will of a copy that led before
        return self._overdue + [sample for message in messages for sample in self._host.hear(message)]

    def review(self, connection: Connection) -> None:
        signals.renew(connection, set().union(*self._host.vouched().values()), utc_now() + LEASE)

    def remember(self) -> None:
        self.memory.nodes = list(dict.fromkeys([*self.memory.nodes, *self._host.vouched()]))[-MOST_NODES_KEPT:]

    def release(self) -> None:
        if self.broker is not None:
            with suppress(BusError):
                self.broker.retain(self._topic, self._state(online=False))
        super().release()

    def _say_online(self, broker: Broker) -> None:
        try:
            broker.retain(self._topic, self._state(online=True))
            self.context.warnings.set(self.name, [])
        except Refusal as why:
            self.context.warnings.set(self.name, [f"{why}, so nodes that wait for this host will stay silent"])

    def _state(self, *, online: bool) -> str:
        return json.dumps({"online": online, "timestamp": self._connected_ms})


def _is_online(message: Message) -> bool:
    with suppress(Invalid):
        return isinstance(state := decode(message.payload), dict) and state.get("online") is True
    return False
