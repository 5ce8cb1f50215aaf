"""How some days went, by what was reported. Nothing that was only assumed is counted."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from pydantic import Field

from events.execution.progress import ENDED, State
from events.lines.history import LineHistory, Stop
from events.lines.projection import history
from events.lines.shifts import ShiftTime
from events.orders.record import Lot, OrderRecord
from events.state import PlantState
from events.views.records import due_of, end_of, is_cancelled
from scheduler.fields import Record
from scheduler.result import Assignment


class Finished(Record):
    order: str
    customer: str | None
    due: datetime | None
    end: datetime
    late: bool


class Overdue(Record):
    order: str
    customer: str | None
    due: datetime
    end: datetime | None = Field(description="None where it is still open.")


class Missed(Record):
    """A step that the plan at the start of a day had ending on that day."""

    order: str
    line: str
    planned: datetime
    end: datetime | None = Field(description="None where it is still open.")


class DayResult(Record):
    day: date
    finished: int
    late: int
    planned: int = Field(description="Steps that the plan at midnight had ending on this day.")
    kept: int = Field(description="Those of them that had ended by its end.")


class LineResult(Record):
    line: str
    starts: int
    setups: int = Field(description="Changes of family from one reported start to the next.")
    setup_minutes: int = Field(description="What the plant's setup table gives for those.")
    stops: int = Field(description="Those that were not planned, short ones too.")
    lost_minutes: float = Field(description="The working time that they took.")
    planned_stop_minutes: float


class Days(NamedTuple):
    """Their edges are midnights, but the last is no later than now."""

    days: list[date]
    edges: list[datetime]

    @classmethod
    def of(cls, state: PlantState, first: date, count: int, now: datetime) -> "Days":
        midnights = [datetime.combine(first + timedelta(n), time(), state.plant.zone) for n in range(count + 1)]
        begun = [midnight for midnight in midnights[:-1] if midnight <= now]
        return cls([midnight.date() for midnight in begun], [*begun, min(midnights[len(begun)], now)])

    def holds(self, moment: datetime) -> bool:
        return self.edges[0] <= moment < self.edges[-1]


def finished(records: Iterable[OrderRecord], days: Days) -> tuple[list[Finished], int]:
    """The orders whose end was reported, and the number of those that are only taken to have ended."""
    lots = {lot.name: lot for record in records for lot in record.lots}.values()
    ended = [(lot, end) for lot in lots if (end := end_of(lot)) and days.holds(end) and not is_cancelled(lot)]
    found = [_finished(lot, end) for lot, end in ended if lot.operations[-1].state not in ENDED]
    return sorted(found, key=lambda order: order.end), len(ended) - len(found)


def overdue(records: Iterable[OrderRecord], days: Days) -> list[Overdue]:
    """Due by the end of the days, and not finished then."""
    until, found = days.edges[-1], []
    for lot in {lot.name: lot for record in records for lot in record.lots}.values():
        due, end = due_of(lot), end_of(lot)
        if due and due <= until and (end is None or (end >= until and not is_cancelled(lot))):
            found.append(Overdue(order=lot.name, customer=lot.operations[-1].order.customer, due=due, end=end))
    return sorted(found, key=lambda order: order.due)


def day_by_day(
    state: PlantState,
    records: Mapping[str, OrderRecord],
    days: Days,
    plans: Sequence[Sequence[Assignment]],
    orders: Sequence[Finished],
) -> tuple[list[DayResult], list[Missed]]:
    """`plans` has, for each day, the steps that were to end on it. `records` has them by their ids then."""
    results, missed = [], []
    for day, until, plan in zip(days.days, days.edges[1:], plans, strict=True):
        judged = list(_judged(state, records, plan))
        failed = [step for step in judged if step.end is None or step.end > until]
        own = [order for order in orders if order.end.astimezone(state.plant.zone).date() == day]
        late = sum(order.late for order in own)
        results.append(
            DayResult(day=day, finished=len(own), late=late, planned=len(judged), kept=len(judged) - len(failed))
        )
        missed += failed
    return results, missed


def line_result(state: PlantState, line: str, days: Days) -> LineResult:
    since, until = days.edges[0], days.edges[-1]
    known = history(state, line, since)
    starts = [s for s in known.starts_from(since) if s.shown_by == "report" and s.entry[0] < until]
    before = known.last_start(since)
    families = [before.family if before else known.terms[0].line.mounted, *(start.family for start in starts)]
    setups = [state.setup_minutes(line, was, start.family) for was, start in zip(families, starts, strict=False)]
    stops = [stop for stop in known.stops_from(since) if stop.since < min(stop.reach, until) and stop.reach > since]
    planned = _working_minutes(state, known, [stop for stop in stops if stop.planned], days)
    return LineResult(
        line=line,
        starts=len(starts),
        setups=sum(minutes > 0 for minutes in setups),
        setup_minutes=sum(setups),
        stops=sum(not stop.planned for stop in stops),
        lost_minutes=round(_working_minutes(state, known, stops, days) - planned, 1),
        planned_stop_minutes=round(planned, 1),
    )


def _finished(lot: Lot, end: datetime) -> Finished:
    due, customer = due_of(lot), lot.operations[-1].order.customer
    return Finished(order=lot.name, customer=customer, due=due, end=end, late=due is not None and end > due)


def _judged(state: PlantState, records: Mapping[str, OrderRecord], plan: Sequence[Assignment]) -> Iterator[Missed]:
    """Where the floor need not report, a step with no reported end says nothing either way."""
    counted = (State.COMPLETED,) if state.plant.progress != "reported" else set(State) - {State.CANCELLED}
    for step in plan:
        record = records.get(step.order)
        for op in record.named(record.present(step.order))[-1:] if record else ():
            if op.state in counted:
                yield Missed(order=op.id, line=step.line, planned=step.end, end=None if op.open else op.now.end)


def _working_minutes(state: PlantState, known: LineHistory, stops: Sequence[Stop], days: Days) -> float:
    """A minute counts once, however many sources reported a stop in it."""
    minutes, reached = 0.0, days.edges[0]
    for stop in sorted(stops):
        since, until = max(stop.since, reached), min(stop.reach, days.edges[-1])
        if since < until:
            minutes, reached = minutes + ShiftTime(state, known, since).until(until), until
    return minutes
