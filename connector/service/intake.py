"""Moves records from Kafka to the inbox. A position moves only in the transaction that stores its records."""

import hashlib
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any

from sqlalchemy import Connection

from connector.bus.cluster import Cluster
from connector.bus.headers import UnreadableName
from connector.bus.reader import Reader
from connector.erp.registry import RegistryError
from connector.service.admission import Admission, Delivery
from connector.service.context import Context, utc_now
from connector.service.loop import Loop
from connector.service.resuming import Resuming
from connector.store import inbox, positions
from connector.store.database import is_outage
from events.contract.envelope import Invalid

# Producers that set no timestamp leave 0 or -1.
_EARLIEST_MS = 10**12


class Intake(Loop):
    name = "intake"

    def __init__(self, context: Context, cluster: Cluster):
        super().__init__(context)
        self._cluster = cluster
        self._sources = {source.topic: source for source in context.settings.sources if source.topic}
        self._reader: Reader | None = None

    def step(self) -> None:
        metrics = self.context.metrics
        if self._reader is None:
            with self.context.database.begin():
                pass  # no use joining the group while nothing can be stored
            self._resuming = Resuming(self.context)
            self._reader = Reader(self._cluster, self._resuming)
        records, reached = self._reader.poll()
        if records or reached:
            with self.context.database.begin() as connection:
                for place, offset in sorted(reached.items()):
                    positions.advance(connection, *place, offset)
                admission = Admission(connection)
                for record in records:
                    self._take(connection, admission, record)
                fresh = admission.store() if records else []
            metrics.count_intake(fresh, admission.thinned)
            metrics.count_passed(entry.kind for entry in admission.passed)
            self._reader.commit(reached)
        metrics.lag.set(self._reader.lag)

    def release(self) -> None:
        if self._reader is not None:
            self._reader.close()
            self._reader = None

    def _take(self, connection: Connection, admission: Admission, record: Any) -> None:
        delivery = self._delivery(record)
        # A foreign message has no id, so its place in the topic stands in for one.
        is_first = cache(partial(self._first_time, connection, record, delivery))
        delivery = replace(delivery, is_first=is_first)
        try:
            for name, _ in record.headers:
                if isinstance(name, UnreadableName):
                    raise Invalid(f"header {name[:100]}: its name is not UTF-8")
            admission.take_message(delivery.in_json(self.context.registry))
        except Exception as error:
            if is_outage(error) or isinstance(error, RegistryError):
                raise
            if is_first():
                admission.refuse(delivery, str(error) if isinstance(error, Invalid) else f"reading it raised {error!r}")
                self.context.metrics.events.labels("rejected").inc()
            else:
                admission.pass_over(delivery, "repeat", "this record was read before, and became a dead letter")

    def _delivery(self, record: Any) -> Delivery:
        now = utc_now()
        stamped = _EARLIEST_MS < record.timestamp < now.timestamp() * 1000
        return Delivery(
            body=record.value or b"",
            origin=f"{record.topic}/{record.partition}/{record.offset}",
            sent_at=datetime.fromtimestamp(record.timestamp / 1000, UTC) if stamped else now,
            headers={name: (value or b"").decode(errors="surrogateescape") for name, value in record.headers},
            source=self._sources.get(record.topic),
            key=record.key,
            sender=f"Kafka topic {record.topic}",
        )

    def _first_time(self, connection: Connection, record: Any, delivery: Delivery) -> bool:
        identity: list[object] = ["record", delivery.origin, hashlib.sha256(delivery.body).hexdigest()]
        # A recreated topic uses the same offsets again.
        if recreations := self._resuming.recreations[record.topic, record.partition]:
            identity.append(recreations)
        return bool(inbox.first_seen(connection, [inbox.receipt(*identity)]))
