"""One link's work: read the ERP into the inbox, and write the plan back."""

import json
import logging
from collections.abc import Callable
from datetime import datetime
from typing import Any

from config.links import LinkOptions
from connector.links import condition
from connector.links.erp import Booking, Declined, Erp, Outdated, Reading, Write
from connector.links.inward.news import orders_to_ask_after, tell_news
from connector.links.inward.rehearsal import Rehearsal
from connector.links.memory import StoredMemory
from connector.links.outward import Comparison
from connector.service.admission import Admission
from connector.service.context import Context, utc_now
from connector.store import inbox, plants, revisions
from events.contract.envelope import parse
from events.ledger.times import Arrival
from scheduler.result import Result

# In orders. The nearest go in a small batch, since somebody may start one of them while it is written.
FIRST_BATCH, LARGEST_BATCH = 10, 80
REVISIONS_LOOKED_BACK = 500

log = logging.getLogger(__name__)


class Exchange:
    """After an error of Postgres it must be made anew, since what it remembers may not have been stored."""

    def __init__(self, context: Context, link: LinkOptions, erp: Erp, clock: Callable[[], datetime] = utc_now):
        self._context, self._link, self._erp, self._clock = context, link, erp, clock
        with context.database.begin() as connection:
            self._stored, self.status = StoredMemory(connection, link), condition.read(connection, link)
        self._memory = self._stored.load()
        self._reading: Reading | None = None
        self._warnings: list[str] = []
        self._rehearsed: set[str] = set()
        self.declined: dict[str, str] = {}  # by order; these are passed over until it is cleared

    def read(self) -> None:
        self._reading, began = None, self._clock()
        asked = orders_to_ask_after(self._rehearsal(), self._memory)
        reading = self._erp.read(began, asked, self._memory.receipts)
        plant, memory = self._rehearsal(), self._memory.model_copy(deep=True)
        tell_news(plant, reading, memory, writing=self._link.writing == "on")
        with self._context.database.begin() as connection:
            self._stored.save(connection, memory)
            admission = Admission(connection)
            for event in plant.events:
                admission.take(event, f"{self._link.name} link", plant.now)
            fresh = admission.store()
        self._context.metrics.count_intake(fresh)
        self._reading, self._memory, self._warnings = reading, memory, reading.warnings + plant.warnings
        self._note(read_at=began, read_seconds=round((self._clock() - began).total_seconds(), 2))
        if plant.events or self.status.revision is None:
            self._note(revision=None, warnings=condition.shortened(self._warnings))

    def write(self, may_go_on: Callable[[], bool]) -> bool:
        """Tells whether the ERP now has all that it is to get of a plan that knows of the last reading."""
        if self._reading is None or (latest := self._latest_plan()) is None:
            return False
        revision, plan, has_news = latest
        comparison = Comparison(plan, self._reading, self._memory, self._link)
        writes = [] if self._link.writing == "off" else comparison.writes(self._clock())
        # Where nobody starts anything, the whole plan slips with the clock. That alone is not worth a write.
        if not (has_news or self._reading.blocked or any(map(comparison.fills_a_gap, writes))):
            writes = []
        self._note(warnings=condition.shortened(comparison.warnings() + self._warnings))
        try:
            if self._link.writing == "on":
                self._send(writes, may_go_on)
        finally:
            lines = [line for write in writes for line in comparison.in_words(write)]
            self._note(revision=revision, unwritten=len(lines), next_writes=lines[: condition.MOST_LISTED])
        if self._link.writing == "dry-run":
            for line in (line for line in lines if line not in self._rehearsed):
                log.info("would write to %s: %s", self._link.name, line, extra={"plant": self._link.plant})
            self._rehearsed = set(lines)
        elif self._link.writing == "on" and not writes:
            self._memory.written = revision
            self._save()
        return self._link.writing != "on" or all(write.order.key in self.declined for write in writes)

    def _send(self, writes: list[Write], may_go_on: Callable[[], bool]) -> None:
        """Takes out of the list what it has written."""
        size = FIRST_BATCH
        try:
            while (batch := [w for w in writes if w.order.key not in self.declined][:size]) and may_go_on():
                for write in self._send_batch(batch):
                    writes.remove(write)
                size = min(2 * size, LARGEST_BATCH)
        finally:
            self._save()

    def _send_batch(self, batch: list[Write]) -> list[Write]:
        """Gives the writes that were made. Any other trouble may have left them made too, so they stay noted."""
        self._mark(batch, sent=True)
        self._save()
        try:
            answers = self._erp.write(batch)
        except Declined as why:
            self.declined[batch[0].order.key] = str(why)
            self._mark(batch[1:], sent=False)
            return []
        except Outdated:
            self._mark(batch, sent=False)
            raise
        self._mark(batch[len(answers) :], sent=False)
        if altered := [write for write, held in zip(batch, answers, strict=False) if not self._confirm(write, held)]:
            raise Outdated(self.declined[altered[0].order.key])
        return batch[: len(answers)]

    def _confirm(self, write: Write, held: dict[str, Booking]) -> bool:
        known = self._memory.orders[write.order.key]
        for operation in write.order.operations:
            if operation.key in write.bookings:
                own = known.operations[operation.key]
                if held.get(operation.key) != own.sent:
                    self.declined[write.order.key] = f"{self._link.name} did not keep the dates written for {known.id}."
                    return False
                operation.booking, own.seen, own.sent = held[operation.key], held[operation.key], None
        self._note(written=self.status.written + len(write.bookings))
        return True

    def _mark(self, writes: list[Write], *, sent: bool) -> None:
        for order, bookings in writes:
            for key, booking in bookings.items():
                self._memory.orders[order.key].operations[key].sent = booking if sent else None

    def _rehearsal(self) -> Rehearsal:
        # One view of both, or an event that the planner has just applied would be missed or counted twice.
        with self._context.database.engine.connect().execution_options(isolation_level="REPEATABLE READ") as view:
            row, waiting = plants.read(view, self._link.plant), inbox.pending(view, self._link.plant)
        pending = [Arrival(parse(json.loads(entry.body)), entry.sent_at) for entry in waiting]
        state = plants.state_of(row, self._context.database.engine) if row else None
        return Rehearsal(state, pending, self._clock(), self._link.plant, self._link.source)

    def _latest_plan(self) -> tuple[int, Result, bool] | None:
        """With whether anything but the clock has changed it since it was last written."""
        plant, written = self._link.plant, self._memory.written
        with self._context.database.begin() as connection:
            last = self._memory.last_event and inbox.fate(connection, self._link.source, self._memory.last_event)
            if (last and last.status == "new") or not (found := revisions.read(connection, plant, None, "result")):
                return None
            revision, [result] = found
            since = revisions.headlines(connection, plant, min(max(revision - written, 0), REVISIONS_LOOKED_BACK))
        return revision, Result.model_validate_json(result), any(entry.trigger != "timer" for entry in since)

    def _save(self) -> None:
        with self._context.database.begin() as connection:
            self._stored.save(connection, self._memory)

    def _note(self, **changes: Any) -> None:
        self.status = self.status.model_copy(update=changes)
