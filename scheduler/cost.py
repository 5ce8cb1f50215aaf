"""The six costs of a schedule and its expected cost, in plain Python. Every figure that a user sees comes from here."""

import math

from scheduler.fields import DAY
from scheduler.locks import broken_locks
from scheduler.result import Assignment, BrokenLock, Cost, ExpectedCost, Result, Search, Unscheduled
from scheduler.rules import Rules, Slot
from scheduler.timing import Timetables, last_end


def late_cost(rules: Rules, slot: Slot) -> float:
    due = rules.due(slot.order)
    return 0 if due is None or slot.end <= due else rules.late_per_day(slot.order) * (slot.end - due) / DAY


def new_late_cost(rules: Rules, tables: Timetables) -> float:
    """The lateness of new orders, and that of others as far as they start later than the current schedule has them."""
    total = 0.0
    for slot in (slot for table in tables.values() for slot in table):
        if (due := rules.due(slot.order)) is not None and slot.end > due:
            pushed = slot.start - rules.planned_start.get(slot.order, -math.inf)
            total += rules.late_per_day(slot.order) * min(slot.end - due, max(pushed, 0)) / DAY
    return total


def price(rules: Rules, tables: Timetables) -> Cost:
    rates = rules.plant.costs
    slots = [(line, slot) for line, table in tables.items() for slot in table]
    known = [(line, slot, was) for line, slot in slots if (was := rules.current.get(slot.order))]
    shifted = sum(abs(slot.start - rules.planned_start[slot.order]) for _, slot, _ in known)
    parts = {
        "late": sum(late_cost(rules, slot) for _, slot in slots),
        "makespan": rates.makespan_per_day * max((slot.end for _, slot in slots), default=0) / DAY,
        "setup": rates.setup_per_hour * sum(slot.setup for _, slot in slots) / 60,
        "transfer": sum(slot.transfer for _, slot in slots),
        "move": rates.move * sum(was.line != line for line, _, was in known),
        "shift": rates.shift_per_day * shifted / DAY,
    }
    parts["total"] = sum(parts.values())
    return Cost(**{part: round(value, 6) for part, value in parts.items()})


def expected_price(rules: Rules, tables: Timetables) -> ExpectedCost | None:
    """None where the snapshot has no outlook."""
    if (expected := rules.expected) is None:
        return None
    slots = [(line, slot) for line, table in tables.items() for slot in table]
    moved = [slot.order for line, slot in slots if (was := rules.current.get(slot.order)) and was.line != line]
    worked = sum(expected.worth(slot.order) * expected.nearness(slot.begins, slot.done) for _, slot in slots)
    parts = price(rules, tables).model_dump(exclude={"total"}) | {
        "late": sum(expected.late(slot.order, slot.end) for _, slot in slots),
        "makespan": expected.makespan_per_day * last_end(tables) / DAY,
        "move": sum(map(expected.move, moved)),
        "lost_time": expected.all_idle() - worked,
        "next_job": expected.outlook.next_job * len(changed_next_jobs(rules, tables)),
        "resequence": rules.plant.resequence_cost * _resequenced(rules, tables),
    }
    parts["total"] = sum(parts.values())
    return ExpectedCost(**{part: round(value, 6) for part, value in parts.items()})


def changed_next_jobs(rules: Rules, tables: Timetables) -> list[str]:
    """The jobs that a line was told are next, and that are planned but no longer next there."""
    told = rules.expected.next_jobs if rules.expected else {}
    return [
        order
        for line, order in told.items()
        if order not in rules.left_out
        and order != next((slot.order for slot in tables.get(line, ()) if not rules.running(slot.order)), None)
    ]


def priced_places(rules: Rules) -> dict[str, tuple[str, str | None]]:
    """Where resequencing has a price: each free order's line, and the free order ahead of it there."""
    places: dict[str, tuple[str, str | None]] = {}
    for line in rules.lines.keys() - rules.unlimited if rules.expected and rules.plant.resequence_cost else ():
        held = set(rules.frozen(line))
        queue = [order for order in rules.standing(line) if order not in held and order not in rules.left_out]
        places |= {
            order: (line, ahead)
            for ahead, order in zip([None, *queue], queue, strict=False)
            if order not in rules.locks
        }
    return places


def _resequenced(rules: Rules, tables: Timetables) -> int:
    places, count = priced_places(rules), 0
    for line, table in tables.items() if places else ():
        held = set(rules.frozen(line))
        queue = [slot.order for slot in table if slot.order not in held]
        for ahead, order in zip([None, *queue], queue, strict=False):
            was_on, was_behind = places.get(order, (line, ahead))
            count += was_behind != ahead or (ahead is None and was_on != line)
    return count


def loads(rules: Rules, tables: Timetables) -> dict[str, float]:
    """The share of each line's open time, up to the plan's last end, that work and setups fill."""
    end, shares = last_end(tables), {}
    for line, table in tables.items():
        busy = reached = table[0].free if table else 0
        for slot in table:  # on an unlimited line, a minute counts once however many orders share it
            busy += slot.setup + max(slot.done - max(slot.begins, reached), 0)
            reached = max(reached, slot.done)
        shares[line] = round(busy / max(rules.clock(line).worked_by(end), 1), 3)
    return shares


def result_of(rules: Rules, tables: Timetables, search: Search) -> Result:
    """Price the timetables. An order in none of them is listed with the reason."""
    assignments = [
        Assignment(order=slot.order, line=line, start=rules.moment(slot.start), end=rules.moment(slot.end))
        for line, table in tables.items()
        for slot in table
    ]
    placed = {assignment.order for assignment in assignments}
    unscheduled = [
        Unscheduled(order=order, reason=rules.why_unscheduled(order) or "it is in no line's queue")
        for order in rules.orders
        if order not in placed
    ]
    broken = [BrokenLock(order=order, reason=reason) for order, reason in broken_locks(rules, tables).items()]
    return Result(
        assignments=assignments,
        unscheduled=unscheduled,
        cost=price(rules, tables),
        search=search,
        broken_locks=broken,
        expected_cost=expected_price(rules, tables),
    )
