"""How long each order of a plan could be put off before any order ends further past its due date."""

from itertools import pairwise

from scheduler.explaining.plan import Plan
from scheduler.fields import DAY
from scheduler.rules import Slot
from scheduler.timing import last_end

# Further slack than this is of no use, and would have the calendars laid out for years.
_FAR = 90 * DAY


class Slack:
    """The critical path method's backward pass, over queues, routings and each copy of each tool."""

    def __init__(self, plan: Plan):
        rules = plan.rules
        self.copies = _holders(plan)
        self.needed_by: dict[str, int] = {}  # the latest end that its own due date and its later steps allow
        self.latest_start: dict[str, int] = {}
        far = last_end(plan.tables) + _FAR
        next_holders: dict[str, list[str]] = {}
        for holder, following in (pair for copies in self.copies.values() for c in copies for pair in pairwise(c)):
            if following is not holder:  # a running order may hold more copies than there are
                next_holders.setdefault(holder.order, []).append(following.order)
        for order in reversed(plan.sequence):
            line, slot, *_ = plan.places[order]
            clock, due = rules.clock(line), rules.due(order)
            ends = [far, far if due is None else max(due, slot.end)]
            for later in filter(self.latest_start.__contains__, rules.later.get(order, ())):
                ends.append(plan.must_end_by(order, later, self.latest_start[later]))
            self.needed_by[order] = min(ends)
            if rules.running(order):
                continue
            done = clock.worked_by(min(ends + [self.latest_start[other] for other in next_holders.get(order, ())]))
            if behind := plan.behind(order):
                done = min(done, clock.worked_by(self.latest_start.get(behind.order, far)) - behind.setup)
            self.latest_start[order] = clock.start_at(max(done - slot.done, 0) + slot.begins)


def _holders(plan: Plan) -> dict[str, list[list[Slot]]]:
    """Who holds each copy of each scarce tool, in turn."""
    holders: dict[str, list[list[Slot]]] = {
        tool: [[] for _ in range(copies)] for tool, copies in plan.rules.supplies.copies.items()
    }
    for order in plan.sequence if holders else ():
        slot = plan.places[order].slot
        for copies in filter(None, (holders[tool] for tool in plan.rules.tools(order))):
            min(copies, key=lambda copy: copy[-1].end if copy else 0).append(slot)
    return holders
