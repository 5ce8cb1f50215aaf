"""One plant's answer to its waiting events, with no database and no clock. The service and the replay both use it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from config.settings import Settings
from connector.service.compiling import solve
from connector.service.promising import places_lost
from connector.service.revising import Proposal, Published, Revision, revise
from connector.store.dead_letters import storable
from events.contract.envelope import Event
from events.contract.outbound import Cause
from events.execution.timers import next_wake
from events.fold import Arrival, Folded, Outcome, fold
from events.ledger.retention import forget
from events.state import PlantState
from scheduler import Refused, Result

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
            if state and (any(fact.source for fact in state.ledger.new) or any(o.quiet for o in outcomes)):
                self._forget(state)
                return Answer(state, outcomes, None, earliest(*wakes, next_wake(state)))
            return Answer(None, outcomes, None, earliest(*wakes, next_wake(state) if state else None))
        result = search(folded)
        revision = revise(
            Proposal(state, folded.rules, result, folded.news, places_lost(folded, result)),
            self.published(),
            clock(),
            trigger="events" if causes else "timer",
            causes=causes,
            # An order that the freeze reaches goes ahead of one that has thawed, and its line must hear of that.
            disturbed=folded.disturbed or not state.has_planned(result),
        )
        self._forget(state)
        # What waits for an order to be given a line can be tried again at once.
        wakes += [self.now] * any(outcome.briefly for _, outcome in waiting)
        return Answer(state, outcomes, revision, earliest(*wakes, next_wake(state)))

    def culprit(self, pending: Sequence[Pending]) -> tuple[int, Outcome] | None:
        """After `answer` raised: the place of the first event that makes planning fail."""
        errors: dict[int, Exception] = {}

        def fails(count: int) -> bool:
            try:
                if (folded := self._fold(pending[:count])).snapshot:
                    solve(folded.rules, iterations=0)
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

    def _forget(self, state: PlantState) -> None:
        forget(state, self.now - timedelta(days=self.settings.retention_days))

    def _wait(self, outcome: Outcome) -> timedelta:
        wait = timedelta(seconds=self.settings.wait_seconds)
        return min(wait, BRIEF_WAIT) if outcome.briefly else wait

    def _unless_expired(self, entry: Pending, outcome: Outcome) -> Outcome:
        if outcome.status == "waiting" and entry.stored_at + self._wait(outcome) <= self.now:
            return Outcome("rejected", f"{outcome.note}, even after {self._wait(outcome).total_seconds():g} s")
        return outcome


def earliest(*times: datetime | None) -> datetime | None:
    return min(filter(None, times), default=None)


def describe_error(error: Exception) -> str:
    cause = getattr(error, "orig", error)  # SQLAlchemy's own text would quote the statement
    return storable(str(cause) if isinstance(cause, Refused) else f"{type(cause).__name__}: {cause}")
