"""Why an order has left the place that it had in the plan before."""

from bisect import bisect_right
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

from scheduler import words
from scheduler.errors import Refused
from scheduler.explaining.plan import Plan
from scheduler.explaining.reasons import at, down, held_until, why_held, why_not_ready
from scheduler.result import Assignment
from scheduler.rules import Slot
from scheduler.timing import settled, standing_sequence


class Moves:
    """What a reason states is true of the two plans. What it supposes ("would") is true had nothing been moved."""

    def __init__(self, plan: Plan, old: Mapping[str, Assignment]):
        self._plan, self._rules, self._old = plan, plan.rules, old

    def why(self, order: str) -> str:
        rules, old, new = self._rules, self._old[order], self._plan.places[order]
        if rules.running(order):
            return f"It was started on {new.line}."
        if old.line not in rules.lines:
            return f"{old.line} was removed."
        if rules.duration(order, old.line) is None:
            pinned = rules.orders[order].pinned
            return f"It is pinned to {new.line}." if pinned else f"It may no longer run on {old.line}."
        return self._held(order) or self._stop(order) + (self._gain(order) or self._given_way(order))

    def _held(self, order: str) -> str | None:
        """What no longer lets it start when it did."""
        plan, rules, old = self._plan, self._rules, self._old[order]
        was, (line, slot, *_) = max(rules.minute(old.start), 0), plan.places[order]
        if slot.start <= was:
            return None
        if rules.ready(order, old.line) > was:
            return why_not_ready(rules, order, old.line)[0].text
        if slot.wait and slot.wait.kind != "step" and slot.wait.until > was:
            held = held_until(plan, order)
            if held == slot.wait.until > rules.ready(order, line) and rules.clock(line).worked_by(held) == slot.begins:
                return why_held(plan, order)[0].text
        arrives, earlier = plan.handed_over(order, old.line)
        if earlier and arrives > was:
            origin, step, *_ = plan.places[earlier]
            return f"It comes after {earlier}, which now ends on {origin} at {at(rules, step.end)}."
        return None

    def _stop(self, order: str) -> str:
        """The stop that takes working time from its old place."""
        old, stay = self._old[order], self._unmoved.places.get(order)
        if stay is None:
            stops = self._plan.stops(old.line, self._rules.minute(old.start), self._rules.minute(old.end))
        elif stay.slot.end > self._rules.minute(old.end):
            first = self._unmoved.tables[stay.line][stay.busy_since]
            since = held_until(self._unmoved, first.order) if stay.busy_since else 0
            stops = self._plan.stops(old.line, since, stay.slot.end)
        else:
            stops = []
        return f"{down(self._rules, max(stops)).text} " if stops else ""

    def _gain(self, order: str) -> str | None:
        plan, rules, unmoved = self._plan, self._rules, self._unmoved
        slot, was, whole = plan.places[order].slot, rules.minute(self._old[order].end), rules.orders[order].whole
        sooner = f"It ends {words.length(was - slot.end)} sooner than before." if slot.end < was else None
        if order not in unmoved.places:
            return sooner
        stay = unmoved.places[order].slot
        spared = slot.end < stay.end and unmoved.late_cost(whole) > plan.late_cost(whole)
        if spared and (late := unmoved.late_step(whole)):
            who = "it" if whole == order else f"order {whole}"
            return f"In its old place {who} would be {words.length(unmoved.overdue(late))} late."
        if slot.transfer < stay.transfer and plan.places[order].line != self._old[order].line:
            return "Its materials have a cheaper way to this line."
        if slot.setup < stay.setup == self._old_setup(stay):
            return f"Its setup is {words.work(stay.setup - slot.setup)} shorter here."
        if slot.end < stay.end and not sooner:
            return f"In its old place it would now end {at(rules, stay.end)}."
        return sooner

    def _given_way(self, order: str) -> str:
        old = self._old[order]
        table, since, until = self._plan.tables[old.line], self._rules.minute(old.start), self._rules.minute(old.end)
        first = bisect_right(table, since, key=lambda slot: slot.end)
        for slot in table[first : first + 2]:
            if slot.order != order and slot.start < until:
                return f"It gives way to order {slot.order} on {old.line}."
        return "It gains nothing itself: it moved as other orders were rearranged."

    def _old_setup(self, stay: Slot) -> int:
        """As the plan before had it, where the order that ran ahead is still known."""
        orders, old = self._rules.orders, self._old[stay.order]
        if (ahead := self._old_ahead.get(stay.order)) is None or ahead not in orders:
            return stay.setup
        return self._rules.setup(old.line, orders[ahead].family, orders[stay.order].family)

    @cached_property
    def _old_ahead(self) -> Mapping[str, str]:
        return {b.order: a.order for a, b in pairwise(self._old.values()) if a.line == b.line}

    @cached_property
    def _unmoved(self) -> Plan:
        try:
            return Plan(self._rules, settled(self._rules, standing_sequence(self._rules)))
        except Refused:  # a line that never reopens
            return Plan(self._rules, {})
