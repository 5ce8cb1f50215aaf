"""The net difference between two plans that may lie many revisions apart."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field

from events.state import PlantState
from events.views.records import end_of, is_cancelled, records_of
from scheduler.fields import Record
from scheduler.result import Result
from scheduler.snapshot import Downtime, Overtime

# An end that has shifted by less is no news to a planner who has been away.
NOTABLE = timedelta(hours=1)

Kind = Literal[
    "new",
    "finished",
    "cancelled",
    "renamed",
    "now-late",
    "no-longer-late",
    "unscheduled",
    "planned-again",
    "due",
    "quantity",
    "line",
    "later",
    "sooner",
]


class _Step(Record):
    id: str
    part_of: str | None = None
    customer: str | None = None
    quantity: float | None = None
    due: datetime | None = None


class Stated(Record):
    """The little that is needed of a snapshot, which is much quicker to read than all of it."""

    orders: list[_Step]
    downtime: list[Downtime] = []
    overtime: list[Overtime] = []


class Standing(Record):
    """A whole order in one plan."""

    order: str
    customer: str | None = None
    quantity: float | None = Field(default=None, description="What its last step has left to make.")
    due: datetime | None = None
    end: datetime | None = Field(default=None, description="None where it is unscheduled.")
    late: bool = False
    lines: dict[str, str] = Field(default={}, description="Of each planned step.")


class Change(Record):
    order: str
    kinds: list[Kind]
    before: Standing | None
    after: Standing | None
    closed: datetime | None = Field(default=None, description="When it was finished or cancelled.")


def standings(stated: Stated, result: Result) -> dict[str, Standing]:
    placed, wholes, found = {entry.order: entry for entry in result.assignments}, defaultdict(list), {}
    for step in stated.orders:
        wholes[step.part_of or step.id].append(step)
    for name, steps in wholes.items():
        planned = [(step, placed[step.id]) for step in steps if step.id in placed]
        found[name] = Standing(
            order=name,
            customer=steps[-1].customer,
            quantity=steps[-1].quantity,
            due=max((step.due for step in steps if step.due), default=None),
            end=max(entry.end for _, entry in planned) if len(planned) == len(steps) else None,
            late=any(step.due and entry.end > step.due for step, entry in planned),
            lines={step.id: entry.line for step, entry in planned},
        )
    return found


def net_changes(state: PlantState, before: Mapping[str, Standing], after: Mapping[str, Standing]) -> list[Change]:
    """An order that came and went in between, or is back where it was, is not among them."""
    records, earlier, changes = records_of(state, before.keys() - after.keys()), {}, []
    for name, was in before.items():
        present = records[name].present(name) if name in records else name
        if present in after:
            earlier[present] = was
            continue
        lot = records[name].lot(present) if name in records else None
        # With no lot left, its creation was undone.
        is_void = is_cancelled(lot) if lot else name in records
        kind: Kind = "cancelled" if is_void else "finished"
        changes.append(Change(order=present, kinds=[kind], before=was, after=None, closed=lot and end_of(lot)))
    for name, now in after.items():
        is_counted = any(op.done or op.scrapped or op.gained for op in state.named(name))
        if kinds := list(_kinds(earlier.get(name), now, is_counted=is_counted)):
            changes.append(Change(order=name, kinds=kinds, before=earlier.get(name), after=now))
    return changes


def _kinds(was: Standing | None, now: Standing, *, is_counted: bool) -> Iterator[Kind]:
    if was is None:
        yield "new"
    if now.late and not (was and was.late):
        yield "now-late"
    if now.end is None and (was is None or was.end):
        yield "unscheduled"
    if was is None:
        return
    # Less to make is only progress, where pieces have been counted.
    is_resized = now.quantity != was.quantity and (not is_counted or (now.quantity or 0) > (was.quantity or 0))
    shift = now.end - was.end if now.end and was.end else timedelta()
    found: dict[Kind, object] = {
        "renamed": was.order != now.order,
        "no-longer-late": was.late and now.end and not now.late,
        "planned-again": now.end and not was.end,
        "due": was.due != now.due,
        "quantity": is_resized,
        "line": any(
            was.lines.get(was.order + step.removeprefix(now.order), line) != line for step, line in now.lines.items()
        ),
        "later": shift >= NOTABLE,
        "sooner": shift <= -NOTABLE,
    }
    yield from (kind for kind, holds in found.items() if holds)
