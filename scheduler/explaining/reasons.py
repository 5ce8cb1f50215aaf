"""Why an order starts when it does. Each reason is read off the timetable."""

from typing import Literal

from scheduler import words
from scheduler.explaining.plan import Plan, Stop, waited
from scheduler.fields import DAY, Record, optional
from scheduler.handover import Run
from scheduler.orders import Order
from scheduler.rules import Rules, Wait

Kind = Literal[
    "running", "ahead", "setup", "material", "release", "transfer", "stop", "closed", "freeze", "work", "free",
    "step", "tool", "stock",
]  # fmt: skip


class Reason(Record):
    kind: Kind
    text: str
    about: str | None = optional(None, description="The earlier step, the tool or the counted material.")
    source: str | None = optional(None, description="The order that holds the tool, or the delivery.")
    step: str | None = optional(None, description="For lateness, the step that lost the time.")


def why_it_starts(plan: Plan, order: str) -> list[Reason]:
    rules, (line, slot, *_) = plan.rules, plan.places[order]
    if rules.running(order):
        return [Reason(kind="running", text=f"It has been running since {at(rules, slot.start)}.")]
    could = held_until(plan, order)
    line_ready = rules.clock(line).end_at(slot.free + slot.setup) if slot.free + slot.setup else 0
    if waited(slot) or could > line_ready:
        reasons = why_held(plan, order)
    else:
        reasons, could = _why_the_line_is_busy(plan, order), line_ready
    if could < slot.start:
        closed = Reason(kind="closed", text=f"{line} is closed until {at(rules, slot.start)}.")
        reasons += [down(rules, stop) for stop in plan.stops(line, could, slot.start)] or [closed]
    reasons = reasons or [Reason(kind="free", text=f"{line} is free and nothing holds the order back.")]
    if order in rules.frozen(line):
        text = "It is inside the freeze window, so it keeps its line and place."
        if line in rules.unlimited:
            text = "It is inside the freeze window, so it keeps its line."
        reasons.append(Reason(kind="freeze", text=text))
    return reasons


def held_until(plan: Plan, order: str) -> int:
    """When all that the order needs is there, its line apart."""
    line, slot, *_ = plan.places[order]
    return max(plan.rules.ready(order, line), slot.wait.until if slot.wait else 0)


def why_held(plan: Plan, order: str) -> list[Reason]:
    """What comes last of all that the order needs, its line apart."""
    line, slot, *_ = plan.places[order]
    if slot.wait and slot.wait.until > plan.rules.ready(order, line):
        return why_it_waits(plan, order, slot.wait)
    return why_not_ready(plan.rules, order, line)


def why_not_ready(rules: Rules, order: str, line: str) -> list[Reason]:
    """What sets the order's earliest start on the line; nothing where it is ready now."""
    ready, supplied = rules.ready(order, line), rules.supplied(order)
    if ready == 0:
        return []
    if ready == rules.released(order):
        return [Reason(kind="release", text=_why_unreleased(rules, order, ready))]
    reasons = []
    if supplied:
        last = next(name for name in rules.orders[order].materials if rules.arrivals.get(name) == supplied)
        if step := work_of(rules.orders[order], last):
            text = f"It comes after {step}, whose work can go on from {at(rules, supplied)}."
            reasons.append(Reason(kind="step", text=text, about=step))
        else:
            reasons.append(Reason(kind="material", text=f"Material {last} arrives {at(rules, supplied)}."))
    if minutes := rules.transfer(order, line).minutes:
        reasons.append(_transfer(rules.orders[order].unit, rules.lines[line].unit, minutes))
    return reasons


def work_of(order: Order, material: str) -> str | None:
    """The ended step, where the material is its work: the service lists that for a step that has a trip ahead."""
    step = material.removeprefix("work of ").removesuffix(f" for {order.id}")
    return step if material == f"work of {step} for {order.id}" else None


def down(rules: Rules, stop: Stop) -> Reason:
    return Reason(kind="stop", text=f"{stop.line} is down until {at(rules, stop.until)}.")


def at(rules: Rules, minute: int) -> str:
    return words.when(rules.moment(minute))


def _why_unreleased(rules: Rules, order: str, ready: int) -> str:
    days = rules.plant.max_early_days
    if days is not None and ready == rules.needed_by[order] - round(days * DAY):
        return f"It may not start until {at(rules, ready)}, {words.length(round(days * DAY))} before its due date."
    if any(other not in rules.orders for other in rules.orders[order].after or ()):
        return f"It is not released, or still resting or in transit after its earlier step, until {at(rules, ready)}."
    return f"It is not released, or still in transit, until {at(rules, ready)}."


def why_it_waits(plan: Plan, order: str, wait: Wait) -> list[Reason]:
    rules, until = plan.rules, at(plan.rules, wait.until)
    if wait.kind == "tool":
        text = f"It needs tool {wait.name}, which order {wait.source} holds until {until}."
        return [Reason(kind="tool", text=text, about=wait.name, source=wait.source)]
    if wait.kind == "stock":
        delivery = f"delivery {wait.source}" if wait.source else "the delivery"
        need = words.amount(rules.needs(order)[wait.name])
        text = f"It needs {need} of {wait.name}, and waits for {delivery} on {until}."
        return [Reason(kind="stock", text=text, about=wait.name, source=wait.source)]
    origin, earlier, *_ = plan.places[wait.name]
    line, ends = plan.places[order].line, at(rules, earlier.end)
    handover = rules.handover(origin, order, line)
    leaves = handover.first_batch_leaves(Run(rules.clock(origin), earlier.start, earlier.end))
    text = f"It comes after {wait.name}, which ends on {origin} at {ends}."
    if handover.overlap and wait.until == leaves + handover.minutes:
        text += f" The first batch leaves that step at {at(rules, leaves)}."
    elif handover.overlap:
        text += " It starts late enough not to run out of pieces before the last batch comes."
    if rest := rules.orders[order].wait_minutes or 0:
        text += f" It must then wait {words.length(rest)}."
    reasons = [Reason(kind="step", text=text, about=wait.name)]
    if trip := handover.minutes - rest:
        reasons.append(_transfer(rules.lines[origin].unit, rules.lines[line].unit, trip))
    return reasons


def _transfer(origin: str | None, unit: str | None, minutes: int) -> Reason:
    return Reason(kind="transfer", text=f"The transfer from {origin} to {unit} takes {words.length(minutes)}.")


def _why_the_line_is_busy(plan: Plan, order: str) -> list[Reason]:
    rules, (line, slot, *_), queue = plan.rules, plan.places[order], plan.ahead(order)
    reasons, family, begun = [], rules.lines[line].mounted, 0
    if queue:
        ahead = queue[-1]
        family, begun = rules.orders[ahead.order].family, ahead.end
        reasons.append(Reason(kind="ahead", text=f"Order {ahead.order} runs ahead of it until {at(rules, ahead.end)}."))
    elif slot.free:
        reasons.append(Reason(kind="setup", text=f"The setup under way has {words.work(slot.free)} left."))
    if slot.setup:
        change = f"from {family} to {rules.orders[order].family}"
        reasons.append(Reason(kind="setup", text=f"The setup {change} takes {words.work(slot.setup)}."))
    if slot.setup or (slot.free and not queue):
        reasons += [down(rules, stop) for stop in plan.stops(line, begun, rules.clock(line).end_at(slot.begins))]
    return reasons
