"""The one place that puts the service together."""

import time
from collections.abc import Sequence

from config.settings import Settings
from connector.bus.cluster import Cluster
from connector.embedded.process import CannotStart
from connector.erp.webhook import WebhookSender
from connector.links.loop import link_loops
from connector.mqtt import require_extra
from connector.service import compiling
from connector.service.context import Context
from connector.service.inspector import Inspector
from connector.service.intake import Intake
from connector.service.janitor import Janitor
from connector.service.kafka_relay import KafkaRelay
from connector.service.loop import Loop
from connector.service.planner import Planner
from connector.service.relay import Relay
from connector.service.watch import Watch
from connector.signals.loop import SignalTimer
from connector.store.database import Database
from scheduler.plant import Plant

STOP_SECONDS = 3


class Service:
    def __init__(self, settings: Settings, plants: Sequence[Plant] = ()):
        """`settings` name a running Postgres, and a running Kafka if any."""
        assert settings.database is not None
        self.context = context = Context(settings, Database(settings.database.get_secret_value(), settings))
        self.loops: list[Loop] = [Watch(context, plants), Planner(context), Janitor(context), SignalTimer(context)]
        if settings.kafka:
            cluster = Cluster(settings.kafka, settings)
            self.loops += [Intake(context, cluster), KafkaRelay(context, cluster), Inspector(context, cluster)]
        if (url := settings.webhook_url) and (secret := settings.webhook_secret):
            self.loops.append(Relay(context, "webhook", lambda: WebhookSender(url, secret)))
        self.loops += link_loops(context) + _mqtt_loops(context)

    def start(self) -> None:
        for loop in self.loops:
            loop.thread.start()

    def stop(self) -> None:
        """A loop that is still waiting on a dead server is left behind; nothing it holds is lost."""
        self.context.stop()
        compiling.stop()
        deadline = time.monotonic() + STOP_SECONDS
        for loop in self.loops:
            loop.thread.join(max(deadline - time.monotonic(), 0))
        self.context.database.engine.dispose()

    def dead_loops(self) -> list[str]:
        return [loop.name for loop in self.loops if not loop.alive]

    def problems(self, *, of_readiness: bool = True) -> dict[str, str]:
        loops = [loop for loop in self.loops if loop.counts_for_readiness or not of_readiness]
        problems = {loop.name: problem for loop in loops if (problem := loop.problem)}
        return problems | dict.fromkeys(self.dead_loops(), "has died or is stuck; see the log")


def _mqtt_loops(context: Context) -> list[Loop]:
    settings = context.settings
    sparkplug = settings.mqtt_sources(sparkplug=True)
    is_used = bool(sparkplug or settings.plain_mqtt_topics or settings.mqtt_queues_topic)
    if is_used != bool(settings.mqtt):
        uses = "a source's mqtt_topics, mqtt_events_topics or mqtt_queues_topic"
        lack = f"give the broker for {uses}" if is_used else f"is of no use without {uses}; see `lineshift listen`"
        raise CannotStart(f"mqtt: {lack}")
    if not is_used:
        return []
    require_extra()
    from connector.mqtt.plain_intake import PlainIntake
    from connector.mqtt.queues import QueueRelay
    from connector.mqtt.sparkplug_intake import SparkplugIntake

    loops: list[Loop] = [SparkplugIntake(context, sparkplug)] if sparkplug else []
    if settings.plain_mqtt_topics:
        loops.append(PlainIntake(context, settings.mqtt_sources(sparkplug=False)))
    if settings.mqtt_queues_topic:
        loops.append(QueueRelay(context))
    return loops
