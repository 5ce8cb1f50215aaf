"""Materials come late, and arrive."""

from datetime import datetime, timedelta

from events import rewind
from events.contract.inbound import MaterialArrived, MaterialLate
from events.handlers import deliveries
from events.handover import held_back
from events.life import ASSUMED, State
from events.reports import Report, Superseded, ids, listed, present_name
from events.state import Delivery, Job, Material, PlantState
from scheduler import words
from scheduler.fields import localise

# An order assumed to have begun this shortly before the report is taken to have been stopped by it.
JUST_BEGUN = timedelta(minutes=15)


def late(state: PlantState, data: MaterialLate, report: Report) -> str:
    name, material = data.material, state.materials.get(data.material, Material())
    delivery = Delivery(at=localise(data.available_at, state.plant.zone), stamp=report.stamp)
    summary = f"{name} late until {words.when(delivery.at)}"
    if data.delivery is not None:
        deliveries.move(state, name, data.delivery, delivery.at, report)
        if data.orders is None:
            return f"delivery {data.delivery} of {summary}"
    elif report.older_than(material.arrived):
        raise Superseded(f"material {name!r} has arrived since")
    if data.orders is None:
        if report.older_than(material.expected.stamp if material.expected else None):
            raise Superseded(f"material {name!r} has a later report")
        promised = material.expected.at if material.expected else None
        material.expected, state.materials[name] = delivery, material
        hit = [job for job in state.jobs.values() if name in job.order.materials]
        moved = deliveries.move_those_due(state, name, delivery.at, report)
        if not moved and not any(job.open for job in hit):
            counted = "no delivery of it is due before then, and " * (name in state.stock)
            report.say(f"{counted}no open order lists it among its materials")
        stopped = [job for job in hit if _counted_on_it(job, promised, report)]
    else:
        stopped = hit = _hold_back(state, data.orders, name, delivery, report)
    if delivery.at > state.now:
        rewind.hold_back(state, [job for job in stopped if job.state in ASSUMED])
        for job in hit:
            if job.state is State.WAITING and job.work_left is None:
                job.transit = None  # what has not come cannot be on its way between units
    if data.orders is not None and (begun := [job for job in hit if job.state is State.RUNNING]):
        report.say(f"{ids(begun)} was reported started, and runs on")
    return summary


def arrived(state: PlantState, data: MaterialArrived, report: Report) -> str:
    name, material = data.material, state.materials.get(data.material, Material())
    if data.delivery is not None:
        deliveries.receive(state, name, data.delivery, report)
        return f"delivery {data.delivery} of {name} arrived"
    if report.older_than(material.arrived) or (material.expected and report.older_than(material.expected.stamp)):
        raise Superseded(f"material {name!r} has a later report")
    state.materials[name], awaited = Material(arrived=report.stamp), [material.expected]
    for held in state.held_back.values():
        if name in held and not report.older_than(held[name].stamp):
            awaited.append(held.pop(name))
    if not deliveries.receive_nearest(state, name, report) and not any(d and d.at > state.now for d in awaited):
        report.say("none was awaited, so nothing changes" + "; stock-counted gives a quantity" * (name in state.stock))
    return f"{name} arrived"


def _counted_on_it(job: Job, promised: datetime | None, report: Report) -> bool:
    if job.start is None:
        return False
    return (promised is not None and job.start >= promised) or job.start >= report.stamp.at - JUST_BEGUN


def _hold_back(state: PlantState, orders: list[str], material: str, delivery: Delivery, report: Report) -> list[Job]:
    """An order need not be known yet: the delivery will hold it when it comes."""
    hit = []
    for order in (present_name(state, order) for order in orders):
        held = state.held_back.setdefault(order, {})
        if material not in held or not report.older_than(held[material].stamp):
            held[material] = delivery
            hit += [job for job in state.named(order) if material in held_back(state, job)]
    if unknown := [order for order in orders if not state.knows(present_name(state, order))]:
        report.say(f"order {listed(unknown)} is unknown, and will be held when it comes")
    elif not hit:
        report.say("it holds no order")
    return hit
