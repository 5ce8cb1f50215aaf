"""Order promising: the earliest date that hurts nobody, and the price of a date asked for.

Both are places in the live queues with no other order moved, so each is a plan that exists.
"""

import math
from collections.abc import Sequence
from datetime import datetime

from pydantic import Field

from scheduler.cost import expected_price, late_cost
from scheduler.errors import Refused
from scheduler.explaining.insertion import Inserter, Insertion
from scheduler.explaining.linked_insertion import LinkedInserter
from scheduler.explaining.plan import Plan
from scheduler.fields import DAY, HORIZON_DAYS, Record, optional
from scheduler.forecast import Forecaster
from scheduler.locks import broken_locks
from scheduler.result import Assignment
from scheduler.rules import Rules, Slot
from scheduler.snapshot import Snapshot
from scheduler.supplies import uncounted_tools
from scheduler.timing import Timetables, last_end, sequence_of, settled, standing_sequence

# On more independent orders a promise takes longer than a revision may, unless the order says that it had one.
MOST_ORDERS = 1_500


class Hurt(Record):
    order: str
    due: datetime | None
    end_before: datetime
    end: datetime
    cost: float


class Offer(Record):
    line: str = Field(description="Where it ends.")
    start: datetime
    end: datetime
    safe: datetime | None = Field(default=None, description="It ends by then in nine cases of ten.")
    price: float = Field(description="The rise in the plan's cost, not counting this order's own lateness.")
    hurts: list[Hurt]
    steps: list[Assignment] = optional([], description="Of an order that has steps.")


class Promise(Record):
    earliest: Offer = Field(description="No other order ends further past its due date.")
    can_meet: bool | None = Field(default=None, description="Whether a way was found to meet the `due` asked for.")
    asked: Offer | None = Field(default=None, description="The cheapest way to meet it, or else the nearest to it.")
    warnings: list[str] = []


def promise(snapshot: Snapshot, order: str) -> Promise:
    """The order, or its steps, are among the snapshot's orders and not in its current schedule."""
    places = _Places(Rules(snapshot), order)
    answer = Promise(
        earliest=places.offer(places.earliest), warnings=uncounted_tools(snapshot.plant, places.new.values())
    )
    if not places.dues:
        return answer
    asked = places.asked()
    return answer.model_copy(update={"can_meet": not places.missed_by(asked), "asked": places.offer(asked)})


def promised_plan(rules: Rules, order: str, end: int | None = None) -> Timetables | None:
    """The current schedule with the new order in the place that a promise offers. Other new orders are not in it.

    That is the offer with this `end`. Failing that it is the one for the order's due date, but only if it is in time
    and hurts no order: one that hurts may never have been agreed to.
    """
    if end is None and not rules.linked and len(rules.orders) > MOST_ORDERS:
        return None
    try:
        places = _Places(rules, order)
    except Refused:
        return None
    if end == places.earliest.end:
        return places.tables(places.earliest)
    if not places.dues:
        return None
    asked = places.asked()
    is_harmless = not places.missed_by(asked) and not asked.hurt
    return places.tables(asked) if end == asked.end or is_harmless else None


