"""Sends what was previewed although news has come since, unless that news conflicts with it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import Connection

from connector.service import adoption
from connector.service.admission import Admission
from connector.service.adoption import Changed, Previewed
from connector.service.compiling import solve
from connector.service.context import Context, utc_now
from connector.service.foresight import SEARCH_SECONDS
from connector.service.searching import after_events
from connector.store import history, inbox, plants, revisions
from connector.store.database import kept_alive
from events.contract.envelope import Event
from events.contract.inbound import FLOOR_REPORTS
from events.contract.outbound import Difference
from events.fold import Arrival, Folded, fold
from events.state import PlantState
from events.views.snapshot import standing_timetables
from scheduler import Refused, Result
from scheduler.adopting import adopted
from scheduler.cost import result_of
from scheduler.explaining.batch_moves import out_of_place
from scheduler.rules import Rules
from scheduler.snapshot import Placement

# These say what is so. No plan can make them untrue.
FACTS = frozenset({*FLOOR_REPORTS, "delivery-expected", "event-withdrawn"})
# Work goes on as it was going, which overrules nobody's decision.
_ROUTINE = frozenset({"order-progressed", "production-delay", "line-state", "line-counted"})
# An event may have been stored for so long before it counted.
_LONGEST_WAIT = timedelta(hours=1)


class Seen(Previewed):
    """With the harm that the planner has seen and accepted."""

    difference: Difference


def require_no_news(connection: Connection, plant: str, events: Sequence[Event], seen: Seen) -> None:
    """Even news that leaves the plan as it was may conflict. Events that are sent a second time have no need to ask."""
    revision = plants.wait_for(connection, plant).revision
    if revision != seen.based_on and inbox.fate(connection, events[0].source, events[0].id) is None:
        raise Changed(f"revision {revision} has come since")


def send_anyway(context: Context, connection: Connection, plant: str, events: Sequence[Event], seen: Seen) -> int:
    """Plans the events on the plant as it is now, and gives the revision. Raises `Changed` at a real conflict."""
    with kept_alive(connection):
        row = plants.wait_for(connection, plant)
        live, revised = revisions.plan(connection, plant, row.revision)
        before, revised_before = revisions.plan(connection, plant, seen.based_on)
        if not (live and revised and before and revised_before):
            raise Changed(f"revision {seen.based_on}, on which the preview rests, is not kept")
        now = utc_now()
        folded = fold(plants.state_of(row, connection), [Arrival(event, now) for event in events], now)
        if refused := [outcome.note for outcome in folded.outcomes if not outcome.counts]:
            raise Changed(refused[0])
        moved = out_of_place({was.order: was for was in before.assignments}, live.queues())
        result = _planned(folded, None if moved else seen)
        if not are_facts(events):
            assert folded.state
            _require_no_rival(connection, folded.state, seen)
            from_news = _troubles(revised) - _troubles(revised_before)
            if unseen := _troubles_of(folded.rules, result) - _troubles(seen.difference) - from_news:
                raise Changed(min(unseen))
    fresh = Previewed(based_on=row.revision, as_of=now, **dict(result))
    return adoption.adopt(context, connection, plant, events, fresh)


def are_facts(events: Sequence[Event]) -> bool:
    return all(event.kind in FACTS for event in events)


def send_plainly(context: Context, connection: Connection, plant: str, events: Sequence[Event]) -> int:
    """For facts that do not fit the plant now. They are kept like any report. Gives the present revision."""
    admission = Admission(connection, plant)
    for event in events:
        admission.take(event, "adopt", utc_now())
    context.metrics.count_intake(admission.store())
    return plants.revision_of(connection, plant)


def _planned(folded: Folded, seen: Seen | None) -> Result:
    """The queues that were seen, with today's times, as long as they still make a plan."""
    if seen and folded.needs_search:
        with suppress(Refused):
            return adopted(folded.rules, _retimed(folded.rules, seen).assignments, seen.search)
    return after_events(folded, lambda rules, share, _: solve(rules, seconds=SEARCH_SECONDS * share, threads=1))


def _retimed(rules: Rules, seen: Seen) -> Result:
    snapshot = rules.snapshot
    kept = (was for was in seen.assignments if was.order in rules.orders and was.line in rules.lines)
    places = {was.order: Placement(order=was.order, line=was.line, start=was.start) for was in kept}
    places |= {entry.order: entry for entry in snapshot.current if entry.remaining_minutes is not None}
    unfrozen = snapshot.plant.model_copy(update={"freeze_minutes": 0})
    as_seen = Rules(snapshot.model_copy(update={"current": list(places.values()), "plant": unfrozen}))
    return result_of(as_seen, standing_timetables(as_seen), seen.search)


def _require_no_rival(connection: Connection, state: PlantState, seen: Seen) -> None:
    """Somebody else has acted on the same order, line or plant meanwhile."""
    news = history.applied_since(connection, state.plant.id, seen.based_on, seen.as_of - _LONGEST_WAIT)
    subjects = {subject for fact in state.ledger.new if fact.source for subject in fact.subjects}
    state.ledger.fetch(subjects)
    for fact in (fact for subject in sorted(subjects) for fact in state.ledger.under(subject)):
        if fact.kind not in _ROUTINE and (note := news.get((fact.source, fact.id))):
            raise Changed(note)


def _troubles(difference: Difference) -> set[str]:
    return _worded((entry.order for entry in difference.late), difference)


def _troubles_of(rules: Rules, result: Result) -> set[str]:
    ends = ((rules.orders[placed.order], placed.end) for placed in result.assignments)
    return _worded((order.whole for order, end in ends if order.due and end > order.due), result)


def _worded(late: Iterable[str], plan: Difference | Result) -> set[str]:
    return {
        *(f"order {order} would now be late" for order in late),
        *(f"order {entry.order} would now be unscheduled" for entry in plan.unscheduled),
        *(f"the lock on {entry.order} would now not be kept" for entry in plan.broken_locks),
    }
