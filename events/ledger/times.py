"""Gives an event the time at which it was true."""

from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

from events.contract.envelope import Event
from events.contract.inbound import FLOOR_REPORTS
from events.ledger.facts import Fact
from scheduler.fields import localise

# A sender's clock and ours are compared only with this much room.
CLOCK_SKEW = timedelta(minutes=1)
# A report from the floor that is older than this comes from a clock that was never set.
FURTHEST_BACK = timedelta(days=366)


class Arrival(NamedTuple):
    event: Event
    received: datetime  # by the bus
    overdue: bool = False  # it has waited as long as it may
    stored: datetime | None = None  # by Lineshift's own clock, where that is known


def timed(arrival: Arrival, now: datetime, zone: tzinfo) -> tuple[Fact, list[str]]:
    """The event as a fact with no subject yet, and why its own time was not taken."""
    event, stored = arrival.event, min(arrival.stored or now, now)
    said = event.time and localise(event.time, zone)
    at = heard = localise(min(arrival.received, stored), zone)
    remarks = []
    if said and said > stored + CLOCK_SKEW:
        remarks.append("its time is in the future, so it counts from its arrival")
    elif said and said < stored - FURTHEST_BACK and event.kind in FLOOR_REPORTS:
        remarks.append("its time is over a year ago, so it counts from its arrival")
    elif said:
        at = said
    is_signal = said and event.kind in ("machine-down", "machine-up")
    return Fact(0, at, event.kind, (), {}, {}, event.source, event.id, said, heard if is_signal else None), remarks
