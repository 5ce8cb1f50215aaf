"""Why an order is late: its routing is followed back to the step that lost the most time."""

from typing import NamedTuple

from scheduler import words
from scheduler.explaining.plan import Plan, Stop, waited
from scheduler.explaining.reasons import Reason, down, held_until, why_held, why_not_ready


class _Leg(NamedTuple):
    """A step on the way to a missed due date."""

    order: str
    arrives: int  # when its earlier steps hand over
    spare: int  # the open minutes of its line that may pass before it starts, for the date to be met


def why_late(plan: Plan, order: str) -> Reason:
    """The first that holds: it could not be in time even alone, or one step lost more time than the others."""
    if (due := plan.rules.due(order) or 0) <= 0:
        return Reason(kind="work", text="Its due date has already passed.")
    legs = _legs(plan, order, due)
    if legs[0].spare < 0 and (reason := _why_it_cannot_fit(plan, legs, due)):
        return reason
    leg = max(legs, key=lambda leg: _lost(plan, leg))
    return _at_step(plan, leg.order, order, _why_it_lost_time(plan, leg))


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
        handover = arrives - plan.places[earlier].slot.end
        order, deadline = earlier, clock.start_at(spare) - handover if spare >= 0 else 0


def _lost(plan: Plan, leg: _Leg) -> int:
    """The working minutes from the step's arrival to its end that did not go into it."""
    line, slot, *_ = plan.places[leg.order]
    clock = plan.unstopped(line)
    return clock.worked_by(slot.end) - clock.worked_by(leg.arrives) - (slot.done - slot.begins)


def _why_it_cannot_fit(plan: Plan, legs: list[_Leg], due: int) -> Reason | None:
    """Its steps alone would end too late. None where only a stop that they never meet in the plan would do that."""
    last, work, between = legs[-1].order, 0, 0
    end = unstopped_end = 0
    stops: list[tuple[Stop, str]] = []
    for n, leg in enumerate(legs):
        line, slot, *_ = plan.places[leg.order]
        handover = leg.arrives - plan.places[legs[n - 1].order].slot.end if n else 0
        minutes, clock, unstopped = slot.done - slot.begins, plan.rules.clock(line), plan.unstopped(line)
        since, end = end + handover, clock.end_at(clock.worked_by(end + handover) + minutes)
        unstopped_end = unstopped.end_at(unstopped.worked_by(unstopped_end + handover) + minutes)
        stops += [(stop, leg.order) for stop in plan.stops(line, max(since, leg.arrives), end)]
        work, between = work + minutes, between + handover
    if stops and end - unstopped_end >= unstopped_end - due:
        stop, step = max(stops)
        return _at_step(plan, step, last, down(plan.rules, stop))
    if unstopped_end <= due:
        return None
    if len(legs) == 1:
        return Reason(kind="work", text=f"Its {words.work(work)} of work do not fit before the due date.")
    waits = f", with {words.length(between)} between them," * bool(between)
    text = f"The {words.work(work)} of work from {legs[0].order} to {last}{waits} do not fit before the due date."
    return Reason(kind="work", text=text)


def _why_it_lost_time(plan: Plan, leg: _Leg) -> Reason:
    rules, order = plan.rules, leg.order
    line, slot, position, busy_since = plan.places[order]
    clock, first, held = rules.clock(line), plan.tables[line][busy_since], held_until(plan, order)
    arrives = clock.worked_by(leg.arrives)
    if arrives <= leg.spare < clock.worked_by(rules.ready(order, line)):
        return why_not_ready(rules, order, line)[0]
    # A stop during a wait for something else took nothing from this order.
    stops = plan.stops(line, held_until(plan, first.order) if waited(first) else 0, slot.end)
    unstopped = plan.unstopped(line)
    waiting = unstopped.worked_by(held) - unstopped.worked_by(leg.arrives) if waited(slot) else 0
    took, missed_by = sum(stop.took for stop in stops), slot.begins - max(leg.spare, arrives)
    if stops and 2 * took >= missed_by and (took >= waiting or clock.worked_by(held) <= leg.spare):
        return down(rules, max(stops))
    if held > leg.arrives and (waited(slot) or (slot.wait and clock.worked_by(held) == slot.begins > 0)):
        return why_held(plan, order)[0]
    if position == 0:
        return Reason(kind="setup", text=f"{line} must be set up for it first.")
    return Reason(kind="ahead", text=f"It waits behind {words.count(position, 'order')} on {line}.")


def _at_step(plan: Plan, step: str, late: str, reason: Reason) -> Reason:
    if step == late and plan.rules.orders[step].part_of is None:
        return reason
    return reason.model_copy(update={"step": step, "text": f"At {step}: {reason.text}"})
