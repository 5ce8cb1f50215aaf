"""What it would save to move the rest of a started order off a line that has stopped."""

from datetime import datetime

from pydantic import Field

from scheduler import words
from scheduler.explaining.linked_insertion import LinkedInserter
from scheduler.explaining.plan import Plan
from scheduler.fields import MAX_MINUTES, Record
from scheduler.rules import Rules
from scheduler.snapshot import Placement

# Each is priced by timing the whole plan again, while the revision waits.
MOST_PRICED = 5
_MOST_TIMED = 12_000


class Reroute(Record):
    """The rest of the order on another line, with no other order moved. A pin to that line does it."""

    order: str
    from_line: str
    to_line: str
    end_before: datetime = Field(description="Where it waits.")
    end: datetime
    setup_minutes: int
    transfer_minutes: int
    saves: float = Field(description="The fall in the plan's total cost, setup and transfer paid. It may be negative.")
    text: str


def stalled(plan: Plan) -> list[str]:
    """The started orders that a stop holds up and that some other line could end sooner; the longest wait first."""
    rules, waits = plan.rules, {}
    for line, table in plan.tables.items():
        for slot in (slot for slot in table if rules.running(slot.order)) if rules.stops[line] else ():
            if (stops := plan.stops(line, 0, slot.end)) and _lines_for(plan, slot.order):
                waits[slot.order] = sum(stop.took for stop in stops)
    return sorted(waits, key=lambda order: -waits[order])


def reroute(plan: Plan, order: str) -> Reroute | None:
    """None where no place was found in which it ends sooner."""
    line, waiting, *_ = plan.places[order]
    unstarted = with_rest_unstarted(plan, order)
    rules, inserter = unstarted.rules, LinkedInserter(unstarted, [order], _MOST_TIMED)
    found = filter(None, inserter.moved(_lines_for(plan, order), ending_before=waiting.end).values())
    if not (best := min((i for i in found if i.steps[0][1].end < waiting.end), key=lambda i: i.cost, default=None)):
        return None
    [(to_line, slot)] = best.steps
    trip, saves = rules.transfer(order, to_line).minutes, round(-best.cost, 2)
    paid = [f"{words.work(slot.setup)} of setup"] * bool(slot.setup)
    paid += [f"{words.length(trip)} of transfer"] * bool(trip)
    sooner = words.length(waiting.end - slot.end)
    text = f"Order {order} waits on {line}. On {to_line} its rest would end {sooner} sooner"
    text += f", after {' and '.join(paid)}" * bool(paid)
    text += f". That would {'save' if saves >= 0 else 'cost'} {words.amount(abs(saves))}."
    return Reroute(
        order=order,
        from_line=line,
        to_line=to_line,
        end_before=rules.moment(waiting.end),
        end=rules.moment(slot.end),
        setup_minutes=slot.setup,
        transfer_minutes=trip,
        saves=saves,
        text=text,
    )


def missing_tool(rules: Rules, order: str) -> str | None:
    """A started order runs on with a tool that the plant no longer has, but could not start again."""
    return next(iter(rules.supplies.lacking(order)), None)


def _lines_for(plan: Plan, order: str) -> list[str]:
    rules, (line, slot, *_) = plan.rules, plan.places[order]
    if missing_tool(rules, order):
        return []
    others = (other.id for other in rules.lines.values() if other.id != line and rules.orders[order].may_run_on(other))
    return [other for other in others if rules.clock(other).worked_by(slot.end)]


def with_rest_unstarted(plan: Plan, order: str) -> Plan:
    """With the started order free to move. Its rest has its stock and its materials, which are at its line."""
    rules, job, (line, slot, *_) = plan.rules, plan.rules.orders[order], plan.places[order]
    whole = job.line_minutes.get(line) or job.work_minutes / rules.lines[line].speed_for(job.family)
    share = max(slot.done - slot.begins, 1) / whole
    rest = {
        "work_minutes": min(round(job.work_minutes * share, 6), MAX_MINUTES),
        "line_minutes": {other: max(round(minutes * share), 1) for other, minutes in job.line_minutes.items()},
        "unit": rules.lines[line].unit,
        "materials": [],
    } | dict.fromkeys(["release", "after", "needs"])
    current = [
        rules.current[other]
        if rules.running(other) and other != order
        else Placement.model_construct(order=other, line=place.line, start=rules.moment(place.slot.start))
        for other, place in plan.places.items()
    ]
    orders = [other.model_copy(update=rest) if other is job else other for other in rules.snapshot.orders]
    return Plan(Rules(rules.snapshot.model_copy(update={"orders": orders, "current": current})), plan.tables)
