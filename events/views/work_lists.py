"""What each line is to make, and what has changed there since an earlier plan."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from pydantic import Field

from events.execution.progress import State
from events.orders.record import Operation
from scheduler import words
from scheduler.explaining.batch_moves import out_of_place
from scheduler.explaining.plan import Plan
from scheduler.fields import Record
from scheduler.result import Assignment
from scheduler.rules import Slot

# A start that has shifted by less is no news to a foreman.
NOTABLE_MINUTES = 15


class Task(Record):
    order: str
    part_of: str | None
    family: str
    product: str | None
    quantity: float | None = Field(description="What is left to make.")
    setup_minutes: int
    setup_from: str | None = Field(description="The family before, where there is a setup.")
    setup_start: datetime | None
    tools: list[str]
    start: datetime
    end: datetime
    due: datetime | None
    running: bool
    started: bool = Field(description="Whether a report says that it is running.")
    done: float = Field(description="The good pieces that have been reported.")
    scrapped: float
    change: str | None


class WorkList(Record):
    line: str
    stage: str | None
    down: bool
    tasks: list[Task]
    gone: list[str] = Field(description="What has left the line before its time.")
    notes: list[str] = Field(description="Stops, overtime and a setup under way.")


def work_lists(
    plan: Plan, before: Mapping[str, Assignment], operations: Mapping[str, Operation], lines: Sequence[str]
) -> list[WorkList]:
    queues = {line: [slot.order for slot in plan.tables[line]] for line in lines}
    moved = out_of_place(before, queues, unlimited=plan.rules.unlimited)
    return [
        WorkList(
            line=line,
            stage=plan.rules.lines[line].stage,
            down=any(since <= 0 < until for since, until in plan.rules.stops[line]),
            tasks=[
                _task(plan, slot, operations.get(slot.order), _change(plan, slot, before.get(slot.order), moved))
                for slot in plan.tables[line]
            ],
            gone=[text for was in before.values() if was.line == line and (text := _where_to(plan, was))],
            notes=list(_notes(plan, line)),
        )
        for line in lines
    ]


def _task(plan: Plan, slot: Slot, op: Operation | None, change: str | None) -> Task:
    rules, order, (line, _, position, _) = plan.rules, plan.rules.orders[slot.order], plan.places[slot.order]
    family = rules.orders[plan.tables[line][position - 1].order].family if position else rules.lines[line].mounted
    return Task(
        order=order.id,
        part_of=order.part_of,
        family=order.family,
        product=order.product,
        quantity=order.quantity,
        setup_minutes=slot.setup,
        setup_from=family if slot.setup else None,
        setup_start=rules.moment(rules.clock(line).start_at(slot.free)) if slot.setup else None,
        tools=list(order.tools or ()),
        start=rules.moment(slot.start),
        end=rules.moment(slot.end),
        due=order.due,
        running=rules.running(order.id),
        started=op is not None and op.state is State.RUNNING,
        done=float(op.done) if op else 0,
        scrapped=float(op.scrapped) if op else 0,
        change=change,
    )


def _change(plan: Plan, slot: Slot, was: Assignment | None, moved: set[str]) -> str | None:
    if was is None:
        return "new"
    if was.line != plan.places[slot.order].line:
        return f"from {was.line}"
    later = slot.start - plan.rules.minute(was.start)
    if slot.order in moved:
        return f"moved {'down' if later > 0 else 'up'}; was {words.when(was.start)}"
    if abs(later) >= NOTABLE_MINUTES:
        return f"{words.length(abs(later))} {'later' if later > 0 else 'sooner'}"
    longer = slot.end - plan.rules.minute(was.end)
    return (
        f"ends {words.length(abs(longer))} {'later' if longer > 0 else 'sooner'}"
        if abs(longer) >= NOTABLE_MINUTES
        else None
    )


def _where_to(plan: Plan, was: Assignment) -> str | None:
    if place := plan.places.get(was.order):
        return None if place.line == was.line else f"{was.order} has gone to {place.line}"
    if was.order in plan.rules.orders:
        return f"{was.order} cannot be planned for now"
    return f"{was.order} is finished or cancelled" if was.start > plan.rules.snapshot.now else None


def _notes(plan: Plan, line: str) -> Iterator[str]:
    rules, there = plan.rules, plan.rules.lines[line]
    if there.setup_left_minutes:
        yield f"The setup for {there.mounted} has {words.work(there.setup_left_minutes)} left"
    for name, spans in (("Down", rules.stops[line]), ("Overtime", rules.overtime[line])):
        for since, until in spans:
            yield f"{name} from {words.when(rules.moment(since))} until {words.when(rules.moment(until))}"
