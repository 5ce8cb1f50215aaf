"""A plant is defined, and its lines and tools come and go."""

from datetime import datetime

from events import transitions
from events.contract.inbound import PlantChanged, ToolChanged
from events.life import ON_LINE, OPEN, QUEUED
from events.reports import Rejected, Report, Superseded, ids
from events.state import Job, LineState, PlantState, Stamp, ToolCount
from events.work import allowed_lines, suits
from scheduler.fields import floor_minute, localise
from scheduler.plant import Plant
from scheduler.supplies import uncounted_tools


def found(plant: Plant, now: datetime) -> PlantState:
    """A plant with no lines yet, which `change` then gives its definition."""
    long_ago = Stamp(at=datetime.fromtimestamp(0, now.tzinfo), claimed=True)
    bare = plant.model_copy(update={"lines": []})
    return PlantState(now=localise(floor_minute(now), plant.zone), plant=bare, stamp=long_ago)


def change(state: PlantState, data: PlantChanged, report: Report) -> str:
    if report.older_than(state.stamp):
        raise Superseded("the plant has a later definition")
    if idle := data.definition.idle_settings():
        raise Rejected("; ".join(f"definition.{setting}" for setting in idle[:20]))
    former = state.plant
    before, after = ({line.id: line for line in plant.lines} for plant in (state.plant, data.definition))
    removed = [name for name in before if name not in after]
    added = [name for name in after if name not in before]
    for name in removed:
        _requeue(state, name)
    for name, line in after.items():
        # What is mounted follows the work done, unless the definition says something new about it.
        if name in added or (line.mounted != before[name].mounted and not state.on_line(name, ON_LINE)):
            tooling = state.lines.setdefault(name, LineState())
            tooling.mounted, tooling.setup_left_minutes = line.mounted, line.setup_left_minutes
    for job in state.jobs.values():
        if job.state in ON_LINE and job.line:  # the line may be in another unit now
            job.unit = after[job.line].unit
    _keep_products(state, data.definition)
    # Likewise a tool-changed stands, unless the definition says something new about that tool.
    state.tools = {
        tool: count
        for tool, count in state.tools.items()
        if former.tools.get(tool) == data.definition.tools.get(tool) or report.older_than(count.stamp)
    }
    state.plant, state.stamp = data.definition, report.stamp
    state.now = localise(state.now, state.plant.zone)
    if not before:
        return "plant defined"
    _say_what_is_stranded(state, former, report)
    changes = [f"{', '.join(names[:5])} {verb}" for names, verb in ((removed, "removed"), (added, "added")) if names]
    return ", ".join(changes) or ("plant unchanged" if former == state.plant else "plant changed")


def change_tool(state: PlantState, data: ToolChanged, report: Report) -> str:
    if data.tool in state.tools and report.older_than(state.tools[data.tool].stamp):
        raise Superseded(f"tool {data.tool!r} has a later report")
    before = state.copies().get(data.tool)
    state.tools[data.tool] = ToolCount(copies=data.copies, stamp=report.stamp)
    users = [job for job in state.jobs.values() if job.open and data.tool in (job.order.tools or ())]
    if before == data.copies:
        report.say("that was known, so nothing changes")
    elif not users:
        report.say("no open order uses it")
    elif len(holders := [job for job in users if job.state in ON_LINE]) > data.copies:
        report.say(f"{ids(holders)} is under way with it, and runs on unless it is paused")
    return f"tool {data.tool} now has {data.copies} {'copy' if data.copies == 1 else 'copies'}"


def _requeue(state: PlantState, line: str) -> None:
    for job in state.on_line(line, OPEN):
        if job.state in ON_LINE:
            transitions.pause(state, job, job.remaining)
        job.line = job.start = job.held_on = None
    del state.lines[line]


def _keep_products(state: PlantState, definition: Plant) -> None:
    """Orders keep the steps that they were taken with."""
    former = {name: old for name, old in state.plant.products.items() if definition.products.get(name) != old}
    for routing in state.routings.values() if former else ():
        used = [routing.draft.product, *(step.product for step in routing.draft.steps or ())]
        routing.products = {name: former[name] for name in used if name in former and name} | routing.products


def _say_what_is_stranded(state: PlantState, before: Plant, report: Report) -> None:
    jobs = [job for job in state.jobs.values() if job.open]
    if before.lines != state.plant.lines:
        queued = (job for job in jobs if job.state in QUEUED)
        if stranded := [job for job in queued if not _has_a_line(state, job)]:
            report.say(f"no line can run {ids(stranded)}")
    if lost := before.tools.keys() - state.copies().keys():
        users = [job.order for job in jobs if lost.intersection(job.order.tools or ())]
        report.say(*uncounted_tools(state.plant.model_copy(update={"tools": state.copies()}), users))


def _has_a_line(state: PlantState, job: Job) -> bool:
    allowed = allowed_lines(state, job)
    return any(suits(job.order, line) and (allowed is None or line.id in allowed) for line in state.plant.lines)
