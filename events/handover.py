"""What an order waits for and where that lies: its materials, and the work of earlier steps that have ended.

A snapshot gives an order one `unit`. So what lies in one unit stays there until the last moment that gets it to the
order's line, and the order is free to move until then. What lies in several sets out for the planned line at once.
"""

from datetime import datetime
from typing import NamedTuple

from events import links
from events.life import QUEUED
from events.state import Delivery, Job, PlantState, Transit
from events.work import allowed_lines, later_by, lines_for
from scheduler.fields import minutes_between


class Supply(NamedTuple):
    unit: str | None
    ready: datetime
    step: str | None = None


def awaited(state: PlantState, job: Job) -> dict[str, datetime]:
    """The order's materials that are still to come. A delivery for this order alone has a name of its own."""
    coming = {}
    for name in job.order.materials:
        if name in state.materials and (expected := state.materials[name].expected) and expected.at > state.now:
            coming[name] = expected.at
    for name, own in held_back(state, job).items() if state.held_back else ():
        if own.at > state.now:
            coming[own_name(name, job)] = own.at
    return coming


def own_name(material: str, job: Job) -> str:
    return f"{material[:80]} for {job.order.id[-110:]}"


def held_back(state: PlantState, job: Job) -> dict[str, Delivery]:
    """A delivery that is late for a whole order holds the steps that use the material, or else all of them."""
    own, whole = state.held_back.get(job.order.id, {}), job.order.part_of
    if whole is None or whole not in state.held_back:
        return own
    steps = state.named(whole)
    return {
        name: delivery
        for name, delivery in state.held_back[whole].items()
        if _uses(job, name) or not any(_uses(step, name) for step in steps)
    } | own


def supplies(state: PlantState, job: Job) -> list[Supply]:
    order, transit, found = job.order, job.transit, []
    for step in links.earlier(state, job) if order.after else ():
        if step.end and not (transit and transit.since and step.end <= transit.since):
            found.append(Supply(step.unit, later_by(state, step.end, order.wait_minutes or 0), step.order.id))
    coming = awaited(state, job).values()
    if transit or order.unit or coming:
        found.append(Supply(transit.unit if transit else order.unit, max([state.now, *coming])))
    return found


def soonest_arrival(state: PlantState, job: Job, supply: Supply) -> tuple[datetime, bool]:
    """At the nearest line that may run the order, and whether another such line is further away."""
    lines = lines_for(state, job.order, allowed_lines(state, job)) if supply.unit else []
    trips = [state.plant.transfers.route(supply.unit, unit).minutes for unit in {line.unit for line in lines}] or [0]
    return later_by(state, supply.ready, min(trips)), max(trips) > min(trips)


def send_on(state: PlantState, *, as_planned: bool) -> None:
    """Put on its way what has to be. `as_planned` is for time that passed with no news, and left every start."""
    units = {line.id: line.unit for line in state.plant.lines}
    if not any(units.values()):
        return
    for job in state.jobs.values():
        if job.state not in QUEUED or not (job.order.after or (as_planned and (job.order.unit or job.transit))):
            continue
        found = supplies(state, job)
        if len({supply.unit for supply in found}) > 1:
            _gather(state, job, found, as_planned)
        elif found and as_planned and job.line and job.start:
            trip = state.plant.transfers.route(found[0].unit, units[job.line]).minutes
            away = None not in (found[0].unit, units[job.line]) and found[0].unit != units[job.line]
            if away and trip > minutes_between(state.now, job.start):
                job.transit = Transit(unit=units[job.line], arrives=job.start, since=state.now)


def _gather(state: PlantState, job: Job, found: list[Supply], as_planned: bool) -> None:
    def arrival(unit: str | None) -> datetime:
        trips = (later_by(state, s.ready, state.plant.transfers.route(s.unit, unit).minutes) for s in found)
        return max([*trips, job.transit.arrives] if job.transit else trips)

    lines = lines_for(state, job.order, allowed_lines(state, job))
    units = [line.unit for line in lines if line.id == job.line] or [line.unit for line in lines]
    unit = min(units, key=arrival, default=found[0].unit)
    arrives = min(arrival(unit), job.start) if as_planned and job.start else arrival(unit)
    job.transit = Transit(unit=unit, arrives=arrives, since=state.now)


def _uses(job: Job, material: str) -> bool:
    return material in job.order.materials or material in (job.order.needs or ())
