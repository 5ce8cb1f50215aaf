"""Why an order starts when it does, and why it is late. Each reason is read off the timetable."""

from collections.abc import Sequence
from typing import Literal

from scheduler import words
from scheduler.fields import Record
from scheduler.rules import Rules, Slot

Kind = Literal[
    "running", "ahead", "setup", "material", "release", "transfer", "stop", "closed", "freeze", "work", "free"
]


class Reason(Record):
    kind: Kind
    text: str


def why_it_starts(rules: Rules, line: str, table: Sequence[Slot], position: int) -> list[Reason]:
    slot = table[position]
    if rules.running(slot.order):
        return [Reason(kind="running", text=f"It has been running since {_at(rules, slot.start)}.")]
    clock = rules.clock(line)
    if slot.begins > slot.free + slot.setup or (slot.begins == 0 and rules.ready(slot.order, line) > 0):
        reasons, could = why_not_ready(rules, slot.order, line), rules.ready(slot.order, line)
    else:
        reasons = _why_the_line_is_busy(rules, line, table, position)
        could = clock.end_at(slot.begins) if slot.begins else 0
    if could < slot.start:
        closed = Reason(kind="closed", text=f"{line} is closed until {_at(rules, slot.start)}.")
        reasons += _stops(rules, line, could, slot.start) or [closed]
    reasons = reasons or [Reason(kind="free", text=f"{line} is free and nothing holds the order back.")]
    if slot.order in rules.frozen(line):
        reasons.append(Reason(kind="freeze", text="It is inside the freeze window, so it keeps its line and place."))
    return reasons


def why_not_ready(rules: Rules, order: str, line: str) -> list[Reason]:
    """What sets the order's earliest start on the line; nothing where it is ready now."""
    ready, supplied = rules.ready(order, line), rules.supplied(order)
    if ready == 0:
        return []
    if ready == rules.released(order):
        return [Reason(kind="release", text=f"It is not released, or still in transit, until {_at(rules, ready)}.")]
    reasons = []
    if supplied:
        last = next(name for name in rules.orders[order].materials if rules.arrivals.get(name) == supplied)
        reasons.append(Reason(kind="material", text=f"Material {last} arrives {_at(rules, supplied)}."))
    if minutes := rules.transfer(order, line).minutes:
        route = f"from {rules.orders[order].unit} to {rules.lines[line].unit}"
        reasons.append(Reason(kind="transfer", text=f"The transfer {route} takes {words.length(minutes)}."))
    return reasons


def why_late(rules: Rules, line: str, table: Sequence[Slot], position: int) -> Reason:
    """The first that holds: it could not be in time even alone, a stop cost the time, or the queue did."""
    slot, clock = table[position], rules.clock(line)
    due, minutes = rules.due(slot.order) or 0, slot.done - slot.begins
    if due <= 0:
        return Reason(kind="work", text="Its due date has already passed.")
    if clock.worked_by(rules.ready(slot.order, line)) + minutes > clock.worked_by(due):
        held = why_not_ready(rules, slot.order, line) if minutes <= clock.worked_by(due) else []
        short = Reason(kind="work", text=f"Its {words.work(minutes)} of work do not fit before the due date.")
        return (held or _stops(rules, line, 0, due) or [short])[0]
    first = position
    while first and table[first].begins == table[first].free + table[first].setup:
        first -= 1
    waited = table[first].begins > table[first].free + table[first].setup
    if stops := _stops(rules, line, table[first].start if waited else 0, slot.end):
        return stops[0]
    if waited and first == position:
        return why_not_ready(rules, slot.order, line)[0]
    if position == 0:
        return Reason(kind="setup", text=f"{line} must be set up for it first.")
    return Reason(kind="ahead", text=f"It waits behind {words.count(position, 'order')} on {line}.")


def _why_the_line_is_busy(rules: Rules, line: str, table: Sequence[Slot], position: int) -> list[Reason]:
    slot, reasons, family = table[position], [], rules.lines[line].mounted
    if position:
        ahead = table[position - 1]
        family = rules.orders[ahead.order].family
        reasons.append(
            Reason(kind="ahead", text=f"Order {ahead.order} runs ahead of it until {_at(rules, ahead.end)}.")
        )
    elif slot.free:
        reasons.append(Reason(kind="setup", text=f"The setup under way has {words.work(slot.free)} left."))
    if slot.setup:
        change = f"from {family} to {rules.orders[slot.order].family}"
        reasons.append(Reason(kind="setup", text=f"The setup {change} takes {words.work(slot.setup)}."))
        if position or slot.free == 0:
            begun = table[position - 1].end if position else 0
            reasons += _stops(rules, line, begun, rules.clock(line).end_at(slot.begins))
    return reasons


def _stops(rules: Rules, line: str, since: int, until: int) -> list[Reason]:
    return [
        Reason(kind="stop", text=f"{line} is down until {_at(rules, up)}.")
        for down, up in sorted(rules.stops[line])
        if down < until and up > since
    ]


def _at(rules: Rules, minute: int) -> str:
    return words.when(rules.moment(minute))
