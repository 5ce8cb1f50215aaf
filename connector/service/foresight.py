"""Answers questions about the live plan on a copy of it. No lock is taken and nothing is stored."""

from collections.abc import Sequence

from connector.service.admission import parse_all
from connector.service.context import utc_now
from connector.service.revising import Proposal
from events.envelope import Event, Invalid
from events.fold import Arrival, fold
from events.handlers.order_book import Comparison, compare
from events.handlers.orders import completed, given
from events.inbound import OrdersImported
from events.passage import advance
from events.reports import Rejected, Report
from events.snapshots import snapshot_of
from events.state import Job, PlantState
from scheduler import solve
from scheduler.explaining.promise import Promise, promise
from scheduler.orders import OrderDraft

# One thread, and less than the live search's second, so that an answer is quick and leaves it a core.
SEARCH_SECONDS = 0.8
MOST_EVENTS = 5_000


def questions(document: object, plant: str) -> list[Event]:
    """Events to try. They need only their type and data."""
    if not isinstance(document, list) or len(document) > MOST_EVENTS:
        raise Invalid(f"the body must be a JSON list of at most {MOST_EVENTS} events")
    defaults = {"specversion": "1.0", "source": "what-if"}
    events = parse_all([defaults | {"id": str(n)} | e if isinstance(e, dict) else e for n, e in enumerate(document)])
    if strangers := [
        f"[{n}] data.plant: is not {plant!r}" for n, e in enumerate(events) if e.plant not in (None, plant)
    ]:
        raise Invalid(*strangers)
    return list({(event.source, event.id): event for event in events}.values())


def what_if(state: PlantState, events: Sequence[Event]) -> Proposal:
    now = utc_now()
    folded = fold(state, [Arrival(event, now) for event in events], now)
    if faults := [f"[{n}] {outcome.note}" for n, outcome in enumerate(folded.outcomes) if not outcome.counts]:
        raise Invalid(*faults)
    assert folded.snapshot is not None
    result = solve(folded.snapshot, seconds=SEARCH_SECONDS if folded.disturbed else 0, threads=1)
    return Proposal(state, folded.snapshot, result, [outcome.note for outcome in folded.outcomes])


def promise_for(state: PlantState, draft: OrderDraft) -> Promise:
    advance(state, utc_now())
    if draft.id in state.jobs and state.jobs[draft.id].open:
        raise Invalid(f"id: order {draft.id!r} is already in the plan; ask what-if about an order-changed")
    try:
        order = completed(state, given(draft))
    except Rejected as why:
        raise Invalid(str(why)) from None
    state.jobs[order.id] = Job(order=order)
    return promise(snapshot_of(state), order.id)


def compare_book(state: PlantState, book: OrdersImported) -> Comparison:
    now = utc_now()
    advance(state, now)
    return compare(state, book, Report.of(None, now, state))
