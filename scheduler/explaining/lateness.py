"""Why an order is late: its routing is followed back to the step that lost the most time, and that to its cause."""

from typing import NamedTuple

from scheduler import words
from scheduler.explaining.hold_ups import greatest_hold_up
from scheduler.explaining.plan import Plan, Stop, waited
from scheduler.explaining.reasons import Reason, down, held_until, why_held, why_it_waits, why_not_ready
from scheduler.handover import Run
from scheduler.rules import Wait


class _Leg(NamedTuple):
    """A step on the way to a missed due date."""

    order: str
    arrives: int  # when its earlier steps hand over
    spare: int  # the open minutes of its line that may pass before it starts, for the date to be met


def why_late(plan: Plan, order: str) -> Reason:
    """The first that holds: it could not be in time even alone, a supply comes too late, or a step lost most time."""
    if (due := plan.rules.due(order) or 0) <= 0:
        return Reason(kind="work", text="Its due date has already passed.")
    legs = _legs(plan, order, due)
    if legs[0].spare < 0 and (reason := _why_it_cannot_fit(plan, legs, due)):
        return reason
    for leg in reversed(legs):
        if (reason := _supplied_too_late(plan, leg)) and reason.kind in ("material", "stock"):
            return _at_step(plan, leg.order, order, reason)
    leg = max(legs, key=lambda leg: _lost(plan, leg))
    if reason := _supplied_too_late(plan, leg) or _why_it_lost_time(plan, leg):
        return _at_step(plan, leg.order, order, reason)
    return _why_it_queues(plan, leg, order)


def _legs(plan: Plan, order: str, deadline: int) -> list[_Leg]:
    """Back from the order, for as long as an earlier step hands over too late. The earliest comes first."""
    legs = []
    while True:
        line, slot, *_ = plan.places[order]
        clock, (arrives, earlier) = plan.rules.clock(line), plan.handed_over(order, line)
        spare = clock.worked_by(deadline) - (slot.done - slot.begins)
        legs.append(_Leg(order, arrives, spare))
        if earlier is None or clock.worked_by(arrives) <= spare:
            return legs[::-1]
        order, deadline = earlier, plan.must_end_by(earlier, order, clock.start_at(spare)) if spare >= 0 else 0


def _lost(plan: Plan, leg: _Leg) -> int:
    """The working minutes from the step's arrival to its end that did not go into it."""
    line, slot, *_ = plan.places[leg.order]
    clock = plan.unstopped(line)
    return clock.worked_by(slot.end) - clock.worked_by(leg.arrives) - (slot.done - slot.begins)


def _why_it_cannot_fit(plan: Plan, legs: list[_Leg], due: int) -> Reason | None:
    """Its steps alone would end too late. None where only a stop that they never meet in the plan would do that."""
    rules, last, work, between = plan.rules, legs[-1].order, 0, 0
    runs: list[Run] = []
    unstopped: list[Run] = []
    stops: list[tuple[Stop, str]] = []
    for n, leg in enumerate(legs):
        line, slot, *_ = plan.places[leg.order]
        handover = rules.handover(plan.places[legs[n - 1].order].line, leg.order, line)
        minutes = slot.done - slot.begins
        for alone, clock in ((unstopped, plan.unstopped(line)), (runs, rules.clock(line))):
            arrives = handover.earliest_start(alone[-1], clock, minutes) if n else 0
            alone.append(Run.earliest(clock, arrives, minutes))
        stops += [(stop, leg.order) for stop in plan.stops(line, max(arrives, leg.arrives), runs[-1].end)]
        work, between = work + minutes, between + handover.minutes * bool(n)
    if stops and runs[-1].end - unstopped[-1].end >= unstopped[-1].end - due:
        stop, step = max(stops)
        return _at_step(plan, step, last, down(rules, stop))
    if unstopped[-1].end <= due:
        return None
    if len(legs) == 1:
        return Reason(kind="work", text=f"Its {words.work(work)} of work do not fit before the due date.")
    waits = f", with {words.length(between)} between them," * bool(between)
    text = f"The {words.work(work)} of work from {legs[0].order} to {last}{waits} do not fit before the due date."
    return Reason(kind="work", text=text)


def _supply(plan: Plan, order: str) -> tuple[int, Reason | None]:
    """The last to come of the order's release, its materials and the deliveries that cover its needs."""
    rules, line = plan.rules, plan.places[order].line
    until, reasons = rules.ready(order, line), why_not_ready(rules, order, line)
    for name in rules.needs(order):
        stock = rules.supplies.stock[name]
        n = stock.covering(plan.drawn[name][order])
        if stock.minutes[n] > until and (receipt := stock.receipts[n]):
            until = stock.minutes[n]
            reasons = why_it_waits(plan, order, Wait(until, "stock", name, receipt.delivery))
    return until, next(iter(reasons), None)


