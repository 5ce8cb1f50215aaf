"""Writes learned times into a snapshot, in the keys that every snapshot has."""

from collections.abc import Mapping
from typing import NamedTuple

from scheduler.fields import MAX_MINUTES
from scheduler.learning.times import LearnedTimes
from scheduler.orders import Order
from scheduler.plant import Line
from scheduler.snapshot import Placement, Snapshot

# With fewer runs at a stage, how long an overdue one will take is left to the plant's `overrun_minutes`.
_FEWEST_RUNS = 5


class Running(NamedTuple):
    """A run of whose end the floor has said nothing."""

    standard: float  # minutes on its line, from its start or the last count of its pieces
    worked: int  # minutes since then


def with_learned_times(snapshot: Snapshot, times: LearnedTimes, running: Mapping[str, Running]) -> Snapshot:
    """Lines take the speeds that they have shown. An order's `work_minutes` stay as stated."""
    if not times.runs:
        return snapshot
    orders = {order.id: order for order in snapshot.orders}
    families = {(order.stage, order.family) for order in snapshot.orders} & {(r.stage, r.family) for r in times.runs}
    lines = [
        _line(line, sorted(f for stage, f in families if stage == line.stage), times) for line in snapshot.plant.lines
    ]
    return snapshot.model_copy(
        update={
            "plant": snapshot.plant.model_copy(update={"lines": lines}),
            "orders": [_order(order, times) if order.line_minutes else order for order in snapshot.orders],
            "current": [
                _run(entry, orders[entry.order], running[entry.order], times) if entry.order in running else entry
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


def _order(order: Order, times: LearnedTimes) -> Order:
    minutes = {
        line: stated * times.factor(order.stage, order.family, line) for line, stated in order.line_minutes.items()
    }
    return order.model_copy(
        update={"line_minutes": {n: min(max(round(m), 1), MAX_MINUTES) for n, m in minutes.items()}}
    )


def _run(entry: Placement, order: Order, run: Running, times: LearnedTimes) -> Placement:
    expected = run.standard * times.factor(order.stage, order.family, entry.line)
    if sum(other.stage == order.stage for other in times.runs) >= _FEWEST_RUNS:
        left = times.remaining(expected, run.worked)
    elif (left := round(expected) - run.worked) <= 0 or expected == run.standard:
        return entry
    return entry.model_copy(update={"remaining_minutes": min(left, MAX_MINUTES)})
