"""One link's work: read the ERP into the inbox, and write the plan back."""

import json
import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from sqlalchemy import Connection

from config.links import LinkOptions
from connector.links import condition
from connector.links.erp import Booking, Declined, Erp, Note, Outdated, Reading, Write
from connector.links.inward.news import orders_to_ask_after, tell_news
from connector.links.inward.rehearsal import Rehearsal
from connector.links.inward.releases import pull_late_orders
from connector.links.memory import StoredMemory
from connector.links.outward.comparison import Comparison
from connector.links.outward.deadlines import crossings
from connector.links.outward.impact import impact_of
from connector.links.outward.restoring import suspended_since
from connector.service.admission import Admission
from connector.service.context import Context, utc_now
from connector.store import inbox, plants, revisions
from events.contract.envelope import parse
from events.contract.outbound import ScheduleRevised
from events.ledger.times import Arrival
from scheduler.result import Result

# In orders. The nearest go in a small batch, since somebody may start one of them while it is written.
FIRST_BATCH, LARGEST_BATCH = 10, 80

log = logging.getLogger(__name__)


class Exchange:
    """After an error of Postgres it must be made anew, since what it remembers may not have been stored."""

    def __init__(self, context: Context, link: LinkOptions, erp: Erp, clock: Callable[[], datetime] = utc_now):
        self._context, self._erp, self._clock = context, erp, clock
        self._link = self._as_set = link
        with context.database.begin() as connection:
            self._stored, self.status = StoredMemory(connection, link), condition.read(connection, link)
            self.heed_suspension(connection)
        self._memory = self._stored.load()
        self._reading: Reading | None = None
        self._warnings: list[str] = []
        self._rehearsed: set[str] = set()
        self.declined: dict[str, str] = {}  # by order; these are passed over until it is cleared

    def heed_suspension(self, connection: Connection) -> bool:
        """Once the ERP's own dates have been put back, writing is off. Tells whether that has changed."""
        since, before = suspended_since(connection, self._as_set), self.status.suspended_at
        self._link = self._as_set.model_copy(update={"writing": "off"}) if since else self._as_set
        self._note(suspended_at=since, writing=self._link.writing)
        return since != before

    def read(self) -> None:
        self._reading, began = None, self._clock()
        asked = orders_to_ask_after(self._rehearsal(), self._memory)
        reading = self._erp.read(began, asked, self._memory.receipts)
        plant, memory = self._rehearsal(), self._memory.model_copy(deep=True)
        tell_news(plant, reading, memory, self._link)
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
        plan, revised = latest
        comparison = Comparison(plan, self._reading, self._memory, self._link, self._clock())
        if pull_late_orders(self._reading, self._memory, comparison.end, self._clock()):
            self._save()
            self._reading = None
            raise Outdated("Late orders may now start sooner.")
        writes, mode = comparison.writes(), self._link.writing
        impact = None if mode == "on" else impact_of(comparison, writes)
        self._note(impact=impact, warnings=condition.shortened(comparison.warnings() + self._warnings))
        try:
            if mode == "on":
                self._send(writes, may_go_on)
        finally:
            lines = [line for write in writes for line in comparison.in_words(write) if mode != "off"]
            self._note(revision=revised.revision, unwritten=len(lines), next_writes=lines[: condition.MOST_LISTED])
        if mode == "dry-run":
            for line in (line for line in lines if line not in self._rehearsed):
                log.info("would write to %s: %s", self._link.name, line, extra={"plant": self._link.plant})
            self._rehearsed = set(lines)
        if mode != "on":
            return True
        is_written = all(write.order.key in self.declined for write in writes)
        return is_written and self._leave_notes(comparison, revised, may_go_on)

    def _leave_notes(self, comparison: Comparison, revised: ScheduleRevised, may_go_on: Callable[[], bool]) -> bool:
        """Tells whether none is left."""
        settings, margin = self._context.settings, timedelta(minutes=self._link.tolerance_minutes)
        host = "127.0.0.1" if settings.host in ("0.0.0.0", "::") else settings.host
        address = settings.url or f"http://{f'[{host}]' if ':' in host else host}:{settings.port}"
        url = f"{address.rstrip('/')}/?{urlencode({'plant': self._link.plant})}"
        try:
            for order, is_late, text in crossings(comparison, self._memory, revised, margin):
                if order.key in self.declined:
                    continue
                if not may_go_on():
                    return False
                known = self._memory.orders[order.key]
                was_tried, known.note = bool(known.note), known.note or f"{order.key}.{revised.revision}"
                self._save()
                try:
                    self._erp.note(Note(known.note, order.key, text, url), unless_there=was_tried)
                    known.late, known.note = is_late, None
                except Declined as why:
                    self.declined[order.key] = f"{order.name} cannot be given a note. {why}"
        finally:
            self._save()
        return True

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
        for order, bookings, _ in batch:
            for own in map(self._memory.orders[order.key].operations.__getitem__, bookings):
                own.original = own.original or own.seen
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
                own, kept = known.operations[operation.key], held.get(operation.key)
                # An ERP may put an end of its own to an operation's first dates. The next comparison sees to that.
                if not (kept and own.sent and (kept == own.sent or (kept[:2] == own.sent[:2] and not own.seen.start))):
                    self.declined[write.order.key] = f"{self._link.name} did not keep the dates written for {known.id}."
                    return False
                operation.booking, own.seen, own.sent = kept, kept, None
        self._note(written=self.status.written + len(write.bookings))
        return True

    def _mark(self, writes: list[Write], *, sent: bool) -> None:
        for order, bookings, _ in writes:
            for key, booking in bookings.items():
                self._memory.orders[order.key].operations[key].sent = booking if sent else None

    def _rehearsal(self) -> Rehearsal:
        # One view of both, or an event that the planner has just applied would be missed or counted twice.
        with self._context.database.engine.connect().execution_options(isolation_level="REPEATABLE READ") as view:
            row, waiting = plants.read(view, self._link.plant), inbox.pending(view, self._link.plant)
        pending = [Arrival(parse(json.loads(entry.body)), entry.sent_at) for entry in waiting]
        state = plants.state_of(row, self._context.database.engine) if row else None
        return Rehearsal(state, pending, self._clock(), self._link.plant, self._link.source)

    def _latest_plan(self) -> tuple[Result, ScheduleRevised] | None:
        """None until it knows of the last reading."""
        with self._context.database.begin() as connection:
            last = self._memory.last_event and inbox.fate(connection, self._link.source, self._memory.last_event)
            found = revisions.read(connection, self._link.plant, None, "result", "revised")
        if (last and last.status == "new") or not found:
            return None
        result, revised = found[1]
        return Result.model_validate_json(result), ScheduleRevised.model_validate_json(revised)

    def _save(self) -> None:
        with self._context.database.begin() as connection:
            self._stored.save(connection, self._memory)

    def _note(self, **changes: Any) -> None:
        self.status = self.status.model_copy(update=changes)
