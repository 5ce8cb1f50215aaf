"""Due-date dispatch: what a planner does by hand, and the baseline that the searches are held against."""

import math

from scheduler.rules import Rules


def standing_queues(rules: Rules) -> dict[str, list[str]]:
    """The current queues with the frozen orders first, less the orders that may no longer run there."""
    queues = {}
    for line in rules.lines:
        frozen = rules.frozen(line)
        held = set(frozen)
        rest = [o for o in rules.standing(line) if o not in held and rules.duration(o, line) is not None]
        queues[line] = frozen + rest
    return queues


def dispatch(rules: Rules) -> dict[str, list[str]]:
    """Keep the current queues, and append each other order, by due date, where it ends first."""
    queues = standing_queues(rules)
    tails = {}
    for line, queue in queues.items():
        tails[line] = (rules.lines[line].setup_left_minutes, rules.lines[line].mounted)
        for slot in rules.timetable(line, queue)[-1:]:
            tails[line] = (slot.done, rules.orders[slot.order].family)
    placed = {order for queue in queues.values() for order in queue}
    waiting = (order for order in rules.orders if order not in placed)
    for order in sorted(waiting, key=lambda o: math.inf if (due := rules.due(o)) is None else due):
        family, offers = rules.orders[order].family, []
        for line, (worked, mounted) in tails.items():
            if (duration := rules.duration(order, line)) is not None:
                clock = rules.clock(line)
                begins = max(worked + rules.setup(line, mounted, family), clock.worked_by(rules.ready(order, line)))
                offers.append((clock.end_at(begins + duration), line, begins + duration))
        if offers:
            _, line, worked = min(offers)
            queues[line].append(order)
            tails[line] = (worked, family)
    return queues
