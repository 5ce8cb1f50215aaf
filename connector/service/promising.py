"""Gives a new order the place that a promise offered, and keeps it there until the next news."""

from collections.abc import Callable, Collection
from contextlib import suppress

from events.fold import Folded
from scheduler import Refused, Result
from scheduler.adopting import adopted
from scheduler.cost import expected_price, price, result_of
from scheduler.explaining.promise import promised_plan
from scheduler.fields import localise
from scheduler.result import Search
from scheduler.rules import Rules
from scheduler.snapshot import Lock, Placement
from scheduler.timing import Timetables, sequence_of, settled, standing_sequence, timetables_of

# Each takes as long as a promise does, and all but the first were offered on a plan that no longer stands.
MOST_AT_ONCE = 5


def with_promises_kept(folded: Folded, search: Callable[[Rules], Result]) -> tuple[Result, list[str]] | None:
    """The plan, and the steps that have a promised place in it. Any other news is answered around those."""
    rules, held = folded.rules, list[str]()
    for order, end in list(_promised_ends(folded).items())[:MOST_AT_ONCE]:
        if tables := promised_plan(rules, order, end):
            held += _steps(rules, order)
            if folded.new_order and _is_whole(rules, tables):
                return _unsearched(rules, tables), held
            rules = _standing_as(rules, tables)
    if held and _keeps(found := search(holding(rules, held)), held):
        # The search has priced moves from the plan with the promised places, and not from the one that was published.
        stats = found.search.model_copy(update={"start_cost": None, "start_expected_cost": None})
        with suppress(Refused):
            return adopted(folded.rules, found.assignments, stats), held
    return None


def places_lost(folded: Folded, result: Result) -> list[str]:
    """Tells of each order that named an offer, and does not end as that said."""
    if not folded.promises:
        return []
    rules, ends = folded.rules, {entry.order: entry.end for entry in result.assignments}
    return [
        f"{order} does not get the place that it was offered, since the plan has changed"
        for order, end in _promised_ends(folded).items()
        if end != max((rules.minute(ends[step]) for step in _steps(rules, order) if step in ends), default=None)
    ]


def holding(rules: Rules, steps: Collection[str]) -> Rules:
    """With these steps locked to their lines and times."""
    free = (step for step in steps if step in rules.current and not rules.running(step) and step not in rules.locks)
    locks = [Lock(order=step, line=rules.current[step].line, start=rules.current[step].start) for step in free]
    return Rules(rules.snapshot.model_copy(update={"locks": [*rules.snapshot.locks, *locks]})) if locks else rules


def true_to_promises(rules: Rules, found: Result, steps: Collection[str]) -> Result | None:
    """What a search under `holding` has found, without those locks. None where it would make an offer untrue."""
    if not _keeps(found, steps):
        return None
    tables = settled(rules, sequence_of(rules, timetables_of(rules, found)))
    was = {slot.order: slot.end for table in settled(rules, standing_sequence(rules)).values() for slot in table}
    dated = ((slot, due) for table in tables.values() for slot in table if (due := rules.due(slot.order)) is not None)
    makes_late = any(was.get(slot.order, due + 1) <= due < slot.end for slot, due in dated)
    return None if makes_late else result_of(rules, tables, found.search)


def _keeps(found: Result, steps: Collection[str]) -> bool:
    return not any(lock.order in steps for lock in found.broken_locks)


def _promised_ends(folded: Folded) -> dict[str, int | None]:
    """Of the orders that are not yet planned. One that comes alone may have had a promise without saying so."""
    rules = folded.rules
    ends: dict[str, int | None] = {folded.new_order: None} if folded.new_order else {}
    ends |= {order: rules.minute(localise(end, rules.plant.zone)) for order, end in folded.promises.items()}
    steps = {order: _steps(rules, order) for order in ends}
    return {order: end for order, end in ends.items() if steps[order] and rules.current.keys().isdisjoint(steps[order])}


def _steps(rules: Rules, order: str) -> list[str]:
    return [step.id for step in rules.orders.values() if order in (step.id, step.part_of)]


def _is_whole(rules: Rules, tables: Timetables) -> bool:
    return sum(map(len, tables.values())) == len(rules.orders.keys() - rules.left_out.keys())


def _unsearched(rules: Rules, tables: Timetables) -> Result:
    starts = {"start_cost": price(rules, tables), "start_expected_cost": expected_price(rules, tables)}
    return result_of(rules, tables, Search(algorithm="tabu", seconds=0, iterations=0).model_copy(update=starts))


def _standing_as(rules: Rules, tables: Timetables) -> Rules:
    current = dict(rules.current)
    for line, table in tables.items():
        for slot in (slot for slot in table if not rules.running(slot.order)):
            current[slot.order] = Placement(order=slot.order, line=line, start=rules.moment(slot.start))
    return Rules(rules.snapshot.model_copy(update={"current": list(current.values())}))
