"""Every order in a row: how far it has got, and when it will end."""

import re
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from events.execution import work
from events.execution.progress import State
from events.orders.record import Lot, Operation
from events.state import PlantState
from events.views.records import due_of, end_of, is_cancelled
from scheduler.explaining.plan import Plan
from scheduler.fields import Record, minutes_between
from scheduler.forecast import Forecaster
from scheduler.rules import Slot

Status = Literal["waiting", "running", "begun", "held", "unscheduled", "finished", "cancelled"]
Show = Literal["open", "late", "at-risk", "running", "unscheduled", "closed", "all"]

_DATES = ("likely", "safe", "drift_minutes")


class OrderRow(Record):
    order: str
    customer: str | None
    product: str | None
    family: str
    quantity: float | None = Field(description="As ordered, less what has been split off.")
    priority: float = Field(description="What a day late costs: its `late_per_day`, or else the plant's.")
    status: Status = Field(description="`begun` has work done, and waits for its next step or its rest.")
    step: str | None = Field(description="The id of the step that runs, or else of the next.")
    line: str | None = Field(description="Where that step runs or is planned.")
    progress: float = Field(description="The share of its standard work that is done.")
    due: datetime | None
    end: datetime | None = Field(description="As planned; of a closed order, when it was closed.")
    late: bool
    likely: datetime | None = None
    safe: datetime | None = None
    on_time: float | None = Field(default=None, description="Its chance of meeting `due`.")
    at_risk: bool = False
    drift_minutes: int | None = Field(default=None, description="Of `likely`, since it was first given.")
    extra_columns: dict[str, str]

    @property
    def closed(self) -> bool:
        return self.status in ("finished", "cancelled")


class OrderTable:
    """The open orders, and the last that were closed."""

    def __init__(self, state: PlantState, plan: Plan, at_risk: Collection[str], now: datetime):
        self._plan, self._forecaster, self._first = plan, Forecaster(plan.rules), state.first_dates.open
        minute, lots = plan.rules.minute(now), (lot for record in state.orders.values() for lot in record.lots)
        self._rows = [_row(state, plan, lot, minute, self._chance(lot), lot.name in at_risk) for lot in lots]
        self._dated: dict[str, OrderRow] = {}

    def rows(self, show: Show, find: str, column: str, *, descending: bool) -> list[OrderRow]:
        rows = _chosen(self._rows, show, find)
        return _in_order(self.with_dates(rows) if column in _DATES else rows, column, descending=descending)

    def with_dates(self, rows: Sequence[OrderRow]) -> list[OrderRow]:
        """Likely and safe dates take long to work out, and most questions need them for one page."""
        self._dated |= {row.order: self._with_dates(row) for row in rows if row.order not in self._dated}
        return [self._dated[row.order] for row in rows]

    def _with_dates(self, row: OrderRow) -> OrderRow:
        if row.closed or not (slots := self._slots(row.order)):
            return row
        ending, first = self._forecaster.ending(slots), self._first.get(row.order)
        likely, safe = map(self._plan.rules.moment, (ending.likely, ending.safe))
        dates = likely, safe, first and minutes_between(first.likely, likely)
        return row.model_copy(update=dict(zip(_DATES, dates, strict=True)))

    def _chance(self, lot: Lot) -> float | None:
        if not (slots := self._slots(lot.name)):
            return 0 if due_of(lot) else None
        chance = self._forecaster.on_time(slots)
        return chance and round(chance, 3)

    def _slots(self, order: str) -> list[tuple[str, Slot]]:
        """Empty unless all its steps are planned."""
        steps, places = self._plan.steps.get(order, ()), self._plan.places
        return [places[step][:2] for step in steps] if all(step in places for step in steps) else []


def _chosen(rows: Sequence[OrderRow], show: Show, find: str) -> list[OrderRow]:
    """Each word of `find` must be in one of an order's texts."""
    words = find.casefold().split()
    shown = [row for row in rows if _is_shown(row, show)]
    return [row for row in shown if all(word in _text_of(row) for word in words)] if words else shown