class _Places:
    """The ways to add a new order to the current schedule."""

    def __init__(self, rules: Rules, order: str):
        self._rules, snapshot = rules, rules.snapshot
        self.new = {job.id: job for job in snapshot.orders if order in (job.id, job.part_of)}
        self.dues = {step: due for step in self.new if (due := rules.due(step)) is not None}
        before = Rules(snapshot.model_copy(update={"orders": [o for o in snapshot.orders if o.id not in self.new]}))
        self.plan = plan = Plan(rules, settled(before, standing_sequence(before)))
        _refuse_what_cannot_be_made(plan, list(self.new))
        inserter = LinkedInserter(plan, list(self.new)) if rules.linked or order not in self.new else None
        found = list(inserter.as_new()) if inserter else _on_any_line(plan, order)
        if not found:
            raise Refused(f"no date can be promised: it would end past the horizon of {HORIZON_DAYS} days")
        self._broken = broken_locks(rules, plan.tables).keys()
        found = list(filter(self._keeps_locks, found)) or found
        self.earliest = self._settled(min(found, key=lambda i: (len(i.hurt), i.end, round(self._price(i), 4))))
        self._safe, self._last_end = Forecaster(rules).safe_to_promise(self.earliest.steps), last_end(plan.tables)
        self._all = [*found, *filter(self._keeps_locks, inserter.just_in_time() if inserter else ())]

    def asked(self) -> Insertion:
        # Those are the dates of an order which takes up the earliest offer.
        if max(self.dues.values()) in (self.earliest.end, self._safe) and not self.missed_by(self.earliest):
            return self.earliest
        # Where due dates are protected, the planner will take the place that hurts least before the cheapest.
        protects = self._rules.plant.protect_due_dates
        ranks = [(self.missed_by(i), protects * round(i.late, 4)) for i in self._all]
        least = min(ranks)
        best = (i for i, rank in zip(self._all, ranks, strict=True) if rank == least)
        asked = self._settled(min(best, key=self._expected_price))
        # An order names its offer by the end, so two offers do not share one.
        is_earliest = asked.end == self.earliest.end and self.missed_by(self.earliest) <= self.missed_by(asked)
        return self.earliest if is_earliest else asked

    def missed_by(self, insertion: Insertion) -> int:
        return max([0, *(slot.end - self.dues[slot.order] for _, slot in insertion.steps if slot.order in self.dues)])

    def tables(self, insertion: Insertion) -> Timetables:
        return settled(self._rules, sequence_of(self._rules, {**self.plan.tables, **insertion.changed}))

    def offer(self, insertion: Insertion) -> Offer:
        rules = self._rules
        safe = self._safe if insertion is self.earliest else Forecaster(rules).ending(insertion.steps).safe
        return _offer(rules, insertion, self._price(insertion)).model_copy(update={"safe": rules.moment(safe)})

    def _settled(self, insertion: Insertion) -> Insertion:
        """With the times of a published plan, which hands out tools and stock by start."""
        rules = self._rules
        if not (rules.supplies.tools or rules.supplies.needs):
            return insertion
        slots = ((line, s) for line, table in self.tables(insertion).items() for s in table if s.order in self.new)
        steps = sorted(slots, key=lambda step: step[1].end)
        sooner = self._own_lateness(insertion.steps) - self._own_lateness(steps)
        return insertion._replace(steps=steps, end=steps[-1][1].end, cost=insertion.cost - sooner)

    def _keeps_locks(self, insertion: Insertion) -> bool:
        return broken_locks(self._rules, {**self.plan.tables, **insertion.changed}).keys() <= self._broken

    def _price(self, insertion: Insertion) -> float:
        return insertion.cost - self._own_lateness(insertion.steps)

    def _own_lateness(self, steps: Sequence[tuple[str, Slot]]) -> float:
        return sum(late_cost(self._rules, slot) for _, slot in steps)

    def _expected_price(self, insertion: Insertion) -> float:
        """With the order's own risk, where the snapshot has an outlook. Only the lines that change are priced."""
        rules, tables = self._rules, self.plan.tables
        after = expected_price(rules, insertion.changed)
        before = expected_price(rules, {line: tables[line] for line in insertion.changed})
        if not (rules.expected and before and after):
            return self._price(insertion)
        longer = max(last_end(insertion.changed) - self._last_end, 0)
        rise = (after.total - after.makespan) - (before.total - before.makespan)
        return rise + rules.expected.makespan_per_day * longer / DAY


def _refuse_what_cannot_be_made(plan: Plan, steps: Sequence[str]) -> None:
    rules = plan.rules
    for step in steps:
        if reason := rules.why_unscheduled(step):
            raise Refused(f"no date can be promised: {f'{step}: ' * bool(rules.orders[step].part_of)}{reason}")
        if unplaced := [other for other in rules.earlier(step) if other not in plan.places and other not in steps]:
            raise Refused(f"no date can be promised: it comes after {unplaced[0]!r}, which is not planned yet")
    # An urgent order claims stock ahead of those that have been promised it.
    if ousted := [order for order in rules.left_out if order in plan.places]:
        raise Refused(
            "no date can be promised: stock and deliveries cover it only if a planned order is left out, "
            f"such as {ousted[0]!r} ({rules.left_out[ousted[0]]})"
        )


def _on_any_line(plan: Plan, order: str) -> list[Insertion]:
    rules, inserter = plan.rules, Inserter(plan.rules, plan.tables, order)
    insertions, soonest = [], math.inf
    for line in rules.lines:
        for insertion in inserter.on(line):
            # A later gap starts no sooner than this one was reached.
            if rules.clock(line).start_at(insertion.steps[0][1].free) > max(soonest, rules.due(order) or 0):
                break
            insertions.append(insertion)
            soonest = soonest if insertion.hurt else min(soonest, insertion.end)
    return insertions


def _offer(rules: Rules, insertion: Insertion, rise: float) -> Offer:
    steps = [
        Assignment(order=slot.order, line=line, start=rules.moment(slot.start), end=rules.moment(slot.end))
        for line, slot in insertion.steps
    ]
    by_order: dict[str, list[tuple[Slot, Slot]]] = {}
    for was, slot in insertion.hurt:
        by_order.setdefault(rules.orders[slot.order].whole, []).append((was, slot))
    return Offer(
        line=steps[-1].line,
        start=min(step.start for step in steps),
        end=steps[-1].end,
        price=round(rise, 2),
        hurts=[_hurt(rules, order, slots) for order, slots in by_order.items()],
        steps=steps if rules.orders[steps[0].order].part_of else [],
    )


def _hurt(rules: Rules, order: str, slots: Sequence[tuple[Slot, Slot]]) -> Hurt:
    was, last = max(slots, key=lambda pair: pair[1].end)
    return Hurt(
        order=order,
        due=rules.orders[last.order].due,
        end_before=rules.moment(was.end),
        end=rules.moment(last.end),
        cost=round(sum(late_cost(rules, slot) - late_cost(rules, before) for before, slot in slots), 2),
    )
