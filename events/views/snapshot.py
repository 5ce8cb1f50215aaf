"""Shows a plant's state as the snapshot that the scheduler solves."""

import math
from datetime import datetime
from typing import Any

from events.execution import handovers, learning, transfers, work
from events.execution.progress import ON_LINE, OPEN, QUEUED, State
from events.lines.hours import stops_ahead
from events.materials import stock
from events.orders import links
from events.orders.record import Operation
from events.state import PlantState
from scheduler.fields import MAX_MINUTES
from scheduler.rules import Rules
from scheduler.snapshot import Downtime, Lock, Overtime, Placement, Snapshot
from scheduler.timing import Timetables, settled, standing_sequence

Parts = dict[str, Any]


def snapshot_of(state: PlantState, by: datetime | None = None) -> Snapshot:
    return snapshot_from(state, parts_of(state, by))


def snapshot_from(state: PlantState, parts: Parts) -> Snapshot:
    return learning.with_learned_times(state, Snapshot(**parts))


def parts_of(state: PlantState, by: datetime | None = None) -> Parts:
    """Only what bears on the plan is among them, so an event that changes nothing leaves them equal.

    With `by`, a stop with no stated end lasts as long as it will be taken to then.
    """
    now, orders, current, locks, materials = state.now, [], [], [], dict[str, datetime]()
    holds, placements = transfers.holds(state), state.placements
    if len(placements) > 2 * len(state.operations):
        placements.clear()
    for lot in (lot for record in state.orders.values() for lot in record.lots):
        left = [op for op in lot.operations if op.now.state in OPEN]
        dues = _dues_passed_back(state, lot.operations) if left and len(lot.operations) > 1 else {}
        made = stock.yet_to_come(lot) if 0 < len(left) < len(lot.operations) else {}
        for op in left:
            awaited = transfers.awaited(state, op) if op.order.materials or holds else {}
            changes = _what_is_left(op) | _where_and_when(state, op, awaited)
            if awaited:
                materials |= awaited
                changes["materials"] = list(dict.fromkeys([*op.order.materials, *awaited]))
            if dues and op.id in dues:
                changes["due"] = dues[op.id]
            if made and op.id in made:
                changes["makes"] = made[op.id]
            orders.append(op.order.model_copy(update=changes) if changes else op.order)
            if (place := op.place) and not op.held:
                shown, minutes = placements.get(op.order.id), op.now.remaining if op.now.state in ON_LINE else None
                if not (shown and (shown.line, shown.start) == place and shown.remaining_minutes == minutes):
                    shown = Placement(order=op.id, line=place.line, start=place.start, remaining_minutes=minutes)
                    placements[op.id] = shown
                current.append(shown)
            if (lock := op.lock) and state.is_locked(op):
                ahead = state.operations.get(state.present(lock.behind or ""))
                behind = ahead.id if ahead and ahead.open else None
                locks.append(Lock(order=op.id, line=lock.line, behind=behind, start=lock.start, once=lock.once))
    set_up = [(line, state.setups[line.id]) for line in state.plant.lines]
    lines = [
        line.model_copy(update={"mounted": mounted, "setup_left_minutes": left}) for line, (mounted, left) in set_up
    ]
    return {
        "now": now,
        "plant": state.plant.model_copy(update={"lines": lines, "tools": state.copies()}),
        "orders": orders,
        "materials": materials,
        "downtime": [
            Downtime(line=line, since=stop.since, until=stop.until)
            for line in state.lines
            for stop in stops_ahead(state, line, by)
        ],
        "overtime": [
            Overtime(line=line, since=extra.since, until=extra.until)
            for line, history in state.lines.items()
            for extra in history.overtime
            if extra.until > max(now, extra.since)
        ],
        "stock": stock.receipts(state),
        "current": current,
        "locks": locks,
    }


def standing_rules(state: PlantState, by: datetime | None = None) -> Rules:
    """With no freeze, which could put an order ahead of its place in the plan."""
    snapshot = snapshot_of(state, by)
    return Rules(snapshot.model_copy(update={"plant": snapshot.plant.model_copy(update={"freeze_minutes": 0})}))


