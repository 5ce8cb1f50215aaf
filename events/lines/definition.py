"""A plant is defined, and its lines and tools come and go."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from events.contract.inbound import PlantChanged, ToolChanged
from events.execution.progress import ON_LINE, QUEUED
from events.execution.work import allowed_lines, lines_for
from events.ledger.facts import Account
from events.ledger.filing import Filing
from events.ledger.outcomes import Rejected, Superseded
from events.ledger.projection import Projection, Report
from events.lines.history import Terms
from events.lines.projection import TERMS, history
from events.orders.record import ids
from events.state import PlantState, Setup, Tool
from scheduler.fields import floor_minute, localise
from scheduler.plant import Plant
from scheduler.supplies import uncounted_tools

PLANT = "plant:"


@dataclass
class Definition(Account):
    definition: dict[str, Any] | None = None


def _enter_definition(known: Definition, report: Report) -> Definition:
    return Definition(report.fact.data["definition"], last=report.fact.at)


def _enter_tool(tool: Tool, report: Report) -> Tool:
    """A fact with no copies says that the plant's definition holds again."""
    tool.copies, name = report.fact.data.get("copies"), report.fact.data.get("tool")
    report.summary = f"tool {name} now has {tool.copies} {'copy' if tool.copies == 1 else 'copies'}"
    return tool


DEFINITIONS = Projection(Definition, _enter_definition, lambda known: known.definition)
TOOLS = Projection(Tool, _enter_tool, lambda tool: tool.copies)


def found(plant: Plant, now: datetime) -> PlantState:
    """A plant with no lines yet, which `change` then gives its definition."""
    bare = plant.model_copy(update={"lines": []})
    return PlantState(now=localise(floor_minute(now), plant.zone), instant=now, plant=bare)


def change(filing: Filing, data: PlantChanged) -> str:
    state, former = filing.state, filing.state.plant
    if idle := data.definition.idle_settings():
        raise Rejected("; ".join(f"definition.{setting}" for setting in idle[:20]))
    filing.add(filing.fact("plant-changed", [PLANT], {"definition": data.definition.plain()}))
    if state.defined and filing.event.at < state.defined:
        raise Superseded("the plant has a later definition")
    is_first, state.defined = state.defined is None, filing.event.at
    # A tool-changed stands, unless the definition says something new about that tool.
    for tool in [tool for tool in state.tools if former.tools.get(tool) != data.definition.tools.get(tool)]:
        _file_tool(filing, tool, "tool-defined", {}, own=True, at=filing.event.at)
    define(filing, data.definition)
    if is_first:
        return "plant defined"
    _say_what_is_stranded(filing, former)
    before, after = ([line.id for line in plant.lines] for plant in (former, state.plant))
    removed, added = [name for name in before if name not in after], [name for name in after if name not in before]
    changes = [f"{', '.join(names[:5])} {verb}" for names, verb in ((removed, "removed"), (added, "added")) if names]
    return ", ".join(changes) or ("plant unchanged" if former == state.plant else "plant changed")


def define(filing: Filing, plant: Plant) -> None:
    """What a line did until now keeps the hours and speeds that it had then."""
    state, former = filing.state, filing.state.plant
    for name, product in former.products.items():
        if plant.products.get(name) != product:
            state.former_products[name] = [*state.former_products.get(name, ()), product]
    lines, before = {line.id: history(state, line.id, state.now) for line in plant.lines}, state.lines
    state.cache.setdefault("former lines", {}).update(before)
    state.plant, state.lines, state.now = plant, lines, localise(state.now, plant.zone)
    state.setups = {line: setup for line, setup in state.setups.items() if line in lines}
    for line in plant.lines:
        calendar, known = plant.calendars.get(line.calendar or ""), lines[line.id].terms[-1:]
        overrun = plant.overrun_minutes if plant.progress == "reported" else None
        terms = Terms((state.now, state.facts + 1), line.model_copy(update={"setups": None}), calendar, overrun)
        # What is mounted follows the work done, unless the definition says something new about it.
        if line.id not in before or (line.mounted != known[0].line.mounted and not state.on_line(line.id, ON_LINE)):
            state.setups[line.id] = Setup(line.mounted, line.setup_left_minutes)
        if not known or known[0][1:] != terms[1:]:
            data = {"terms": TERMS.dump_python(terms, mode="json", exclude_defaults=True), "first": not known}
            filing.line(line.id, "defined", data, own=True)
    for op in state.operations.values() if before.keys() - lines.keys() else ():
        op.planned = op.planned if op.planned and op.planned.line in lines else None


def change_tool(filing: Filing, data: ToolChanged) -> str:
    before = filing.state.copies().get(data.tool)
    summary = _file_tool(filing, data.tool, "tool-changed", {"tool": data.tool, "copies": data.copies})
    users = [op for op in filing.state.operations.values() if op.open and data.tool in (op.order.tools or ())]
    holders = [op for op in users if op.state in ON_LINE]
    if before == data.copies:
        filing.remarks.append("that was known, so nothing changes")
    elif not users:
        filing.remarks.append("no open order uses it")
    elif sum((op.order.tools or []).count(data.tool) for op in holders) > data.copies:
        filing.remarks.append(f"{ids(holders)} is under way with it, and runs on unless it is paused")
    return summary


def _file_tool(filing: Filing, name: str, kind: str, data: dict[str, Any], **fields: Any) -> str:
    fact, tools = filing.fact(kind, [f"tool:{name}"], data, **fields), filing.state.tools
    return filing.enter(TOOLS, tools.get(name), fact, data, lambda new: tools.update({name: new}))


def _say_what_is_stranded(filing: Filing, before: Plant) -> None:
    state = filing.state
    ops = [op for op in state.operations.values() if op.open]
    if before.lines != state.plant.lines:
        queued = (op for op in ops if op.state in QUEUED or op.line not in state.lines)
        if stranded := [op for op in queued if not lines_for(state, op.order, allowed_lines(state, op))]:
            filing.remarks.append(f"no line can run {ids(stranded)}")
    if lost := before.tools.keys() - state.copies().keys():
        users = [op.order for op in ops if lost.intersection(op.order.tools or ())]
        filing.remarks += uncounted_tools(state.plant.model_copy(update={"tools": state.copies()}), users)
