"""Materials come late, and arrive."""

from datetime import timedelta

from events.inbound import MaterialArrived, MaterialLate
from events.passage import unstart
from events.reports import Report, Superseded
from events.state import Delivery, Material, PlantState
from scheduler import words
from scheduler.fields import localise

# An order assumed to have begun this shortly before the report is taken to have been stopped by it.
JUST_BEGUN = timedelta(minutes=15)


def late(state: PlantState, data: MaterialLate, report: Report) -> str:
    material = state.materials.get(data.material, Material())
    delivery = Delivery(at=localise(data.available_at, state.plant.zone), stamp=report.stamp)
    promised = material.expected.at if material.expected else None
    if report.older_than(material.arrived):
        raise Superseded(f"material {data.material!r} has arrived since")
    if data.orders is None:
        if report.older_than(material.expected.stamp if material.expected else None):
            raise Superseded(f"material {data.material!r} has a later report")
        material.expected, state.materials[data.material] = delivery, material
        hit = [name for name, job in state.jobs.items() if data.material in job.order.materials]
    else:
        hit = [order for order in data.orders if _hold_back(state, order, data.material, delivery, report)]
    for job in (state.jobs[order] for order in hit if order in state.jobs and delivery.at > state.now):
        if job.status == "running" and not job.confirmed and job.start:
            counted_on_it = data.orders is not None or (promised is not None and job.start >= promised)
            if counted_on_it or job.start >= report.stamp.at - JUST_BEGUN:
                unstart(job)
        if job.status == "waiting" and job.work_left is None:
            job.transit = None  # what has not come cannot be on its way between units
    return f"{data.material} late until {words.when(delivery.at)}"


def arrived(state: PlantState, data: MaterialArrived, report: Report) -> str:
    material = state.materials.get(data.material, Material())
    if report.older_than(material.arrived) or (material.expected and report.older_than(material.expected.stamp)):
        raise Superseded(f"material {data.material!r} has a later report")
    state.materials[data.material] = Material(arrived=report.stamp)
    for deliveries in state.held_back.values():
        if data.material in deliveries and not report.older_than(deliveries[data.material].stamp):
            del deliveries[data.material]
    return f"{data.material} arrived"


def _hold_back(state: PlantState, order: str, material: str, delivery: Delivery, report: Report) -> bool:
    """The order need not be known yet: the delivery will hold it when it comes."""
    deliveries = state.held_back.setdefault(order, {})
    if material in deliveries and report.older_than(deliveries[material].stamp):
        return False
    deliveries[material] = delivery
    return True
