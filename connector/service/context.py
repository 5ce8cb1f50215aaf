"""What the loops and routes of one copy have in common."""

import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

from config.settings import Settings
from connector.erp.registry import Registry
from connector.service.metrics import Metrics
from connector.service.warnings import Warnings
from connector.store.database import Database


def utc_now() -> datetime:
    return datetime.now(UTC)


class Bell:
    """Rings for any number of listeners. One that noted `rings` first cannot miss a ring."""

    def __init__(self) -> None:
        self._condition = threading.Condition()
        self.rings = 0

    def ring(self) -> None:
        with self._condition:
            self.rings += 1
            self._condition.notify_all()

    def wait(self, heard: int, seconds: float) -> bool:
        with self._condition:
            return self._condition.wait_for(lambda: self.rings != heard, seconds)


@dataclass
class Context:
    settings: Settings
    database: Database
    metrics: Metrics = field(default_factory=Metrics)
    warnings: Warnings = field(default_factory=Warnings)
    stopping: threading.Event = field(default_factory=threading.Event)
    migrated: threading.Event = field(default_factory=threading.Event)
    inbox: Bell = field(default_factory=Bell)
    outbox: Bell = field(default_factory=Bell)
    installation: str = ""  # known once migrated
    newest: dict[str, int] = field(default_factory=dict)  # the last inbox row heard of, by plant
    answered_at: float = 0  # the monotonic end of the last turn for news other than signals; infinite during one

    @cached_property
    def registry(self) -> Registry | None:
        return Registry(self.settings) if self.settings.schema_registry_url else None

    @property
    def channels(self) -> list[str]:
        """The ways out that are configured."""
        settings = self.settings
        ways = {"kafka": settings.kafka, "webhook": settings.webhook_url, "mqtt": settings.mqtt_queues_topic}
        return [channel for channel, setting in ways.items() if setting]

    @property
    def mqtt_client_id(self) -> str:
        """The same for every copy, so that the one which takes over gets the session."""
        return self.settings.mqtt_client_id or f"lineshift-{self.installation[:12]}"

    def stop(self) -> None:
        self.stopping.set()
        self.inbox.ring()
        self.outbox.ring()
