"""Sends events together with the plan that was previewed for them, so that just that plan is published."""

from collections.abc import Sequence
from datetime import timedelta

from pydantic import AwareDatetime, Field
from sqlalchemy import Connection

from connector.service.admission import Admission
from connector.service.context import Context, utc_now
from connector.service.turn import Turn
from connector.store import inbox, plants, revisions
from connector.store.database import kept_alive
from events.contract.envelope import Event
from events.fold import Folded, Outcome
from scheduler import Refused, Result, words
from scheduler.adopting import adopted
from scheduler.fields import Record, floor_minute
from scheduler.result import Assignment, Cost, Search
from scheduler.rules import Rules

# The events count as of the preview, which must not lie far back.
OLDEST = timedelta(minutes=10)


class Changed(Exception):
    """The preview no longer shows what sending would do."""


class Previewed(Record):
    """These fields of a what-if's answer."""

    based_on: int = Field(ge=0, lt=2**31)
    as_of: AwareDatetime
    assignments: list[Assignment]
    cost: Cost
    search: Search


def adopt(context: Context, connection: Connection, plant: str, events: Sequence[Event], previewed: Previewed) -> int:
    """Gives the revision. On `Changed` the caller rolls back, and the events have not been taken."""
    with kept_alive(connection):
        row = plants.wait_for(connection, plant)
        admission, as_of = Admission(connection, plant), min(previewed.as_of, utc_now())
        for event in events:
            admission.take(event, "adopt", as_of)
        if not all(fresh := admission.store()):
            return _sent_before(connection, events, any(fresh))
        if utc_now() - as_of > OLDEST:
            raise Changed(f"the preview is more than {words.work(OLDEST // timedelta(minutes=1))} old")
        _require_same_plan(connection, plant, row.revision, previewed)
        turn = Turn(context, connection, row, inbox.new_rows(connection, plant, events), as_of)
        revised = turn.plan(lambda folded: _result(folded, previewed))
        _require_all_applied(turn.outcomes)
    assert revised is not None
    context.metrics.count_intake(fresh)
    turn.account_for(revised)
    return revised.revision


def _sent_before(connection: Connection, events: Sequence[Event], in_part: bool) -> int:
    """A sender that got no answer tries again."""
    fate = inbox.fate(connection, events[0].source, events[0].id)
    if in_part or fate is None or fate.revision is None:
        raise Changed("an event with this source and id has been sent before")
    revision: int = fate.revision
    return revision


def _require_same_plan(connection: Connection, plant: str, revision: int, previewed: Previewed) -> None:
    """Revisions that left every order as it was do not count."""
    live, revised = revisions.plan(connection, plant, revision)
    if live is None or revised is None:
        raise Changed("the plant has no plan yet")
    if revision != previewed.based_on:
        seen, _ = revisions.plan(connection, plant, previewed.based_on)
        if seen is None or seen.assignments != live.assignments:
            raise Changed(f"revision {revision} has come since: {revised.summary}")
    new, since, now = set(previewed.assignments), floor_minute(previewed.as_of), floor_minute(utc_now())
    if begun := [was for was in live.assignments if since <= was.start < now and not _starts_alike(was, new)]:
        raise Changed(f"order {begun[0].order} has been due to start on {begun[0].line} since")


def _starts_alike(was: Assignment, new: set[Assignment]) -> bool:
    return was in new or any(
        (other.order, other.line, other.start) == (was.order, was.line, was.start) for other in new
    )


def _result(folded: Folded, previewed: Previewed) -> Result:
    assert folded.snapshot is not None
    _require_all_applied(folded.outcomes)
    try:
        result = adopted(Rules(folded.snapshot), previewed.assignments, previewed.search)
    except Refused as why:
        raise Changed(str(why)) from None
    if abs(result.cost.late - previewed.cost.late) > 0.005:
        raise Changed("a due date or its price is not what it was")
    return result


def _require_all_applied(outcomes: Sequence[Outcome]) -> None:
    if refused := [outcome.note for outcome in outcomes if not outcome.counts]:
        raise Changed(refused[0])
