"""What an order waits for and where that lies: its materials, and the work of earlier steps that have ended.

A snapshot gives an order one `unit`. So what lies in one unit stays there until the last moment that gets it to the
order's line, and the order is free to move until then. What lies in several sets out for the planned line at once.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from events.execution import handovers
from events.execution.progress import ON_LINE, QUEUED, State
from events.execution.work import allowed_lines, lines_for
from events.lines.hours import later_by
from events.orders import links
from events.orders.record import Operation, Transit
from events.state import PlantState
from scheduler.fields import minutes_between
from scheduler.plant import Line


class Supply(NamedTuple):
    unit: str | None
    ready: datetime
    step: str | None = None


def awaited(state: PlantState, op: Operation) -> dict[str, datetime]:
    """The order's materials that are still to come. A delivery for this order alone has a name of its own."""
    coming = {}
    for name in op.order.materials:
        if name in state.materials and (expected := state.materials[name].expected) and expected > state.now:
            coming[name] = expected
    return coming | {own_name(name, op): at for name, at in holds(state).get(op.order.id, {}).items()}


def own_name(material: str, op: Operation) -> str:
    return f"{material[:80]} for {op.id[-110:]}"


def holds(state: PlantState) -> dict[str, dict[str, datetime]]:
    """The materials that are late for some orders only, by operation.

    One that is late for a whole order holds the steps that use it, or else all of them.
    """
    if state.cache.get("holds as of") != (state.facts, state.now):
        found: dict[str, dict[str, datetime]] = defaultdict(dict)
        for name, material in state.materials.items():
            for order, at in material.held_back.items():
                steps = state.named(state.present(order)) if at > state.now else []
                using = [op for op in steps if name in op.order.materials or name in (op.order.needs or ())]
                for part in (part for op in using or steps for part in state.index.records[op.id].sharing(op)):
                    found[part.id][name] = max(at, found[part.id].get(name, at))
        state.cache.update({"holds as of": (state.facts, state.now), "holds": dict(found)})
    known: dict[str, dict[str, datetime]] = state.cache["holds"]
    return known


def supplies(state: PlantState, op: Operation, earlier: list[Operation]) -> list[Supply]:
    order, transit, found = op.order, op.transit, []
    for step in earlier:
        if (end := step.now.end) and not (transit and transit.since and end <= transit.since):
            found.append(Supply(_unit_of(state, step), _ready(state, step, op, end), step.id))
    coming = awaited(state, op).values()
    if transit or order.unit or coming:
        found.append(Supply(transit.unit if transit else order.unit, max([state.now, *coming])))
    return found


def handed_over(state: PlantState, step: Operation, op: Operation) -> datetime | None:
    """When a step that still runs lets the operation start, where its first batch has left and has some way to go.

    A snapshot cannot say that a batch left before now, so its wait and trip would begin anew with each revision.
    """
    if not (op.overlaps and step.state in ON_LINE):
        return None
    lines = _likely_lines(state, op)
    if not (op.order.wait_minutes or any(state.plant.transfers.route(step.now.unit, n.unit).minutes for n in lines)):
        return None
    starts = [handovers.may_start(state, step, op, line) for line in lines]
    return None if None in starts else max(filter(None, starts), default=None)


def soonest_arrival(state: PlantState, op: Operation, supply: Supply) -> tuple[datetime, bool]:
    """At the nearest line that may run the order, and whether another such line is further away."""
    lines = lines_for(state, op.order, allowed_lines(state, op)) if supply.unit else []
    trips = [state.plant.transfers.route(supply.unit, unit).minutes for unit in {line.unit for line in lines}] or [0]
    return later_by(state, supply.ready, min(trips)), max(trips) > min(trips)


def to_be_sent(state: PlantState, *, as_planned: bool) -> Iterator[tuple[Operation, Transit]]:
    """What has to set out. `as_planned` is for time that passed with no news, and left every start."""
    units = {line.id: line.unit for line in state.plant.lines}
    for op in list(state.operations.values()) if any(units.values()) else ():
        if op.state not in QUEUED or not (op.order.after or (as_planned and (op.order.unit or op.transit))):
            continue
        found = supplies(state, op, links.earlier(state, op))
        if len({supply.unit for supply in found}) > 1:
            yield op, _gathered(state, op, found, as_planned)
        elif found and as_planned and op.planned:
            origin, unit = found[0].unit, units[op.planned.line]
            trip = state.plant.transfers.route(origin, unit).minutes
            if None not in (origin, unit) and origin != unit and trip > minutes_between(state.now, op.planned.start):
                yield op, Transit(unit, op.planned.start, state.now)


def _ready(state: PlantState, step: Operation, op: Operation, end: datetime) -> datetime:
    """When the work of a step that has ended could set out."""
    lines = _likely_lines(state, op) if op.overlaps else []
    starts = [(handovers.may_start(state, step, op, line), line) for line in lines]
    ready = [later_by(state, at, -state.plant.transfers.route(step.now.unit, n.unit).minutes) for at, n in starts if at]
    return max(ready, default=later_by(state, end, op.order.wait_minutes or 0))


def _likely_lines(state: PlantState, op: Operation) -> list[Line]:
    lines = lines_for(state, op.order, allowed_lines(state, op))
    return [line for line in lines if line.id == op.line] or lines


def _gathered(state: PlantState, op: Operation, found: list[Supply], as_planned: bool) -> Transit:
    def arrival(unit: str | None) -> datetime:
        trips = (later_by(state, s.ready, state.plant.transfers.route(s.unit, unit).minutes) for s in found)
        return max([*trips, op.transit.arrives] if op.transit else trips)

    unit = min((line.unit for line in _likely_lines(state, op)), key=arrival, default=found[0].unit)
    return Transit(
        unit, min(arrival(unit), op.planned.start) if as_planned and op.planned else arrival(unit), state.now
    )


def _unit_of(state: PlantState, op: Operation) -> str | None:
    """One that a later step shows to have ended is taken to have run where it was planned."""
    if op.now.line is None and op.state is State.WORKED_OFF and op.planned and op.planned.line in state.lines:
        return state.line(op.planned.line).unit
    return op.now.unit
