"""Folds events into a plant's state. Pure: the time is passed in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from events.envelope import Event
from events.handlers import delays, materials, order_book, orders, plants, starts, stops
from events.inbound import PlantChanged
from events.passage import advance
from events.reports import NotYet, Rejected, Report, Superseded
from events.snapshots import snapshot_of
from events.state import PlantState
from scheduler.snapshot import Snapshot

HANDLERS: dict[str, Callable[[PlantState, Any, Report], str]] = {
    "order-created": orders.create,
    "production-delay": delays.delay,
    "material-late": materials.late,
    "machine-down": stops.down,
    "order-changed": orders.change,
    "order-cancelled": orders.close,
    "order-completed": orders.close,
    "order-started": starts.start,
    "material-arrived": materials.arrived,
    "machine-up": stops.up,
    "plant-changed": plants.change,
    "orders-imported": order_book.load,
}


class Arrival(NamedTuple):
    event: Event
    received: datetime


class Outcome(NamedTuple):
    status: Literal["applied", "superseded", "rejected", "waiting"]
    note: str
    briefly: bool = False

    @property
    def counts(self) -> bool:
        """Whether the event is a cause of the revision, even one that changed nothing."""
        return self.status in ("applied", "superseded")


@dataclass
class Folded:
    state: PlantState | None  # none while the plant is undefined
    snapshot: Snapshot | None = None
    outcomes: list[Outcome] = field(default_factory=list)  # one for each arrival
    lapses: list[str] = field(default_factory=list)  # assumptions that ran out
    disturbed: bool = False  # whether the plan may have to change


def fold(state: PlantState | None, arrivals: Sequence[Arrival], now: datetime) -> Folded:
    """Let time pass, then apply the events in order. The state is changed in place."""
    folded = Folded(state, lapses=advance(state, now) if state else [])
    undisturbed = snapshot_of(state) if state else None
    folded.outcomes = [_apply(folded, arrival, now) for arrival in arrivals]
    # What came before its order, line or plant may apply now. Twice covers a plant, an order, then its news.
    for _ in range(2):
        for n, outcome in enumerate(folded.outcomes):
            if outcome.status == "waiting":
                folded.outcomes[n] = _apply(folded, arrivals[n], now)
    if folded.state is not None:
        folded.snapshot = snapshot_of(folded.state)
        folded.disturbed = bool(folded.lapses) or folded.snapshot != undisturbed
    return folded


def _apply(folded: Folded, arrival: Arrival, now: datetime) -> Outcome:
    event = arrival.event
    if folded.state is None:
        if not isinstance(event.data, PlantChanged):
            return Outcome("waiting", f"plant {event.plant!r} is unknown", briefly=True)
        folded.state = plants.found(event.data.definition, now)
    try:
        report = Report.of(event.time, arrival.received, folded.state)
        return Outcome("applied", HANDLERS[event.kind](folded.state, event.data, report))
    except Superseded as why:
        return Outcome("superseded", str(why))
    except Rejected as why:
        return Outcome("rejected", str(why))
    except NotYet as why:
        return Outcome("waiting", str(why), why.briefly)
