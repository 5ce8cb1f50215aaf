"""One turn at one plant, inside the transaction that holds its lock."""

import json
import logging
from collections.abc import Callable
from datetime import datetime

from sqlalchemy import Connection

from connector.service.context import Context, utc_now
from connector.service.planning import Pending, Planning
from connector.service.revising import Revision
from connector.store import dead_letters, inbox, outbox, plants, revisions
from connector.store.database import AnyRow
from connector.store.dead_letters import DeadLetter, storable
from connector.store.inbox import Verdict
from events.contract.envelope import parse
from events.contract.messages import Message
from events.contract.outbound import Cause, ScheduleRevised
from events.fold import Folded, Outcome
from events.stored import LastState
from scheduler import Result

log = logging.getLogger(__name__)


class Turn:
    def __init__(
        self,
        context: Context,
        connection: Connection,
        plant: AnyRow,
        rows: list[AnyRow] | None = None,
        now: datetime | None = None,
        last: LastState | None = None,
    ):
        """By default, with all the events that wait, and as of now."""
        self._context, self._connection, self._plant = context, connection, plant
        self._last = last or LastState()
        self._planning = Planning(
            context.settings,
            lambda: plants.state_of(plant, connection, self._last),
            lambda: revisions.plan(connection, plant.id, plant.revision),
            now or utc_now(),
        )
        self.rows = inbox.pending(connection, plant.id) if rows is None else rows
        self.outcomes: list[Outcome] = []
        self.caused_at = min(
            (row.stored_at for row in self.rows if row.status == "new" and not row.signal), default=None
        )

    def plan(self, search: Callable[[Folded], Result]) -> ScheduleRevised | None:
        """Answer the events, and store all that comes of them."""
        state, self.outcomes, revision, wake_at = self._planning.answer(self._pending(), search, utc_now)
        number = revision.revised.revision if revision else self._plant.revision
        if state:
            self._last.keep(plants.save_state(self._connection, state, number), state)
        self._close(store_revision(self._connection, revision, self.caused_at) if revision else [], number, wake_at)
        return revision.revised if revision else None

    def reject_culprit(self) -> bool:
        """After `plan` raised: find the first event that makes planning fail, and set it aside."""
        # What waited goes last, or the order that it waited for would take the blame.
        self.rows.sort(key=lambda row: row.status == "waiting")
        try:
            found = self._planning.culprit(self._pending())
        except ValueError:  # a stored event that cannot be read
            return False
        if found:
            self.rows, self.outcomes = [self.rows[found[0]]], [found[1]]
            self._close([], self._plant.revision, self._planning.now)
        return found is not None

    def account_for(self, revised: ScheduleRevised | None) -> None:
        """In the log and the metrics."""
        metrics, plant, revision = self._context.metrics, self._plant.id, revised and revised.revision
        for row, outcome in zip(self.rows, self.outcomes, strict=True):
            if outcome.status != row.status:
                metrics.events.labels(outcome.status).inc()
                about = {"plant": plant, "revision": revision, "source": row.source, "event_id": row.event_id}
                level = logging.WARNING if outcome.status == "rejected" else logging.INFO
                level = logging.DEBUG if outcome.quiet and not outcome.remarks else level
                log.log(level, "event %s: %s", outcome.status, outcome.note, extra=about)
        if revised:
            log.info("revised: %s", revised.summary, extra={"plant": plant, "revision": revision})
            if "kafka" not in self._context.channels and self.caused_at:
                metrics.event_to_publish.observe((utc_now() - self.caused_at).total_seconds())

    def _pending(self) -> list[Pending]:
        return [Pending(parse(json.loads(row.body)), row.sent_at, row.stored_at) for row in self.rows]

    def _close(self, messages: list[Message], revision: int, wake_at: datetime | None) -> None:
        connection, name, now = self._connection, self._plant.id, utc_now()
        judged = list(zip(self.rows, self.outcomes, strict=True))
        verdicts = [
            Verdict(row.seq, outcome.status, storable(outcome.note), revision if outcome.counts else None)
            for row, outcome in judged
            if outcome.status != row.status
        ]
        inbox.settle(connection, verdicts)
        if all(outcome.status != "waiting" for outcome in self.outcomes) and inbox.has_waiting(connection, name):
            wake_at = min(now, wake_at or now)  # more were waiting than one turn takes
        plants.end_turn(connection, name, now, wake_at)
        letters = [
            DeadLetter(
                outcome.note,
                row.origin,
                row.body.encode(),
                row.sent_at,
                name,
                Cause(source=row.source, id=row.event_id),
                admitted=True,
            )
            for row, outcome in judged
            if outcome.status == "rejected"
        ]
        outbox.add(connection, messages + dead_letters.add(connection, letters, now), now)


def store_revision(connection: Connection, revision: Revision, caused_at: datetime | None = None) -> list[Message]:
    """Gives its messages, of which the last tells when its first cause was taken in."""
    revisions.add(connection, revision.revised, revision.result, revision.snapshot, revision.made_at)
    return [*revision.messages[:-1], revision.messages[-1]._replace(caused_at=caused_at)]
