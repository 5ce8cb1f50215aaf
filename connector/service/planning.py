"""One plant's answer to its waiting events, with no database and no clock. The service and the replay both use it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from config.settings import Settings
from connector.service.revising import Proposal, Published, Revision, revise
from connector.store.dead_letters import storable
from events.contract.envelope import Event
from events.contract.outbound import Cause
from events.fold import Arrival, Folded, Outcome, fold
from events.ledger.retention import forget
from events.state import PlantState
from scheduler import Refused, Result, solve

# A line or a plant that is unknown is more likely a mistake than early.
BRIEF_WAIT = timedelta(seconds=5)


class Pending(NamedTuple):
    event: Event
    sent_at: datetime
    stored_at: datetime


class Answer(NamedTuple):
    state: PlantState | None  # to be stored, if any
    outcomes: list[Outcome]
    revision: Revision | None
    wake_at: datetime | None


@dataclass(frozen=True)
class Planning:
    settings: Settings
    load: Callable[[], PlantState | None]  # a fresh copy of the stored state
    published: Callable[[], Published]
    now: datetime

    def answer(
        self, pending: Sequence[Pending], search: Callable[[Folded], Result], clock: Callable[[], datetime]
    ) -> Answer:
        """Fold in the events and, if any counted or an assumption ran out, make a revision."""
        folded = self._fold(pending)
        judged = [(e, self._unless_expired(e, outcome)) for e, outcome in zip(pending, folded.outcomes, strict=True)]
        outcomes = [outcome for _, outcome in judged]
        waiting = [(entry, outcome) for entry, outcome in judged if outcome.status == "waiting"]
        wakes = [entry.stored_at + self._wait(outcome) for entry, outcome in waiting]
        causes = [Cause(source=entry.event.source, id=entry.event.id) for entry, outcome in judged if outcome.counts]
        if (state := folded.state) is None or not (causes or folded.lapses):
            # A report that was rejected may be filed even so, since late news may yet make it count.
            is_filed = state is not None and any(fact.source for fact in state.ledger.new)
            stored = state if is_filed else self.load()
            wake_at = min(filter(None, [*wakes, stored.lapses_at if stored else None]), default=None)
            return Answer(state if is_filed else None, outcomes, None, wake_at)
        result = search(folded)
        news = [outcome.note for outcome in outcomes if outcome.status == "applied"] + folded.lapses
        revision = revise(
            Proposal(state, folded.rules, result, news),
            self.published(),
            clock(),
            trigger="events" if causes else "timer",
            causes=causes,
            # An order that the freeze reaches goes ahead of one that has thawed, and its line must hear of that.
            disturbed=folded.disturbed or not state.has_planned(result),
        )
        forget(state, self.now - timedelta(days=self.settings.retention_days))
        # What waits for an order to be given a line can be tried again at once.
        wakes += [self.now] * any(outcome.briefly for _, outcome in waiting)
        return Answer(state, outcomes, revision, min(filter(None, [*wakes, state.lapses_at]), default=None))

    def culprit(self, pending: Sequence[Pending]) -> tuple[int, Outcome] | None:
        """After `answer` raised: the place of the first event that makes planning fail."""
        errors: dict[int, Exception] = {}

        def fails(count: int) -> bool:
            try:
                if snapshot := self._fold(pending[:count]).snapshot:
                    solve(snapshot, iterations=0)
            except Exception as error:
                errors[count] = error
            return count in errors

        count = 0 if fails(0) else bisect_left(range(len(pending) + 1), True, key=fails)
        if not 0 < count <= len(pending):
            return None
        return count - 1, Outcome("rejected", f"it cannot be planned: {describe_error(errors[count])}")

    def _fold(self, pending: Sequence[Pending]) -> Folded:
        since = self.now - timedelta(seconds=self.settings.wait_seconds)
        return fold(
            self.load(), [Arrival(e.event, e.sent_at, e.stored_at <= since, e.stored_at) for e in pending], self.now
        )

    def _wait(self, outcome: Outcome) -> timedelta:
        wait = timedelta(seconds=self.settings.wait_seconds)
        return min(wait, BRIEF_WAIT) if outcome.briefly else wait

    def _unless_expired(self, entry: Pending, outcome: Outcome) -> Outcome:
        if outcome.status == "waiting" and entry.stored_at + self._wait(outcome) <= self.now:
            return Outcome("rejected", f"{outcome.note}, even after {self._wait(outcome).total_seconds():g} s")
        return outcome


def describe_error(error: Exception) -> str:
    cause = getattr(error, "orig", error)  # SQLAlchemy's own text would quote the statement
    return storable(str(cause) if isinstance(cause, Refused) else f"{type(cause).__name__}: {cause}")
