"""Which orders cannot be planned, and why."""

from collections import defaultdict
from collections.abc import Mapping

from scheduler import words
from scheduler.constraints import Constraints
from scheduler.plant import Line


def unscheduled(rules: Constraints) -> dict[str, str]:
    stages = defaultdict(list)
    for line in rules.lines.values():
        stages[line.stage].append(line)
    reasons = {o: why for o in rules.orders if (why := _no_line(rules, o, stages) or _no_tool(rules, o))}
    reasons |= _uncovered(rules, [order for order in rules.supplies.needs if order not in reasons])
    waiting = [(order, order) for order in reasons]
    while waiting:
        order, root = waiting.pop()
        for later in rules.later.get(order, ()):
            if later not in reasons:
                reasons[later] = f"it comes after {root!r}, which is unscheduled: {reasons[root]}"
                waiting.append((later, root))
    return reasons


def _no_line(rules: Constraints, order: str, stages: Mapping[str | None, list[Line]]) -> str | None:
    job = rules.orders[order]
    if rules.running(order):
        line = rules.current[order].line
        return None if line in rules.lines else f"it is running on line {line!r}, which the plant does not have"
    if job.held and job.lines == []:
        return "it is on hold until it is released"
    at_stage = stages.get(job.stage, [])
    if any(map(job.may_run_on, at_stage)):
        return None
    if rules.lines and not at_stage:
        return f"no line is at stage {job.stage!r}" if job.stage else "it has no stage, and every line has one"
    where = f" at stage {job.stage!r}" if job.stage else ""
    if not any(line.makes(job.family) for line in at_stage):
        return f"no line makes family {job.family!r}{where}"
    allowed = ", ".join(job.lines or []) or "none"
    return f"of the lines that it is pinned to ({allowed}), none exists and makes family {job.family!r}{where}"


def _no_tool(rules: Constraints, order: str) -> str | None:
    if rules.running(order) or not (lacking := rules.supplies.lacking(order)):
        return None
    if copies := rules.supplies.copies[tool := lacking[0]]:
        return f"it needs {rules.tools(order).count(tool)} copies of tool {tool!r}, and the plant has {copies}"
    return f"the plant has no copy of tool {tool!r}"


def _uncovered(rules: Constraints, orders: list[str]) -> dict[str, str]:
    """Orders claim the whole supply, the most urgent first. A claim that does not fit takes nothing."""
    left, reasons = {name: stock.totals[-1] for name, stock in rules.supplies.stock.items()}, {}
    if all(rules.supplies.demand[name] <= total for name, total in left.items()):
        return {}
    made: dict[str, float] = defaultdict(float)
    for job in rules.orders.values():
        for name, quantity in (job.makes or {}).items():
            made[name] += quantity
    for order in sorted(orders, key=lambda order: (rules.needed_by[order], order)):
        needs = rules.needs(order)
        if short := next((name for name, need in needs.items() if need > left[name]), None):
            claimed = " after more urgent orders" * (left[short] < rules.supplies.stock[short].totals[-1])
            reasons[order] = (
                f"it needs {words.amount(needs[short])} of {short!r}, "
                f"and stock and deliveries leave {words.amount(left[short])}{claimed}"
            )
            if short in made:
                reasons[order] += f", and open orders make only {words.amount(made[short])} to spare"
        else:
            for name, need in needs.items():
                left[name] -= need
    return reasons