def standing_timetables(rules: Rules) -> Timetables:
    if rules.linked:
        return settled(rules, standing_sequence(rules))
    return {
        line: rules.timetable(line, [o for o in rules.standing(line) if rules.duration(o, line) is not None])
        for line in rules.lines
    }


def _what_is_left(op: Operation) -> dict[str, Any]:
    order, changes, is_queued = op.order, dict[str, Any](), op.state in QUEUED
    if not (op.taken or op.gained or op.done or op.scrapped or op.extra or op.stocked or op.now.worked):
        return changes
    left = op.work_left() if is_queued else op.work_of(op.to_make)
    if left != order.work_minutes:
        changes["work_minutes"] = left = work.planned_work(left if left > 1e-6 else 1)
        share = left / order.work_minutes
        changes["line_minutes"] = {
            line: min(max(math.ceil(minutes * share - 1e-6), 1), MAX_MINUTES)
            for line, minutes in order.line_minutes.items()
        }
    if order.quantity:
        changes["quantity"] = max(round(float(op.to_make), 9), 1e-9)
    if order.makes:
        changes["makes"] = op.makes
    if order.needs and (is_queued or op.own != op.total):
        changes["needs"] = work.still_needed(op if is_queued else Operation(order, "", taken=op.total - op.own)) or None
    return changes


def _where_and_when(state: PlantState, op: Operation, awaited: dict[str, datetime]) -> dict[str, Any]:
    """Adds to `awaited` the earlier steps' work whose trip depends on the line, which a `release` cannot say."""
    changes: dict[str, Any] = {}
    releases, is_queued = [op.paused_until] if op.paused_until else [], op.state in QUEUED
    if op.pin or op.now.interrupted:
        changes |= {"lines": work.allowed_lines(state, op), "pinned": op.pin is not None}
    if op.held:
        changes |= {"lines": [], "held": True}
    if is_queued and (op.sent or op.now.left_line) and (transit := op.transit):
        changes["unit"] = transit.unit
        releases.append(transit.arrives)
    if op.order.after:
        earlier = links.earlier(state, op)
        ahead = _open_ahead(state, op, earlier)
        handed = {step.id: at for step in ahead if is_queued and (at := transfers.handed_over(state, step, op))}
        releases += [at for at in handed.values() if at > state.now]
        changes["after"] = [step.id for step in ahead if step.id not in handed] or None
        changes |= handovers.overlap_figures(state, op)
        for supply in transfers.supplies(state, op, earlier) if is_queued else ():
            if supply.step:
                changes["unit"] = supply.unit
                arrival, further = transfers.soonest_arrival(state, op, supply)
                releases += [arrival] * (arrival > state.now)
                if further and supply.ready > state.now:
                    awaited[transfers.own_name(f"work of {supply.step[-72:]}", op)] = supply.ready
    if releases:
        changes["release"] = max(*releases, op.order.release or releases[0])
    return changes


def _open_ahead(state: PlantState, op: Operation, earlier: list[Operation]) -> list[Operation]:
    """A step that began before those ahead of it had ended does not free the steps after it from them."""
    steps = list(earlier)
    for step in steps:  # which grows
        if (step.began or step.overlaps) and step.state not in QUEUED and step.order.after:
            own = (other for other in links.earlier(state, step) if other.order.whole == step.order.whole)
            steps += [other for other in own if all(other is not known for known in steps)]
    return [step for step in steps if step.open]


def _dues_passed_back(state: PlantState, steps: list[Operation]) -> dict[str, datetime]:
    """Where an order's last step is cancelled, or has run ahead, the open steps before it carry the due date."""
    return {
        step.id: op.order.due
        for op in steps
        if op.order.due and op.state not in QUEUED and (op.began or op.overlaps or op.state is State.CANCELLED)
        for step in _open_ahead(state, op, links.earlier(state, op))
        if step.order.whole == op.order.whole and step.order.due is None
    }
