"""Projects a material's facts: it is late or arrives, is counted, and has deliveries that are expected and move."""

from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter

from events.contract.inbound import DeliveryExpected, MaterialArrived, MaterialLate, StockCounted
from events.execution.runs import entry_of
from events.ledger.facts import BALANCE
from events.ledger.outcomes import Idle, NotYet, Rejected, listed
from events.ledger.projection import Projection, Report
from events.materials.account import Delivery, Material
from events.orders.record import NONE, pieces
from scheduler import words
from scheduler.fields import localise

MATERIAL = TypeAdapter(Material)

# A delivery that was due longer ago than this, and that nobody has missed since, is taken to have come.
STILL_AWAITED = timedelta(days=1)


def late(material: Material, data: MaterialLate, report: Report) -> str:
    at = localise(data.available_at, report.state.plant.zone)
    summary = f"{data.material} late until {words.when(at)}"
    if data.delivery is not None:
        if _known(material, data).arrival:
            raise Rejected(f"delivery: {data.delivery!r} has arrived; a further one needs its own delivery-expected")
        moved, summary = [data.delivery], f"delivery {data.delivery} of " * (data.orders is None) + summary
    elif data.orders is None:
        # Of those long overdue, only the last can be meant, and only where no other is.
        due = {name: delivery.at for name, delivery in material.unreported().items() if delivery.at < at}
        moved = [name for name in due if due[name] >= report.fact.at - STILL_AWAITED] or list(due)[-1:]
        report.say(*[f"that moves delivery {listed(moved)}"] * bool(moved))
        material.expected = at
    else:
        moved = []
    material.deliveries |= {name: material.deliveries[name]._replace(at=at) for name in moved}
    material.held_back |= dict.fromkeys(data.orders or (), at)
    return summary


def arrived(material: Material, data: MaterialArrived, report: Report) -> str:
    if data.delivery is not None:
        _receive(material, data.delivery, _known(material, data), data, report)
        return f"delivery {data.delivery} of {data.material} arrived" + _in_part(material, data.delivery)
    awaited = {name: due for name, due in material.deliveries.items() if due.quantity and due.arrival is None}
    holds = any(at and at > report.fact.at for at in (material.expected, *material.held_back.values()))
    if nearest := min(awaited, key=lambda name: (abs(awaited[name].at - report.fact.at), name), default=None):
        report.say(f"taken to be delivery {nearest}")
        _receive(material, nearest, awaited[nearest], data, report)
    elif data.quantity and material.count:
        report.say("no delivery was expected, so it is added to the stock")
        material.balance += pieces(data.quantity)
    elif data.quantity and holds:
        report.say("it is not counted, so its orders wait for the rest; without quantity, all of it has come")
        return Idle(f"{data.material} arrived in part")
    elif not holds:
        report.say("none was awaited, so nothing changes" + "; stock-counted gives a quantity" * bool(material.count))
        return Idle(f"{data.material} arrived")
    material.expected, material.held_back = None, {}
    return f"{data.material} arrived" + _in_part(material, nearest)


def count(material: Material, data: StockCounted, report: Report) -> str:
    unreported = material.unreported()
    material.count, material.was_counted, material.balance = entry_of(report), True, pieces(data.quantity)
    if included := [name for name in unreported if name not in material.to_be_added()]:
        report.say(f"delivery {listed(included)} was due by then, and is taken to be in the count")
    return f"{words.amount(data.quantity)} of {data.material} counted"


def expect(material: Material, data: DeliveryExpected, report: Report) -> str:
    at, known = localise(data.available_at, report.state.plant.zone), material.deliveries.get(data.delivery)
    if _count_from_none(material, min(report.fact.at, at)):
        report.say(f"{data.material} has not been counted, so none is taken to be on hand")
    received = known.received if known else NONE
    delivery = Delivery(at, max(pieces(data.quantity) - received, NONE), received=received)
    if known and known.arrival:
        delivery = known._replace(quantity=delivery.quantity)
        report.say("it has arrived, so only its quantity is taken")
    elif received:
        report.say(f"that counts in the {words.amount(received)} which have come")
    material.deliveries[data.delivery] = delivery
    if data.delivery not in material.to_be_added():
        report.say("that is before the last count, which is taken to include it")
    return f"{words.amount(data.quantity)} of {data.material} expected {words.when(delivery.at)}"


def _to_be_made(material: Material, _: dict[str, Any], report: Report) -> str:
    _count_from_none(material, report.fact.at)
    return "to be made"


def _count_from_none(material: Material, since: datetime) -> bool:
    if material.count:
        return False
    material.count = since - timedelta(seconds=1), 0
    return True


def _drawn(material: Material, data: dict[str, Any], report: Report) -> str:
    """By an order that is finished, and that the state no longer holds."""
    if material.count and material.count < (report.fact.at, data["number"]):
        material.balance -= Decimal(data["amount"])
    return "drawn"


def _known(material: Material, data: MaterialLate | MaterialArrived) -> Delivery:
    if (delivery := material.deliveries.get(data.delivery or "")) is None:
        raise NotYet(f"delivery {data.delivery!r} of {data.material!r} is unknown")
    return delivery


def _receive(material: Material, name: str, due: Delivery, data: MaterialArrived, report: Report) -> None:
    at, came = report.fact.at, due.quantity if data.quantity is None else pieces(data.quantity)
    if due.arrival and data.quantity is None:
        report.say("that was known, so nothing changes")
    elif due.arrival or came < due.quantity:
        material.balance += came
        rest = due._replace(quantity=due.quantity - came * (not due.arrival), received=due.received + came)
        if not due.arrival and due.at <= at:  # or the rest would be taken to have come too
            rest = rest._replace(at=(again := report.minute + STILL_AWAITED))
            report.say(f"the rest is overdue, and is taken to come {words.when(again)}; material-late gives its date")
        material.deliveries[name] = rest
    else:
        # Orders may have begun on it since its date, and a receipt is often booked late.
        is_added = name in material.to_be_added()
        entry: tuple[datetime, int] = (min(at, due.at) if is_added else at, report.fact.number)
        arrival = entry if is_added or report.fact.claimed else due.entry
        material.deliveries[name] = Delivery(min(due.at, report.minute), came, arrival, due.received)
        report.say(*["the last count is taken to include it"] * (name not in material.to_be_added()))


def _in_part(material: Material, name: str | None) -> str:
    due = material.deliveries.get(name or "")
    return f" in part, with {words.amount(due.quantity)} to come" if due and not due.arrival else ""


HANDLERS: dict[str, Callable[[Material, Any, Report], str]] = {
    "material-late": late,
    "material-arrived": arrived,
    "stock-counted": count,
    "delivery-expected": expect,
    "drawn": _drawn,
    "to-be-made": _to_be_made,
}


def _enter(material: Material, report: Report) -> Material:
    if report.fact.kind == BALANCE:
        return MATERIAL.validate_python(report.fact.data)
    report.summary = HANDLERS[report.fact.kind](material, report.data, report)
    return material


MATERIALS = Projection(
    Material,
    _enter,
    lambda material: (material.expected, material.held_back, material.count, material.balance, material.deliveries),
    follows=lambda _, fact, is_latest: is_latest or fact.kind == "drawn",
)
