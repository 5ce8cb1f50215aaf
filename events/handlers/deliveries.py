"""Counted stock: counts, and deliveries that are expected, move and arrive."""

from datetime import datetime, timedelta

from events import rewind, stock
from events.contract.inbound import DeliveryExpected, StockCounted
from events.reports import NotYet, Rejected, Report, Superseded, ids, listed
from events.state import PlantState, Stock, StockDelivery
from scheduler import words
from scheduler.fields import localise

# A delivery that was due longer ago than this, and that nobody has missed since, is taken to have come.
STILL_AWAITED = timedelta(days=1)


def count(state: PlantState, data: StockCounted, report: Report) -> str:
    known = state.stock.get(data.material)
    if known and report.older_than(known.stamp):
        raise Superseded(f"material {data.material!r} has a later count")
    unreported = _unreported(known) if known else {}
    state.stock[data.material] = counted = Stock(
        quantity=data.quantity,
        entry=stock.entry(state, report.instant),
        stamp=report.stamp,
        deliveries=known.deliveries if known else {},
    )
    if included := [name for name in unreported if name not in stock.to_be_added(counted)]:
        report.say(f"delivery {listed(included)} was due by then, and is taken to be in the count")
    if report.minute(state) < state.now:
        _stop_uncovered(state, data.material, report)
    return f"{words.amount(data.quantity)} of {data.material} counted"


def expect(state: PlantState, data: DeliveryExpected, report: Report) -> str:
    name, at = data.material, localise(data.available_at, state.plant.zone)
    known = state.stock[name].deliveries.get(data.delivery) if name in state.stock else None
    if known and report.older_than(known.stamp):
        raise Superseded(f"delivery {data.delivery!r} has a later report")
    if name not in state.stock:
        state.stock[name] = Stock(quantity=0, entry=stock.entry(state, min(report.instant, at) - timedelta(seconds=1)))
        report.say(f"{name} has not been counted, so none is taken to be on hand")
    delivery = StockDelivery(at=at, stamp=report.stamp, quantity=data.quantity)
    if known and known.arrival:
        delivery.at, delivery.arrival = known.at, known.arrival
        report.say("it has arrived, so only its quantity is taken")
    state.stock[name].deliveries[data.delivery] = delivery
    if data.delivery not in stock.to_be_added(state.stock[name]):
        report.say("that is before the last count, which is taken to include it")
    if known and known.at <= state.now:
        _stop_uncovered(state, name, report)
    return f"{words.amount(data.quantity)} of {name} expected {words.when(delivery.at)}"


def move(state: PlantState, material: str, name: str, at: datetime, report: Report) -> None:
    delivery = _known(state, material, name, report)
    if delivery.arrival:
        raise Rejected(f"delivery: {name!r} has arrived; a further one needs its own delivery-expected")
    _postpone(state, material, [delivery], at, report)


def move_those_due(state: PlantState, material: str, at: datetime, report: Report) -> bool:
    """Of those long overdue, only the last can be meant, and only where no other is."""
    unreported = _unreported(state.stock[material]) if material in state.stock else {}
    due = {name: d for name, d in unreported.items() if d.at < at and not report.older_than(d.stamp)}
    names = [name for name, d in due.items() if d.at >= report.instant - STILL_AWAITED] or list(due)[-1:]
    if names:
        report.say(f"that moves delivery {listed(names)}")
        _postpone(state, material, [due[name] for name in names], at, report)
    return bool(names)


def receive(state: PlantState, material: str, name: str, report: Report) -> None:
    delivery = _known(state, material, name, report)
    if delivery.arrival:
        report.say("that was known, so nothing changes")
        return
    if name in stock.to_be_added(state.stock[material]) or report.stamp.claimed:
        # Orders may have begun on it since its date, and a receipt is often booked late.
        on_time = delivery.at <= state.now and name in stock.to_be_added(state.stock[material])
        at = min(report.instant, delivery.at) if on_time else report.instant
        delivery.at, delivery.arrival = min(delivery.at, report.minute(state)), stock.entry(state, at)
    else:
        delivery.arrival = stock.arrival(delivery)
    if name not in stock.to_be_added(state.stock[material]):
        report.say("the last count is taken to include it")
    delivery.stamp = report.stamp


def receive_nearest(state: PlantState, material: str, report: Report) -> bool:
    """With no delivery named, the one that was due nearest to the report's time."""
    deliveries = state.stock[material].deliveries if material in state.stock else {}
    awaited = [name for name, d in deliveries.items() if d.quantity and not (d.arrival or report.older_than(d.stamp))]
    if awaited:
        name = min(awaited, key=lambda name: abs(deliveries[name].at - report.instant))
        report.say(f"taken to be delivery {name}")
        receive(state, material, name, report)
    return bool(awaited)


def _known(state: PlantState, material: str, name: str, report: Report) -> StockDelivery:
    if material not in state.stock or (delivery := state.stock[material].deliveries.get(name)) is None:
        raise NotYet(f"delivery {name!r} of {material!r} is unknown")
    if report.older_than(delivery.stamp):
        raise Superseded(f"delivery {name!r} has a later report")
    return delivery


def _unreported(known: Stock) -> dict[str, StockDelivery]:
    return {name: d for name, d in stock.to_be_added(known).items() if d.quantity and d.arrival is None}


def _postpone(state: PlantState, material: str, deliveries: list[StockDelivery], at: datetime, report: Report) -> None:
    counted_on = any(delivery.at <= state.now for delivery in deliveries)
    for delivery in deliveries:
        delivery.at, delivery.stamp = at, report.stamp
    if counted_on:
        _stop_uncovered(state, material, report)


def _stop_uncovered(state: PlantState, material: str, report: Report) -> None:
    if jobs := stock.uncovered(state, material):
        report.say(f"{ids(jobs)} cannot have started as assumed")
        rewind.hold_back(state, jobs)