def _supplied_too_late(plan: Plan, leg: _Leg) -> Reason | None:
    """Where no place in a queue could make up for it."""
    rules, order, (line, slot, *_) = plan.rules, leg.order, plan.places[leg.order]
    clock, (until, reason) = rules.clock(line), _supply(plan, order)
    arrives, supplied = clock.worked_by(leg.arrives), clock.worked_by(until)
    if reason is None or supplied <= max(leg.spare, arrives):
        return None
    # An order that queues for long takes from a late delivery because of that, unless no earlier one covers it.
    if reason.kind == "stock" and reason.about and 2 * (supplied - arrives) < slot.begins - arrives:
        in_time = clock.start_at(max(leg.spare, arrives))
        return None if rules.supplies.stock[reason.about].has(rules.needs(order)[reason.about], in_time) else reason
    return reason


def _missed_by(plan: Plan, leg: _Leg) -> int:
    line, slot, *_ = plan.places[leg.order]
    return slot.begins - max(leg.spare, plan.rules.clock(line).worked_by(leg.arrives))


def _why_it_lost_time(plan: Plan, leg: _Leg) -> Reason | None:
    """None where it lost that time in its line's queue."""
    rules, order = plan.rules, leg.order
    line, slot, _, busy_since = plan.places[order]
    clock, first, held = rules.clock(line), plan.tables[line][busy_since], held_until(plan, order)
    # A stop during a wait for something else took nothing from this order.
    stops = plan.stops(line, held_until(plan, first.order) if waited(first) else 0, slot.end)
    unstopped = plan.unstopped(line)
    waiting = unstopped.worked_by(held) - unstopped.worked_by(leg.arrives) if waited(slot) else 0
    took = sum(stop.took for stop in stops)
    if stops and 2 * took >= _missed_by(plan, leg) and (took >= waiting or clock.worked_by(held) <= leg.spare):
        return down(rules, max(stops))
    if held > leg.arrives and (waited(slot) or (slot.wait and clock.worked_by(held) == slot.begins > 0)):
        return why_held(plan, order)[0]
    if plan.ahead(order):
        return None
    if slot.free + slot.setup:
        return Reason(kind="setup", text=f"{line} must be set up for it first.")
    return Reason(kind="closed", text=f"{line} is not open for long enough before the due date.")


def _why_it_queues(plan: Plan, leg: _Leg, late: str) -> Reason:
    """With the news that took most time, where that is at least half of what the step lacks."""
    line, slot, *_ = plan.places[leg.order]
    could, queue = held_until(plan, leg.order), plan.ahead(leg.order)
    ahead = [other for other in queue if other.end > could] or queue[-1:]
    orders, enough = words.count(len(ahead), "order"), _missed_by(plan, leg) / 2
    minutes, hold_up = greatest_hold_up(plan, leg.order) or (0, None)
    if (found := _lost_place(plan, leg.order)) and found[0] >= max(enough, minutes):
        _, step, cause = found
        text = f"{cause.text} Order {leg.order} then waits behind {orders} on {line}."
        return _at_step(plan, step, late, cause.model_copy(update={"text": text}))
    if hold_up and minutes >= enough:
        text = f"It waits behind {orders} on {line}. {hold_up.text}"
        reason = hold_up.model_copy(update={"kind": "ahead", "text": text})
    else:
        load = words.work(slot.begins - max(plan.rules.clock(line).worked_by(could), ahead[0].begins))
        reason = Reason(kind="ahead", text=f"It waits behind {orders} on {line}, for {load} of work and setups.")
    return _at_step(plan, leg.order, late, reason)


def _lost_place(plan: Plan, order: str) -> tuple[int, str, Reason] | None:
    """Of the order and its earlier steps, the one whose material now comes furthest past its planned start."""
    rules, steps, found = plan.rules, [order], []
    for step in steps:  # which grows
        steps += [other for other in rules.earlier(step) if other not in steps]
        until, reason = _supply(plan, step)
        if reason and reason.kind in ("material", "stock") and until > rules.planned_start.get(step, until):
            clock = rules.clock(plan.places[step].line)
            found.append((clock.worked_by(until) - clock.worked_by(rules.planned_start[step]), step, reason))
    return max(found, key=lambda entry: entry[0], default=None)


def _at_step(plan: Plan, step: str, late: str, reason: Reason) -> Reason:
    if step == late and plan.rules.orders[step].part_of is None:
        return reason
    return reason.model_copy(update={"step": step, "text": f"At {step}: {reason.text}"})
