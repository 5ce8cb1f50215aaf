"""Which orders keep their line and place."""

from collections.abc import Container

from scheduler.constraints import Constraints


def running_or_frozen(rules: Constraints, left_out: Container[str]) -> set[str]:
    window = rules.plant.freeze_minutes
    held = {order for order, entry in rules.current.items() if rules.running(order) and entry.line in rules.lines}
    stopped = {line for line, stops in rules.stops.items() if any(since <= window and up > 0 for since, up in stops)}
    starts = {order: max(start, 0) for order, start in rules.planned_start.items()} if window else {}

    def handed_over(earlier: str, order: str) -> int:
        """When the earlier step, started as planned, lets the order start on its planned line."""
        origin = rules.current[earlier].line
        run = rules.run(earlier, origin, starts[earlier])._replace(start=starts[earlier])
        return rules.may_follow(order, rules.current[order].line, origin, run)

    inside = (order for order, start in starts.items() if start < window)
    # In turn, since an earlier step that hands over in time has started no later.
    for order in sorted(inside, key=lambda order: rules.turn(order, rules.planned_start[order])):
        line, start = rules.current[order].line, starts[order]
        if (
            line in rules.lines
            and line not in stopped
            and rules.duration(order, line) is not None
            and rules.ready(order, line) <= start
            and order not in left_out
            and all(other in held and handed_over(other, order) <= start for other in rules.earlier(order))
            and all(rules.supplies.stock[name].has(need, start) for name, need in rules.needs(order).items())
        ):
            held.add(order)
    return held
