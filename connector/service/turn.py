"""One turn at one plant, inside the transaction that holds its lock."""

import json
import logging
from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from sqlalchemy import Connection

from connector.service.context import Context, utc_now
from connector.service.revising import Proposal, write_revision
from connector.store import dead_letters, inbox, outbox, plants
from connector.store.database import AnyRow
from connector.store.dead_letters import DeadLetter, storable
from connector.store.inbox import Verdict
from events.envelope import parse
from events.fold import Arrival, Folded, Outcome, fold
from events.messages import Message
from events.outbound import Cause, ScheduleRevised
from events.passage import forget
from scheduler import Refused, Result, solve

# A line or a plant that is unknown is more likely a mistake than early.
BRIEF_WAIT = timedelta(seconds=5)

log = logging.getLogger(__name__)


class Turn:
    def __init__(
        self,
        context: Context,
        connection: Connection,
        plant: AnyRow,
        rows: list[AnyRow] | None = None,
        now: datetime | None = None,
    ):
        """By default, with all the events that wait, and as of now."""
        self._context, self._connection, self._plant = context, connection, plant
        self._now = now or utc_now()
        self.rows = inbox.pending(connection, plant.id) if rows is None else rows
        self.outcomes: list[Outcome] = []
        self.caused_at = min((row.stored_at for row in self.rows if row.status == "new"), default=None)

    def plan(self, search: Callable[[Folded], Result]) -> ScheduleRevised | None:
        """Fold in the events and, if any counted or an assumption ran out, write a revision."""
        folded = self._fold(self.rows)
        self.outcomes = [self._unless_expired(*pair) for pair in zip(self.rows, folded.outcomes, strict=True)]
        causes = [row for row, outcome in self._judged("applied", "superseded")]
        if folded.state is None or folded.snapshot is None or not (causes or folded.lapses):
            stored = plants.state_of(self._plant)
            self._close([], self._plant.revision, stored.lapses_at if stored else None)
            return None
        result = search(folded)
        # An order that the freeze reaches goes ahead of one that has thawed, and its line must hear of that.
        disturbed = folded.disturbed or not folded.state.has_planned(result)
        news = [outcome.note for _, outcome in self._judged("applied")] + folded.lapses
        revised, messages = write_revision(
            self._connection,
            Proposal(folded.state, folded.rules, result, news),
            self._plant.revision + 1,
            utc_now(),
            trigger="events" if causes else "timer",
            causes=[Cause(source=row.source, id=row.event_id) for row in causes],
            caused_at=self.caused_at,
            disturbed=disturbed,
        )
        forget(folded.state, self._now - timedelta(days=self._context.settings.retention_days))
        plants.save_state(self._connection, folded.state, revised.revision)
        # What waits for an order to be given a line can be tried again at once.
        again = any(outcome.briefly for _, outcome in self._judged("waiting"))
        self._close(messages, revised.revision, self._now if again else folded.state.lapses_at)
        return revised

    def reject_culprit(self) -> bool:
        """After `plan` raised: find the first event that makes planning fail, and set it aside."""
        errors: dict[int, Exception] = {}
        # What waited goes last, or the order that it waited for would take the blame.
        self.rows.sort(key=lambda row: row.status == "waiting")

        def fails(count: int) -> bool:
            try:
                if snapshot := self._fold(self.rows[:count]).snapshot:
                    solve(snapshot, iterations=0)
            except Exception as error:
                errors[count] = error
            return count in errors

        count = 0 if fails(0) else bisect_left(range(len(self.rows) + 1), True, key=fails)
        if not 0 < count <= len(self.rows):
            return False
        self.rows = [self.rows[count - 1]]
        self.outcomes = [Outcome("rejected", f"it cannot be planned: {describe_error(errors[count])}")]
        self._close([], self._plant.revision, self._now)
        return True

    def account_for(self, revised: ScheduleRevised | None) -> None:
        """In the log and the metrics."""
        metrics, plant, revision = self._context.metrics, self._plant.id, revised and revised.revision
        for row, outcome in zip(self.rows, self.outcomes, strict=True):
            if outcome.status != row.status:
                metrics.events.labels(outcome.status).inc()
                about = {"plant": plant, "revision": revision, "source": row.source, "event_id": row.event_id}
                level = logging.WARNING if outcome.status == "rejected" else logging.INFO
                log.log(level, "event %s: %s", outcome.status, outcome.note, extra=about)
        if revised:
            log.info("revised: %s", revised.summary, extra={"plant": plant, "revision": revision})
            if "kafka" not in self._context.channels and self.caused_at:
                metrics.event_to_publish.observe((utc_now() - self.caused_at).total_seconds())

    def _fold(self, rows: Sequence[AnyRow]) -> Folded:
        since = self._now - timedelta(seconds=self._context.settings.wait_seconds)
        arrivals = [Arrival(parse(json.loads(row.body)), row.sent_at, row.stored_at <= since) for row in rows]
        return fold(plants.state_of(self._plant), arrivals, self._now)

    def _judged(self, *statuses: str) -> list[tuple[AnyRow, Outcome]]:
        return [pair for pair in zip(self.rows, self.outcomes, strict=True) if pair[1].status in statuses]

    def _wait(self, outcome: Outcome) -> timedelta:
        wait = timedelta(seconds=self._context.settings.wait_seconds)
        return min(wait, BRIEF_WAIT) if outcome.briefly else wait

    def _unless_expired(self, row: AnyRow, outcome: Outcome) -> Outcome:
        if outcome.status == "waiting" and row.stored_at + self._wait(outcome) <= self._now:
            return Outcome("rejected", f"{outcome.note}, even after {self._wait(outcome).total_seconds():g} s")
        return outcome

    def _close(self, messages: list[Message], revision: int, wake_at: datetime | None) -> None:
        connection, name, now = self._connection, self._plant.id, utc_now()
        verdicts = [
            Verdict(row.seq, outcome.status, storable(outcome.note), revision if outcome.counts else None)
            for row, outcome in zip(self.rows, self.outcomes, strict=True)
            if outcome.status != row.status
        ]
        inbox.settle(connection, verdicts)
        deadlines = [row.stored_at + self._wait(outcome) for row, outcome in self._judged("waiting")]
        if not deadlines and inbox.has_waiting(connection, name):
            deadlines = [now]  # more were waiting than one turn takes
        plants.end_turn(connection, name, now, min([*deadlines, *filter(None, [wake_at])], default=None))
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
            for row, outcome in self._judged("rejected")
        ]
        outbox.add(connection, messages + dead_letters.add(connection, letters, now), now)


def describe_error(error: Exception) -> str:
    cause = getattr(error, "orig", error)  # SQLAlchemy's own text would quote the statement
    return storable(str(cause) if isinstance(cause, Refused) else f"{type(cause).__name__}: {cause}")
