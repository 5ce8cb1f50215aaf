"""What holds up the work that an order waits behind: the news along its critical path, each with the time it took."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from scheduler.explaining.plan import Plan, Stop, waited
from scheduler.explaining.reasons import Reason, at, down, why_held

_MOST_KEPT = 4


class HoldUp(NamedTuple):
    kind: Literal["stop", "diverted", "supply", "new", "overrun"]
    name: str  # of a line for the first two, and else of an order
    until: int = 0


# Late orders share most of their paths.
_known: WeakKeyDictionary[Plan, dict[str, Counter[HoldUp]]] = WeakKeyDictionary()


def greatest_hold_up(plan: Plan, order: str) -> tuple[int, Reason] | None:
    """With its working minutes."""
    known, path = _known.setdefault(plan, {}), [order]
    while path[-1] not in known and (before := _held_by(plan, path[-1])):
        path.append(before)
    so_far = Counter[HoldUp]()
    for step in reversed(path):
        if step not in known:
            total = so_far.copy()
            for hold_up, minutes in _met_by(plan, step):
                total[hold_up] += minutes
            known[step] = +Counter(dict(total.most_common(_MOST_KEPT)))
        so_far = known[step]
    own = HoldUp("new", plan.rules.orders[order].whole)
    return next(((minutes, _told(plan, found)) for found, minutes in so_far.most_common() if found != own), None)


def _held_by(plan: Plan, order: str) -> str | None:
    """The order ahead on its line, the earlier step or the holder of a tool that sets its start."""
    line, slot, *_ = plan.places[order]
    if plan.rules.running(order):
        return None
    if not waited(slot):
        return next((ahead.order for ahead in plan.ahead(order)[-1:]), None)
    if slot.wait is None or slot.wait.kind == "stock" or slot.wait.until <= plan.rules.ready(order, line):
        return None
    return slot.wait.name if slot.wait.kind == "step" else slot.wait.source


def _met_by(plan: Plan, order: str) -> Iterator[tuple[HoldUp, int]]:
    rules, (line, slot, *_) = plan.rules, plan.places[order]
    clock, before, busy = rules.clock(line), _held_by(plan, order), slot.setup + slot.done - slot.begins
    since = plan.places[before].slot.end if before else slot.start * waited(slot)
    for stop in plan.stops(line, min(since, slot.start), slot.end):
        yield HoldUp("stop", line, stop.until), stop.took
    if before is None and waited(slot):
        could = max(slot.free + slot.setup, clock.worked_by(plan.handed_over(order, line)[0]))
        yield HoldUp("supply", order), slot.begins - could
    if (was := rules.current.get(order)) is None:
        yield HoldUp("new", rules.orders[order].whole), busy * bool(rules.current)
    elif was.line != line and was.line in rules.lines:
        for stop in plan.stops(was.line, 0, rules.planned_start[order] + 1)[-1:]:
            yield HoldUp("diverted", was.line, stop.until), busy
    elif before and rules.running(before) and not rules.stops[plan.places[before].line]:
        yield HoldUp("overrun", before), slot.begins - clock.worked_by(rules.planned_start[order])


def _told(plan: Plan, hold_up: HoldUp) -> Reason:
    rules, (kind, name, until) = plan.rules, hold_up
    if kind == "supply":
        cause = why_held(plan, name)[0]
        return cause.model_copy(update={"text": f"Ahead of it, order {name} is held up: {cause.text}"})
    if kind == "new":
        return Reason(kind="ahead", text=f"New order {name} goes ahead of it.")
    if kind == "overrun":
        end = at(rules, plan.places[name].slot.end)
        return Reason(kind="running", text=f"Ahead of it, order {name} now runs until {end}.")
    stop = down(rules, Stop(0, name, until)).text
    if kind == "diverted":
        return Reason(kind="stop", text=f"Other lines take work from {name}: {stop}")
    return Reason(kind="stop", text=f"Work ahead of it is held up: {stop}")
