"""Shows a plant's state as the snapshot that the scheduler solves."""

from datetime import datetime
from typing import Any

from events import handover, links, stock
from events.life import ON_LINE, QUEUED, State
from events.state import Job, PlantState
from events.work import allowed_lines, line_minutes
from scheduler.orders import Order
from scheduler.snapshot import Downtime, Lock, Overtime, Placement, Snapshot


def snapshot_of(state: PlantState) -> Snapshot:
    """Only what bears on the plan is in it, so an event that changes nothing gives an equal snapshot."""
    now, dues = state.now, _dues_of_skipped_steps(state)
    orders, current, locks, materials = [], [], [], dict[str, datetime]()
    for name, job in state.jobs.items():
        if not job.open:
            continue
        awaited = handover.awaited(state, job)
        changes = _what_is_left(job) | _where_and_when(state, job, awaited)
        materials |= awaited
        if extra := [name for name in awaited if name not in job.order.materials]:
            changes["materials"] = job.order.materials + extra
        if name in dues and job.order.due is None:
            changes["due"] = dues[name]
        orders.append(job.order.model_copy(update=changes) if changes else job.order)
        if job.line is not None and job.start is not None:
            remaining = job.remaining if job.state in ON_LINE else None
            current.append(Placement(order=name, line=job.line, start=job.start, remaining_minutes=remaining))
        if job.lock and job.state in QUEUED:
            line, behind, start = job.lock.line, job.lock.behind, job.lock.start
            behind = behind if behind in state.jobs and state.jobs[behind].open else None
            locks.append(Lock(order=name, line=line, behind=behind, start=start, once=not job.lock.lasting))
    lines = [
        line.model_copy(update=state.lines[line.id].model_dump(include={"mounted", "setup_left_minutes"}))
        for line in state.plant.lines
    ]
    return Snapshot(
        now=now,
        plant=state.plant.model_copy(update={"lines": lines, "tools": state.copies()}),
        orders=orders,
        materials=materials,
        downtime=[
            Downtime(line=name, since=stop.since, until=stop.until)
            for name, line in state.lines.items()
            for stop in line.stops
            if stop.until > max(now, stop.since)
        ],
        overtime=[
            Overtime(line=name, since=extra.since, until=extra.until)
            for name, line in state.lines.items()
            for extra in line.overtime
            if extra.until > max(now, extra.since)
        ],
        stock=stock.receipts(state),
        current=current,
        locks=locks,
    )


def _what_is_left(job: Job) -> dict[str, Any]:
    order: Order = job.order
    changes: dict[str, Any] = {}
    if job.work_left is not None:
        changes |= {"work_minutes": job.work_left, "line_minutes": line_minutes(job)}
    if job.quantity_done and order.quantity and job.quantity_done < order.quantity:
        changes["quantity"] = round(order.quantity - job.quantity_done, 9)
    if job.draws and job.state in QUEUED:
        changes["needs"] = stock.still_needed(job) or None
    return changes


def _where_and_when(state: PlantState, job: Job, awaited: dict[str, datetime]) -> dict[str, Any]:
    """Adds to `awaited` the earlier steps' work whose trip depends on the line, which a `release` cannot say."""
    changes: dict[str, Any] = {}
    releases = [job.paused_until] if job.paused_until else []
    if job.pin or job.held_on:
        changes |= {"lines": allowed_lines(state, job), "pinned": job.pin is not None}
    if job.transit:
        changes["unit"] = job.transit.unit
        releases.append(job.transit.arrives)
    if job.order.after:
        changes["after"] = [step.order.id for step in links.earlier(state, job) if step.open] or None
        for supply in handover.supplies(state, job) if job.state in QUEUED else ():
            if supply.step:
                changes["unit"] = supply.unit
                arrival, further = handover.soonest_arrival(state, job, supply)
                releases += [arrival] * (arrival > state.now)
                if further and supply.ready > state.now:
                    awaited[handover.own_name(f"work of {supply.step[-72:]}", job)] = supply.ready
    if releases:
        changes["release"] = max(*releases, job.order.release or releases[0])
    return changes


def _dues_of_skipped_steps(state: PlantState) -> dict[str, datetime]:
    """Where an order's last step is cancelled, the steps before it carry the due date."""
    return {
        step.order.id: job.order.due
        for job in (state.jobs.values() if state.routings else ())
        if job.state is State.CANCELLED and job.order.due and links.is_skipped(state, job)
        for step in links.earlier(state, job)
        if step.order.part_of == job.order.part_of
    }
