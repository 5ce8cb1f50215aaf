"""Moves records from Kafka to the inbox. An offset is committed only after its record is stored."""

import hashlib
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from connector.bus.reader import Reader
from connector.service.admission import Admission, Delivery
from connector.service.context import Context, utc_now
from connector.service.loop import Loop
from connector.store import inbox
from connector.store.database import is_outage
from events.envelope import Invalid

# Producers that set no timestamp leave 0 or -1.
_EARLIEST_MS = 10**12


class Intake(Loop):
    name = "intake"

    def __init__(self, context: Context, hosts: str):
        super().__init__(context)
        self._hosts = hosts
        self._sources = {source.topic: source for source in context.settings.sources if source.topic}
        self._reader: Reader | None = None

    def step(self) -> None:
        settings, metrics = self.context.settings, self.context.metrics
        if self._reader is None:
            with self.context.database.begin():
                pass  # no use joining the group while nothing can be stored
            self._reader = Reader(self._hosts, settings, [*settings.events_topics, *self._sources])
        if records := self._reader.poll():
            with self.context.database.begin() as connection:
                fresh = self._store(connection, [self._delivery(record) for record in records])
            self._reader.commit()
            metrics.count_intake(fresh)
        metrics.lag.set(self._reader.lag)

    def release(self) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None

    def _store(self, connection: Connection, deliveries: list[Delivery]) -> list[bool]:
        admission = Admission(connection)
        for delivery in deliveries:
            # A foreign message has no id, so its place in the topic stands in for one.
            if delivery.source and not _first_time(connection, delivery):
                continue
            try:
                admission.take_message(delivery)
            except Exception as error:
                if is_outage(error):
                    raise
                if delivery.source or _first_time(connection, delivery):
                    admission.refuse(
                        delivery, str(error) if isinstance(error, Invalid) else f"reading it raised {error!r}"
                    )
                    self.context.metrics.events.labels("rejected").inc()
        return admission.store()

    def _delivery(self, record: Any) -> Delivery:
        now = utc_now()
        stamped = _EARLIEST_MS < record.timestamp < now.timestamp() * 1000
        return Delivery(
            body=record.value or b"",
            origin=f"{record.topic}/{record.partition}/{record.offset}",
            sent_at=datetime.fromtimestamp(record.timestamp / 1000, UTC) if stamped else now,
            headers={name: (value or b"").decode(errors="replace") for name, value in record.headers},
            source=self._sources.get(record.topic),
        )


def _first_time(connection: Connection, delivery: Delivery) -> bool:
    receipt = inbox.receipt("record", delivery.origin, hashlib.sha256(delivery.body).hexdigest())
    return bool(inbox.first_seen(connection, [receipt]))
