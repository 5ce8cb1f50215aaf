"""A plant is defined, and its lines come and go."""

from datetime import datetime

from events.inbound import PlantChanged
from events.passage import unstart
from events.reports import Report, Superseded
from events.snapshots import leave_minutes
from events.state import LineState, PlantState, Stamp, Transit
from scheduler.fields import floor_minute, localise
from scheduler.plant import Plant


def found(plant: Plant, now: datetime) -> PlantState:
    """A plant with no lines yet, which `change` then gives its definition."""
    long_ago = Stamp(at=datetime.fromtimestamp(0, now.tzinfo), claimed=True)
    bare = plant.model_copy(update={"lines": []})
    return PlantState(now=localise(floor_minute(now), plant.zone), plant=bare, stamp=long_ago)


def change(state: PlantState, data: PlantChanged, report: Report) -> str:
    if report.older_than(state.stamp):
        raise Superseded("the plant has a later definition")
    before, after = ({line.id: line for line in plant.lines} for plant in (state.plant, data.definition))
    removed = [name for name in before if name not in after]
    added = [name for name in after if name not in before]
    for name in removed:
        _requeue(state, name)
    for name, line in after.items():
        # What is mounted follows the work done, unless the definition says something new about it.
        if name in added or (line.mounted != before[name].mounted and not state.on_line(name, "running")):
            tooling = state.lines.setdefault(name, LineState())
            tooling.mounted, tooling.setup_left_minutes = line.mounted, line.setup_left_minutes
    state.plant, state.stamp = data.definition, report.stamp
    state.now = localise(state.now, state.plant.zone)
    if not before:
        return "plant defined"
    changes = [f"{', '.join(names[:5])} {verb}" for names, verb in ((removed, "removed"), (added, "added")) if names]
    return ", ".join(changes) or "plant changed"


def _requeue(state: PlantState, line: str) -> None:
    unit = state.line(line).unit
    for job in state.on_line(line, "running", "waiting"):
        if job.status == "running":
            leave_minutes(state, job, line, job.remaining)
            unstart(job)
            if job.order.unit is not None and unit is not None:
                job.transit = Transit(unit=unit, arrives=state.now)
        job.line = job.start = job.held_on = None
    del state.lines[line]
