"""`ilp`: the position-based integer program of section 8.1, solved by OR-Tools.

The thesis prints its objective as the lines' loads plus the imbalance between neighbouring lines, but
reports makespans. This minimises the makespan itself, so the imbalance constraints (b) and (c) fall away.
"""

from collections import defaultdict
from typing import Any, NamedTuple

from scheduler.budget import Budget, Found
from scheduler.errors import Refused
from scheduler.rules import Rules
from scheduler.thesis.brandao import Brandao
from scheduler.thesis.shop import Shop, refuse_protection

MOST_ORDERS = 12
MOST_VARIABLES = 12_000


class Choice(NamedTuple):
    """TP(t, p, o, s): an order runs on a line, at a position, after another order."""

    order: str
    line: str
    position: int
    after: str | None


def search(rules: Rules, budget: Budget) -> Found:
    if len(rules.orders) - len(rules.current) > MOST_ORDERS:
        raise _too_large(len(rules.orders), len(rules.lines))
    shop = Shop(rules)
    choices = _choices(shop)
    refuse_protection(shop, "ilp", minds_dates=False)
    _refuse_waiting(shop)
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        raise Refused("ilp needs OR-Tools: install Lineshift with its `ilp` extra") from None
    Brandao(shop, budget).allocate()
    if not choices or budget.spent(0):
        return Found(shop.timetables(), 0)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    chosen = _formulate(model, shop, choices)
    solver.parameters.random_seed = budget.seed % 2**31
    solver.parameters.num_workers = budget.threads
    if budget.seconds is not None:
        solver.parameters.max_time_in_seconds = max(budget.seconds - budget.elapsed(), 0.01)
    if budget.iterations is not None:
        solver.parameters.max_number_of_conflicts = budget.iterations
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        made = sorted(
            (choice for choice in choices if solver.value(chosen[choice])), key=lambda choice: choice.position
        )
        for line in rules.lines:
            shop.put(line, [choice.order for choice in made if choice.line == line])
    return Found(shop.timetables(), solver.num_conflicts, optimal=status == cp_model.OPTIMAL)


def _choices(shop: Shop) -> list[Choice]:
    if len(shop.orders) > MOST_ORDERS or len(shop.orders) ** 3 * len(shop.queues) > MOST_VARIABLES:
        raise _too_large(len(shop.orders), len(shop.queues))
    choices = []
    for line in shop.queues:
        orders = [order for order in shop.orders if line in shop.lines_for(order)]
        choices += [Choice(order, line, 0, None) for order in orders]
        choices += [Choice(t, line, o, s) for o in range(1, len(orders)) for t in orders for s in orders if s != t]
    return choices


def _formulate(model: Any, shop: Shop, choices: list[Choice]) -> dict[Choice, Any]:
    chosen = {choice: model.new_bool_var("") for choice in choices}
    of_order, at_place, standing, following = (defaultdict[Any, list[Any]](list) for _ in range(4))
    loads: dict[str, Any] = dict.fromkeys(shop.queues, 0)
    for choice, variable in chosen.items():
        order, line, position, after = choice
        _, _, worked, mounted = shop.openings[line]
        setup = shop.setup(line, mounted if after is None else shop.family(after), shop.family(order))
        loads[line] += (setup + (shop.rules.duration(order, line) or 0) + worked * (after is None)) * variable
        of_order[order].append(variable)
        at_place[line, position].append(variable)
        standing[order, line, position].append(variable)
        if after is not None:
            following[after, line, position - 1].append(variable)
        queue = shop.queues[line]
        model.add_hint(
            variable,
            queue[position : position + 1] == [order] and (after is None or queue[position - 1] == after),
        )
    makespan = model.new_int_var(max(opening.finish for opening in shop.openings.values()), shop.makespan(), "makespan")
    for load in loads.values():  # (a) a line's load
        model.add(load <= makespan)
    for variables in of_order.values():  # (d) each order runs once
        model.add_exactly_one(variables)
    for (line, position), variables in list(at_place.items()):  # (e) positions fill from the first, one order each
        model.add(sum(variables) <= (sum(at_place[line, position - 1]) if position else 1))
    for place, variables in following.items():  # (f) the order named as predecessor is really there
        model.add(sum(variables) <= sum(standing[place]))
    model.add_hint(makespan, shop.makespan())
    model.minimize(makespan)
    return chosen


def _refuse_waiting(shop: Shop) -> None:
    """The program adds up minutes of work, so it cannot see a line or an order wait."""
    rules = shop.rules
    unseen = {
        "calendars": any(line.calendar for line in rules.lines.values()),
        "downtime": any(until > 0 for stops in rules.stops.values() for _, until in stops),
        "release": any(rules.released(order) > 0 for order in shop.orders),
        "materials": any(rules.supplied(order) for order in shop.orders),
        "transfers": any(rules.transfer(order, line).minutes for order in shop.orders for line in rules.lines),
    }
    if parts := [part for part, present in unseen.items() if present]:
        raise Refused(f"ilp cannot honour the snapshot's {', '.join(parts)}")


def _too_large(orders: int, lines: int) -> Refused:
    return Refused(
        f"ilp cannot solve {orders} orders on {lines} lines: it takes at most {MOST_ORDERS} orders, "
        f"and at most {MOST_VARIABLES} variables (orders cubed times lines)"
    )
