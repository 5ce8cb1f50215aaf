"""The materials and the tools that a plan runs short of."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

from scheduler.explaining.lateness import why_late
from scheduler.explaining.plan import Plan
from scheduler.fields import Record


class Delivery(Record):
    id: str | None
    at: datetime
    quantity: float
    orders: list[str]  # those that cannot start without it
    waiting: list[str]  # of which: those that start as soon as it is there


class Shortage(Record):
    """A material of which less is on hand than the orders that have not started need."""

    material: str
    needed: float
    on_hand: float
    short: float
    uncovered: float  # even after every delivery
    deliveries: list[Delivery]
    left_out: list[str]


class ToolCost(Record):
    tool: str
    copies: int
    idle_minutes: int  # working time in which a line stood set up for an order that lacked only this tool
    waiting: list[str]
    late: list[str]  # the late orders that have this tool as their cause
    late_cost: float
    left_out: list[str]


def shortages(plan: Plan) -> list[Shortage]:
    """Those that leave orders out come first, then those that hold most orders up."""
    rules, found = plan.rules, []
    for name, stock in rules.supplies.stock.items():
        needed, on_hand = rules.supplies.demand[name], stock.totals[stock.minutes.count(0) - 1]
        left_out = [
            order for order, why in rules.left_out.items() if name in rules.needs(order) and f" of {name!r}," in why
        ]
        found.append(
            Shortage(
                material=name,
                needed=float(needed),
                on_hand=float(on_hand),
                short=float(needed - on_hand),
                uncovered=max(float(needed - stock.totals[-1]), 0),
                deliveries=list(_deliveries(plan, name)),
                left_out=left_out,
            )
        )
    return sorted(found, key=lambda s: (-len(s.left_out), -sum(len(d.waiting) for d in s.deliveries), s.material))


def tool_costs(plan: Plan) -> list[ToolCost]:
    """Of the tools that hold an order up or leave one out: by the lateness that they cause, then by idle time."""
    rules, stock = plan.rules, plan.rules.supplies.stock
    idle: dict[str, dict[str, int]] = {tool: {} for tool in rules.supplies.copies}
    for order in plan.sequence if idle else ():
        line, slot, *_ = plan.places[order]
        if slot.wait and slot.wait.kind == "tool":
            deliveries = (stock[name].minutes[_receipt(plan, name, order)] for name in rules.needs(order))
            all_else = max(rules.ready(order, line), plan.handed_over(order, line)[0], *deliveries)
            if (minutes := slot.begins - max(slot.free + slot.setup, rules.clock(line).worked_by(all_else))) > 0:
                idle[slot.wait.name][order] = minutes
    late = _late_by_tool(plan) if idle else {}
    costs = [
        ToolCost(
            tool=tool,
            copies=copies,
            idle_minutes=sum(idle[tool].values()),
            waiting=list(idle[tool]),
            late=list(late.get(tool, ())),
            late_cost=round(sum(late.get(tool, {}).values()), 2),
            left_out=[order for order in rules.left_out if tool in rules.supplies.lacking(order)],
        )
        for tool, copies in rules.supplies.copies.items()
    ]
    costly = (cost for cost in costs if cost.waiting or cost.late or cost.left_out)
    return sorted(costly, key=lambda cost: (-len(cost.left_out), -cost.late_cost, -cost.idle_minutes, cost.tool))


def _receipt(plan: Plan, material: str, order: str) -> int:
    return plan.rules.supplies.stock[material].covering(plan.drawn[material][order])


def _deliveries(plan: Plan, material: str) -> Iterator[Delivery]:
    rules, stock, takers = plan.rules, plan.rules.supplies.stock[material], defaultdict(list)
    for order in plan.drawn[material]:
        takers[_receipt(plan, material, order)].append(order)
    for n, (minute, receipt) in enumerate(zip(stock.minutes, stock.receipts, strict=True)):
        if minute and receipt:
            places = (plan.places[order] for order in takers[n])
            waiting = [slot.order for line, slot, *_ in places if rules.clock(line).worked_by(minute) == slot.begins]
            at = rules.moment(minute)
            yield Delivery(id=receipt.delivery, at=at, quantity=receipt.quantity, orders=takers[n], waiting=waiting)


def _late_by_tool(plan: Plan) -> Mapping[str, Mapping[str, float]]:
    late: dict[str, dict[str, float]] = defaultdict(dict)
    for whole in plan.steps:
        if (step := plan.late_step(whole)) and (cause := why_late(plan, step)).kind == "tool" and cause.about:
            late[cause.about][whole] = plan.late_cost(whole)
    return late
