"""A planner's pin. It is kept apart from the lines that an order may use, and outranks them."""

from typing import NamedTuple

from events import transitions
from events.drafts import Fields
from events.life import CLOSED, ON_LINE
from events.reports import Rejected, Report, listed
from events.state import PlantState
from events.work import lines_for
from scheduler import words
from scheduler.orders import Order


class Pin(NamedTuple):
    order: str
    lines: list[str] | None  # none releases it


def read(state: PlantState, name: str, fields: Fields, report: Report) -> Pin | None:
    """Take the pin out of an order-changed's fields. On an order never pinned, a null clears its own lines."""
    stamps = [job.stamps["pin"] for job in state.named(name) if "pin" in job.stamps]
    if "lines" not in fields or (fields["lines"] is None and not stamps):
        return None
    lines = fields.pop("lines")
    return None if any(map(report.older_than, stamps)) else Pin(name, lines)


def checked(state: PlantState, pin: Pin, orders: list[Order]) -> dict[str, list[str] | None]:
    """The pin of each step. One on a whole order binds the steps that its lines can run."""
    orders = [order for order in orders if order.id not in state.jobs or state.jobs[order.id].state not in CLOSED]
    if pin.lines is None:
        return {order.id: None for order in orders}
    able = {order.id: [line.id for line in lines_for(state, order, pin.lines)] for order in orders}
    if not any(able.values()):
        stage = f" at stage {orders[0].stage!r}" if len(orders) == 1 and orders[0].stage else ""
        raise Rejected(
            f"lines: order {pin.order!r} cannot be pinned to {', '.join(pin.lines[:10]) or 'an empty list'}: "
            f"the plant has no such line that makes family {orders[0].family!r}{stage}"
        )
    return {step: pin.lines if len(orders) == 1 else lines for step, lines in able.items() if lines}


def apply(state: PlantState, name: str, pins: dict[str, list[str] | None], report: Report) -> str:
    if all(state.jobs[step].pin == lines for step, lines in pins.items()):
        report.say("it was so already")
    for step, lines in pins.items():
        job = state.jobs[step]
        job.pin, job.held_on, job.stamps["pin"] = lines, None, report.stamp
        if lines and job.lock and job.lock.line not in lines:
            report.say(f"{step} is no longer locked to {job.lock.line}")
            job.lock = None
        if lines and job.state in ON_LINE and job.line not in lines:
            report.say(f"{step} leaves {job.line} with {words.work(job.remaining)} to do")
            transitions.pause(state, job, job.remaining)
        if strangers := [line for line in lines or () if line not in (job.order.lines or lines or ())]:
            report.say(f"{listed(strangers)} is not among the lines that {step} was given")
    pinned = dict.fromkeys(line for lines in pins.values() for line in lines or ())
    return f"order {name} " + (f"pinned to {listed(pinned)}" if pinned else "released")
