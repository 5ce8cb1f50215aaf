"""What a planner might do about a late order, as events. Whether each works is for a what-if to say."""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import Any, Literal, NamedTuple

from events.execution.work import work_to_do
from events.state import PlantState
from scheduler import words
from scheduler.explaining.alternatives import alternatives
from scheduler.explaining.insertion import Inserter
from scheduler.explaining.lateness import why_late
from scheduler.explaining.plan import Plan, waited
from scheduler.explaining.reasons import held_until
from scheduler.fields import DAY
from scheduler.worktime import Span

Kind = Literal["overtime", "split", "move", "later-date"]

# What overtime may add to a working day, and how long it may last on a day off.
AFTER_SHIFT, ON_A_DAY_OFF = 4 * 60, 8 * 60
MOST_SPANS = 14
_ROUNDED_TO = 30


class Idea(NamedTuple):
    kind: Kind
    text: str
    events: list[tuple[str, dict[str, Any]]]
    orders: Sequence[str]  # which must all be in time


def ideas(state: PlantState, plan: Plan, whole: str) -> Iterator[Idea]:
    """Of one kind, the smaller comes first."""
    if (step := plan.late_step(whole)) is None:
        return
    cause, steps = why_late(plan, step).step or step, [s for s in plan.steps[whole] if s in plan.places]
    for some in dict.fromkeys([(cause,), tuple(steps)]):
        yield from _overtime(plan, whole, step, some)
    yield from _split(state, plan, whole)
    yield from _move(plan, whole, steps)
    end = plan.rules.moment(max(plan.places[s].slot.end for s in steps))
    change = ("order-changed", {"id": whole, "due": end.isoformat()})
    yield Idea("later-date", f"Agree on {words.due(end)}", [change], [whole])


def _overtime(plan: Plan, whole: str, late: str, steps: Sequence[str]) -> Iterator[Idea]:
    rules, (line, slot, *_) = plan.rules, plan.places[late]
    due = rules.due(late) or 0
    missing = -(-(slot.done - rules.clock(line).worked_by(due)) // _ROUNDED_TO) * _ROUNDED_TO
    spans = {plan.places[step].line: _spans(plan, step, due, missing) for step in steps}
    spans = {line: found for line, found in spans.items() if found}
    events = [
        ("overtime-added", {"line": line, "from": rules.moment(a).isoformat(), "until": rules.moment(b).isoformat()})
        for line, found in spans.items()
        for a, b in found
    ]
    told = [
        f"{words.work(sum(b - a for a, b in found))} on {line} from {words.when(rules.moment(found[0][0]))}"
        + f", over {len(found)} days" * (len(found) > 1)
        for line, found in spans.items()
    ]
    if events:
        yield Idea("overtime", f"Work overtime: {'; '.join(told)}", events, [whole])


def _spans(plan: Plan, step: str, due: int, missing: int) -> list[Span]:
    """The latest nights and days off before the due date in which the line has this step or work ahead of it."""
    rules, (line, slot, _, busy_since) = plan.rules, plan.places[step]
    first = plan.tables[line][busy_since]
    since, until = held_until(plan, first.order) if waited(first) else 0, min(due, slot.end)
    hours, free = plan.unstopped(line).spans(until + 14 * DAY), []
    # An hour's notice, where the line is closed just now.
    for (_, closes), (opens, _) in pairwise([(0, 60 - rules.snapshot.now.minute % _ROUNDED_TO), *hours]):
        if opens - closes > AFTER_SHIFT:
            free.append((closes, closes + AFTER_SHIFT))
            days_off = range(opens - DAY, closes + 2 * AFTER_SHIFT, -DAY)
            free += [(day, day + ON_A_DAY_OFF) for day in reversed(days_off)]
    chosen: list[Span] = []
    for opens, closes in reversed(free):
        closes = min(closes, until, opens + missing)
        if since <= opens < closes and not any(down < closes and up > opens for down, up in rules.stops[line]):
            chosen.insert(0, (opens, closes))
            missing -= closes - opens
    return chosen[-MOST_SPANS:]


def _split(state: PlantState, plan: Plan, whole: str) -> Iterator[Idea]:
    ops = [op for op in state.named(whole) if op.open]
    lines = plan.rules.lines.values()
    if len(ops) == 1 and sum(plan.rules.orders[ops[0].id].may_run_on(line) for line in lines) < 2:
        return
    name = next(name for n in count(2) if not _is_taken(state, name := f"{whole[:150]}-{n}"))
    left, quantity = sum(map(work_to_do, ops)), state.index.lots[whole].draft.quantity or 0
    share = max(min(work_to_do(op) / op.order.work_minutes, float(op.to_make / op.total)) for op in ops)
    if half := int(round(quantity * share, 6) // 2):
        part, text = {"quantity": half}, f"{words.amount(half)} pieces"
    elif half := int(left // 2):
        part, text = {"work_minutes": half}, f"{words.work(half)} of work"
    else:
        return
    event = ("order-split", {"order": whole, "parts": [{"id": name, **part}]})
    yield Idea("split", f"Split off {text} as {name}", [event], [whole, name])


def _is_taken(state: PlantState, name: str) -> bool:
    return state.knows(name) or bool(state.ledger.under(f"order:{name}"))


def _move(plan: Plan, whole: str, steps: Sequence[str]) -> Iterator[Idea]:
    rules = plan.rules
    for step in filter(rules.running, steps):
        ends = [(other.end, other.line) for other in alternatives(plan, step) if other.end]
        if ends and min(ends)[0] < rules.moment(plan.places[step].slot.end):
            pin = ("order-changed", {"id": step, "lines": [min(ends)[1]]})
            yield Idea("move", f"Move the rest of {step} to {min(ends)[1]}", [pin], [whole])
    if rules.linked or steps != [whole] or rules.running(whole):
        return
    line = plan.places[whole].line
    without = {**plan.tables, line: rules.timetable(line, [s.order for s in plan.tables[line] if s.order != whole])}
    inserter = Inserter(rules, without, whole)
    in_time = (found for other in rules.lines for found in inserter.on(other) if found.end <= (rules.due(whole) or 0))
    if best := min(in_time, key=lambda found: found.cost, default=None):
        line = best.steps[0][0]
        queue = [slot.order for slot in best.changed[line]]
        behind = queue[queue.index(whole) - 1] if queue[0] != whole else None
        placed = ("order-placed", {"order": whole, "line": line, "behind": behind, "lock": True})
        yield Idea(
            "move", f"Lock it on {line}, {f'behind {behind}' if behind else 'in first place'}", [placed], [whole]
        )
