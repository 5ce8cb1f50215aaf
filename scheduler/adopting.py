"""Takes given assignments as the plan, if they are what the rules make of their queues."""

from collections.abc import Sequence

from scheduler.cost import expected_price, price, result_of
from scheduler.errors import Refused
from scheduler.result import Assignment, Cost, Result, Search
from scheduler.rules import Rules
from scheduler.timing import timetables_of


def adopted(rules: Rules, assignments: Sequence[Assignment], search: Search) -> Result:
    """Raises Refused, naming an order, where they are no plan under these rules."""
    given = Result(assignments=sorted(assignments, key=lambda a: a.start), unscheduled=[], cost=Cost(), search=search)
    places = {assignment.order: assignment for assignment in assignments}
    if len(places) < len(assignments):
        raise Refused("an order is listed twice")
    if odd := places.keys() ^ (rules.orders.keys() - rules.left_out.keys()):
        raise Refused(f"order {min(odd)} is {'no longer to be planned' if min(odd) in places else 'not in the plan'}")
    turns = {order: rules.turn(order, place.start.timestamp()) for order, place in places.items()}
    for order, place in places.items():
        if place.line not in rules.lines or rules.duration(order, place.line) is None:
            raise Refused(f"order {order} may not run on {place.line}")
        if any(turns[other] > turns[order] for other in rules.earlier(order)):
            raise Refused(f"order {order} would start before its earlier step")
    queues = given.queues()
    for line in rules.lines:
        frozen, queue = rules.frozen(line), queues.get(line, [])
        if not (set(frozen) <= set(queue) if line in rules.unlimited else frozen == queue[: len(frozen)]):
            raise Refused(f"{line} must begin with its running and frozen orders, {', '.join(frozen)}")
    tables = timetables_of(rules, given)
    starts = {
        "start_cost": search.start_cost or price(rules, tables),
        "start_expected_cost": search.start_expected_cost or expected_price(rules, tables),
    }
    result = result_of(rules, tables, search.model_copy(update=starts))
    if other := next((assignment for assignment in result.assignments if assignment != places[assignment.order]), None):
        raise Refused(f"order {other.order} would now run at another time")
    return result
