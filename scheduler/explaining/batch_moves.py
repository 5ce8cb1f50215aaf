"""Which orders have moved, and which of those moves belong together: a batch, or an exchange of two batches."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from scheduler import words
from scheduler.explaining.plan import Plan
from scheduler.result import Assignment
from scheduler.rules import Queues

Batch = tuple[str, ...]


def out_of_place(
    old: Mapping[str, Assignment], queues: Queues, rather: Collection[str] = (), unlimited: Collection[str] = ()
) -> set[str]:
    """The fewest old orders whose moves give these queues. Where there is a choice, it falls on those in `rather`."""
    moved: set[str] = set()
    for line, queue in queues.items():
        known = [old[order] for order in queue if order in old]
        stayed = [was for was in known if was.line == line]
        if line in unlimited:  # where there is no queue to change places in
            moved |= {was.order for was in known if was.line != line}
            continue
        others = [was for was in stayed if was.order not in rather]
        kept = max(map(_in_old_sequence, [others, stayed] if len(others) < len(stayed) else [stayed]), key=len)
        moved |= {was.order for was in known} - set(kept)
    return moved


def move_groups(plan: Plan, old: Mapping[str, Assignment], moved: Collection[str]) -> list[Sequence[Batch]]:
    """Each is one batch, or two that exchange places. The soonest comes first."""
    rules, routes = plan.rules, defaultdict[tuple[str, str], list[Batch]](list)
    batches = sorted(_batches(plan, old, moved), key=lambda batch: plan.places[batch[0]].slot.start)
    for batch in batches:
        routes[old[batch[0]].line, plan.places[batch[0]].line].append(batch)
    free = {b.order: rules.minute(a.end) for a, b in pairwise(old.values()) if a.line == b.line}
    was = {b: (min(free.get(o, 0) for o in b), rules.minute(max(old[o].end for o in b))) for b in batches}

    def takes_of(one: Batch, other: Batch) -> int:
        """The minutes of the other's old time, with its setup, in which the one now runs."""
        start, end = plan.places[one[0]].slot.start, plan.places[one[-1]].slot.end
        return min(end, was[other][1]) - max(start, was[other][0])

    found: list[Sequence[Batch]] = []
    told: set[Batch] = set()
    for batch in (batch for batch in batches if batch not in told):
        told.add(batch)
        back = [other for other in routes[plan.places[batch[0]].line, old[batch[0]].line] if other not in told]
        partner = max(back, key=lambda other: min(takes_of(batch, other), takes_of(other, batch)), default=None)
        if partner and min(takes_of(batch, partner), takes_of(partner, batch)) > 0:
            told.add(partner)
            found.append([batch, partner])
        else:
            found.append([batch])
    return found


def what_moves(plan: Plan, old: Mapping[str, Assignment], group: Sequence[Batch]) -> str:
    batch, since, to = group[0], old[group[0][0]].line, plan.places[group[0][0]].line
    if len(group) == 1:
        way = f"along {to}" if since == to else f"from {since} to {to}"
        return f"{_named(plan, batch)} move together {way}."
    verb = "changes" if len(batch) == 1 else "change"
    if since == to:
        return f"{_named(plan, batch)} {verb} places with {_named(plan, group[1])} on {to}."
    return f"{_named(plan, batch)} on {since} {verb} places with {_named(plan, group[1])} on {to}."


def _named(plan: Plan, batch: Batch) -> str:
    families = {plan.rules.orders[order].family for order in batch}
    return words.series(batch) + f" ({min(families)})" * (len(families) == 1 < len(batch))


def _batches(plan: Plan, old: Mapping[str, Assignment], moved: Collection[str]) -> list[Batch]:
    """Neighbours that come from one line, and were neighbours there too or are of one family."""
    orders, batches = plan.rules.orders, list[list[str]]()
    neighbours = {(a.order, b.order) for a, b in pairwise(was for was in old.values() if was.order in orders)}
    for table in plan.tables.values():
        ahead: str | None = None
        for order in (slot.order for slot in table):
            if order not in moved:
                ahead = None
                continue
            alike = ahead is not None and ((ahead, order) in neighbours or orders[ahead].family == orders[order].family)
            if ahead and alike and old[ahead].line == old[order].line:
                batches[-1].append(order)
            else:
                batches.append([order])
            ahead = order
    return list(map(tuple, batches))


def _in_old_sequence(stayed: Sequence[Assignment]) -> list[str]:
    """The longest set of a line's old orders that still run in their old order."""
    ends: list[int] = []
    ahead: dict[int, int] = {}
    starts = [old.start.timestamp() for old in stayed]
    for n, start in enumerate(starts):
        length = bisect_left(ends, start, key=starts.__getitem__)
        ahead[n] = ends[length - 1] if length else -1
        ends[length : length + 1] = [n]
    kept, n = [], ends[-1] if ends else -1
    while n >= 0:
        kept.append(stayed[n].order)
        n = ahead[n]
    return kept