def _in_order(rows: Sequence[OrderRow], column: str, *, descending: bool) -> list[OrderRow]:
    """By a field, or by `extra_columns.TITLE`. Empty cells come last either way."""
    field, _, title = column.partition(".")
    cells = [(row.extra_columns.get(title) or None if title else _cell(row, field), row) for row in rows]
    filled = sorted((cell for cell in cells if cell[0] is not None), key=lambda c: _key(c[0]), reverse=descending)
    return [row for _, row in filled] + [row for value, row in cells if value is None]


def _row(state: PlantState, plan: Plan, lot: Lot, minute: int, chance: float | None, at_risk: bool) -> OrderRow:
    ops, last = [op for op in lot.operations if op.state is not State.CANCELLED], lot.operations[-1]
    shares = {op.id: _share_since(state, plan, op, minute) for op in ops if op.open}
    ahead = [op for op in ops if op.open and shares[op.id] < 1]
    running = [op for op in ahead if shares[op.id] or (op.id in plan.places and plan.rules.running(op.id))]
    places = [plan.places[op.id] for op in ops if op.id in plan.places]
    step = next(iter(running or ahead), None)
    total = sum(op.work_of(op.own) for op in ops)
    left = sum(work.work_to_do(op) * (1 - shares[op.id]) for op in ahead)
    progress = min(max(1 - left / total, 0), 1) if total else 0
    status = _status(plan, lot, ahead, bool(running), progress)
    end = plan.rules.moment(max(place.slot.end for place in places)) if places else end_of(lot)
    rates = [op.order.late_per_day for op in lot.operations if op.order.late_per_day is not None]
    due = due_of(lot)
    return OrderRow(
        order=lot.name,
        customer=last.order.customer,
        product=last.order.product,
        family=last.order.family,
        quantity=last.order.quantity and float(last.total - last.taken),
        priority=max(rates, default=state.plant.costs.late_per_day),
        status=status,
        step=step.id if step else None,
        line=plan.places[step.id].line if step and step.id in plan.places else None,
        progress=0 if status == "cancelled" else round(progress, 3),
        due=due,
        end=None if status in ("held", "unscheduled") else end,
        late=bool(due and end and end > due and status != "cancelled") or any(plan.overdue(op.id) for op in ahead),
        extra_columns=last.order.extra_columns or {},
        on_time=chance if ahead else None,
        at_risk=at_risk and bool(ahead),
    )


def _share_since(state: PlantState, plan: Plan, op: Operation, minute: int) -> float:
    """Of what the plan has left of it, the share that is taken to have been done since the plan was made."""
    is_reported = state.plant.progress == "reported"
    place = plan.places.get(op.id)
    if place is None or minute <= place.slot.start or (is_reported and not plan.rules.running(op.id)):
        return 0
    slot = place.slot
    share = (plan.rules.clock(place.line).worked_by(minute) - slot.begins) / max(slot.done - slot.begins, 1)
    return min(max(share, 0), 0.99 if is_reported else 1)


def _status(plan: Plan, lot: Lot, ahead: Sequence[Operation], is_running: bool, progress: float) -> Status:
    if not ahead:
        return "cancelled" if is_cancelled(lot) else "finished"
    if any(op.held for op in ahead):
        return "held"
    if any(op.id in plan.rules.orders and op.id not in plan.places for op in ahead):
        return "unscheduled"
    if is_running:
        return "running"
    return "begun" if progress > 1e-6 else "waiting"


def _is_shown(row: OrderRow, show: Show) -> bool:
    if row.closed:
        return show in ("closed", "all")
    kinds = {
        "late": row.late,
        "at-risk": row.at_risk or row.late,
        "running": row.status == "running",
        "unscheduled": row.status in ("held", "unscheduled"),
        "closed": False,
    }
    return kinds.get(show, True)


def _text_of(row: OrderRow) -> str:
    texts = (row.order, row.customer, row.product, row.family, row.line, *row.extra_columns.values())
    return "\n".join(filter(None, texts)).casefold()


def _cell(row: OrderRow, field: str) -> Any:
    """An order with no product goes by its family."""
    return row.product or row.family if field == "product" else getattr(row, field)


def _key(value: Any) -> Any:
    """Numbers within a text count as numbers, so that A9 comes before A10."""
    if not isinstance(value, str):
        return value
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"([0-9]+)", value.casefold()))]
