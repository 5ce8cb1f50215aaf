"""Writes learned times into a snapshot, in the keys that every snapshot has."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from scheduler.constraints import minutes_at_speed
from scheduler.fields import MAX_MINUTES
from scheduler.learning.times import LearnedTimes
from scheduler.orders import Order
from scheduler.plant import Line
from scheduler.snapshot import Placement, Snapshot


class Running(NamedTuple):
    """A run for whose end the floor has given no time. Minutes count from its start or the last count of its pieces."""

    standard: float
    worked: int
    delay: int = 0  # as reported
    setup: int = 0  # still to go


def with_learned_times(
    snapshot: Snapshot, times: LearnedTimes, running: Mapping[str, Running], estimated: Container[str] = ()
) -> Snapshot:
    """Lines take the speeds that they have shown. An order's `work_minutes` stay as stated.

    For the `estimated` orders the floor has said how long they will take, which outranks what is usual.
    """
    if not times.stages:
        return snapshot
    orders = {order.id: order for order in snapshot.orders}
    families = {(order.stage, order.family) for order in snapshot.orders} & {(r.stage, r.family) for r in times.runs}
    lines = [
        _line(line, sorted(f for stage, f in families if stage == line.stage), times) for line in snapshot.plant.lines
    ]
    return snapshot.model_copy(
        update={
            "plant": snapshot.plant.model_copy(update={"lines": lines}),
            "orders": [
                _as_stated(order, snapshot) if order.id in estimated else _order(order, times)
                for order in snapshot.orders
            ],
            "current": [
                _run(entry, orders[entry.order], running[entry.order], times)
                if entry.order in running and orders[entry.order].stage in times.stages
                else entry
                for entry in snapshot.current
            ],
        }
    )


def _line(line: Line, families: list[str], times: LearnedTimes) -> Line:
    def speed(stated: float, family: str | None) -> float:
        factor = times.factor(line.stage, family, line.id)
        return stated if factor == 1 else min(max(float(f"{stated / factor:.4g}"), 0.001), 1000)

    usual = speed(line.speed, None)
    skills = {family: speed(line.speed_for(family), family) for family in (*line.skills, *families)}
    return line.model_copy(
        update={"speed": usual, "skills": {f: s for f, s in skills.items() if s != usual or f in line.skills}}
    )


def _as_stated(order: Order, snapshot: Snapshot) -> Order:
    lines = (line for line in snapshot.plant.lines if order.may_run_on(line))
    minutes = {n.id: min(minutes_at_speed(order.work_minutes, n.speed_for(order.family)), MAX_MINUTES) for n in lines}
    return order.model_copy(update={"line_minutes": minutes | order.line_minutes})


def _order(order: Order, times: LearnedTimes) -> Order:
    if not order.line_minutes:
        return order
    minutes = {
        line: stated * times.factor(order.stage, order.family, line) for line, stated in order.line_minutes.items()
    }
    return order.model_copy(
        update={"line_minutes": {n: min(max(round(m), 1), MAX_MINUTES) for n, m in minutes.items()}}
    )


def _run(entry: Placement, order: Order, run: Running, times: LearnedTimes) -> Placement:
    expected = run.standard * times.factor(order.stage, order.family, entry.line)
    if run.delay:
        left = max(round(expected) + run.delay - run.worked + run.setup, entry.remaining_minutes or 0)
    else:
        left = times.remaining(expected, run.worked) + run.setup
    return entry.model_copy(update={"remaining_minutes": min(left, MAX_MINUTES)})
