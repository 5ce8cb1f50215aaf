"""Answers questions about the live plan on a copy of it. No lock is taken and nothing is stored."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from connector.service.admission import parse_all
from connector.service.compiling import solve
from connector.service.context import utc_now
from connector.service.promising import places_lost
from connector.service.revising import Proposal
from connector.service.searching import after_events
from events.contract.envelope import Event, Invalid
from events.contract.inbound import OrderCreated, OrdersImported
from events.execution.timers import advance
from events.fold import Arrival, fold
from events.ledger.filing import Filing
from events.ledger.outcomes import Rejected
from events.ledger.times import timed
from events.orders.books import Comparison, Faults, take
from events.state import PlantState
from scheduler.explaining.promise import Promise, promise

# One thread, and less than the live search's second, so that an answer is quick and leaves it a core.
SEARCH_SECONDS = 0.8
MOST_EVENTS = 5_000


def questions(document: object, plant: str) -> list[Event]:
    """Events to try. They need only their type and data."""
    if not isinstance(document, list) or len(document) > MOST_EVENTS:
        raise Invalid(f"the body must be a JSON list of at most {MOST_EVENTS} events")
    defaults = {"specversion": "1.0", "source": "what-if"}
    events = parse_all([defaults | {"id": str(n)} | e if isinstance(e, dict) else e for n, e in enumerate(document)])
    return of_plant(events, plant)


def of_plant(events: Sequence[Event], plant: str) -> list[Event]:
    """Each once. None may name another plant."""
    if strangers := [
        f"[{n}] data.plant: is not {plant!r}" for n, e in enumerate(events) if e.plant not in (None, plant)
    ]:
        raise Invalid(*strangers)
    return list({(event.source, event.id): event for event in events}.values())


def what_if(state: PlantState, events: Sequence[Event], now: datetime, seconds: float) -> tuple[Proposal, list[str]]:
    """The plan that the events would lead to, and the warnings that they would draw."""
    folded = fold(state, [Arrival(event, now) for event in events], now)
    if faults := [f"[{n}] {outcome.note}" for n, outcome in enumerate(folded.outcomes) if not outcome.counts]:
        raise Invalid(*faults)
    result = after_events(folded, lambda rules, share, _: solve(rules, seconds=seconds * share, threads=1))
    warnings = [warning for event in events for warning in event.warnings]
    warnings += dict.fromkeys(remark for outcome in folded.outcomes for remark in outcome.remarks)
    return Proposal(state, folded.rules, result, folded.news, places_lost(folded, result)), warnings


def promise_for(state: PlantState, event: Event) -> Promise:
    """`event` is the order-created that would take the order."""
    assert isinstance(event.data, OrderCreated)
    name, now = event.data.id, utc_now()
    advance(state, now)
    Filing(state).find(name)
    if any(op.open for op in state.named(name)):
        raise Invalid(f"id: order {name!r} is already in the plan; ask what-if about an order-changed")
    # Whoever closed it, the question is what its return would mean.
    closers = [op.closed_by for op in sorted(state.named(name), key=lambda op: op.closed_at) if op.closed_by]
    folded = fold(state, [Arrival(replace(event, source=closers[-1]) if closers else event, now)], now)
    if folded.outcomes[0].status != "applied" or not any(op.open for op in state.named(name)):
        raise Invalid(folded.outcomes[0].note)
    assert folded.snapshot is not None
    answer = promise(folded.snapshot, name)
    warnings = dict.fromkeys([*event.warnings, *folded.outcomes[0].remarks, *answer.warnings])
    return answer.model_copy(update={"warnings": list(warnings)})


def compare_book(state: PlantState, event: Event) -> tuple[Comparison, list[str]]:
    """What the orders-imported event would change, and the warnings that it would draw."""
    assert isinstance(event.data, OrdersImported)
    now = utc_now()
    advance(state, now)
    filing = Filing(state, timed(Arrival(event, now), now, state.plant.zone)[0])
    try:
        return take(filing, event.data), list(dict.fromkeys([*event.warnings, *filing.remarks]))
    except Faults as faults:
        raise Invalid(*faults.causes) from None
    except Rejected as why:
        raise Invalid(str(why)) from None
