"""Which orders keep their line and place."""

from collections.abc import Container

from scheduler.constraints import Constraints


def running_or_frozen(rules: Constraints, left_out: Container[str]) -> set[str]:
    window = rules.plant.freeze_minutes
    held = {order for order, entry in rules.current.items() if rules.running(order) and entry.line in rules.lines}
    stopped = {line for line, stops in rules.stops.items() if any(since <= window and up > 0 for since, up in stops)}
    starts = {order: max(start, 0) for order, start in rules.planned_start.items()} if window else {}
    # By start, since an earlier step that hands over in time has started sooner.
    for order in sorted((order for order, start in starts.items() if start < window), key=starts.__getitem__):
        line, start = rules.current[order].line, starts[order]
        if (
            line in rules.lines
            and line not in stopped
            and rules.duration(order, line) is not None
            and rules.ready(order, line) <= start
            and order not in left_out
            and all(other in held and _handed_over(rules, other, order) <= start for other in rules.earlier(order))
            and all(rules.supplies.stock[name].has(need, start) for name, need in rules.needs(order).items())
        ):
            held.add(order)
    return held


def _handed_over(rules: Constraints, earlier: str, order: str) -> int:
    """When the earlier step, started as planned, lets the order start on its planned line."""
    line, start = rules.current[earlier].line, max(rules.planned_start[earlier], 0)
    clock = rules.clock(line)
    end = clock.end_at(clock.worked_by(start) + (rules.duration(earlier, line) or 0))
    return end + rules.handover(line, order, rules.current[order].line).minutes
