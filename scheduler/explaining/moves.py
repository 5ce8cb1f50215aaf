"""Why an order has left the place that it had in the plan before."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pydantic import Field

from scheduler import words
from scheduler.errors import Refused
from scheduler.explaining.batch_moves import Batch, move_groups, out_of_place, what_moves
from scheduler.explaining.gains import LEAST, Gain, Gains
from scheduler.explaining.plan import Plan
from scheduler.explaining.reasons import at, down, held_until, why_held, why_not_ready
from scheduler.explaining.without_moves import WithoutMoves
from scheduler.fields import Record
from scheduler.locks import broken_locks
from scheduler.result import Assignment, Result
from scheduler.timing import settled, standing_sequence

# The revision waits while stories are priced, so this ends once so many slots have been timed.
MOST_TIMED = 8_000
_MOST_PASSED = 30


class Story(Record):
    """Moves that belong together: a batch, or an exchange."""

    orders: list[str]
    text: str
    saves: float | None = Field(default=None, description="Over the same plan with only these orders put back.")


class _Priced(NamedTuple):
    batches: Sequence[Batch]
    orders: list[str]
    gains: Gains | None  # over the same plan with only these orders put back, where there are any
    lock: str | None  # an order whose lock that would break


class Moves:
    """What a reason states is true of the two plans. What an order "would otherwise" do, it does if nothing moves."""

    def __init__(self, plan: Plan, old: Mapping[str, Assignment], result: Result | None = None):
        """`result` is that of the plan. It tells what the revision has gained, which no saving may exceed."""
        self._plan, self._rules, self._old, self._result = plan, plan.rules, old, result
        self._queues = {line: [slot.order for slot in table] for line, table in plan.tables.items()}
        self.moved = out_of_place(old, self._queues, self._rules.locks, self._rules.unlimited)
        self.why = {order: why for order in self.moved if (why := self._forced(order) or self._held(order))}
        self.saves: dict[str, float] = {}
        self.stories: list[Story] = []
        self._without_moves = WithoutMoves(plan, old, self.moved)
        if chosen := self.moved - self.why.keys():
            stories = [self._priced(story) for story in move_groups(plan, old, chosen)]
            self._credit(stories)
            for story in stories:
                self._tell(story)

    def _forced(self, order: str) -> str | None:
        rules, old, new = self._rules, self._old[order], self._plan.places[order]
        if rules.running(order):
            return f"It was started on {new.line}."
        if (lock := rules.locks.get(order)) and order not in self._broken:
            if lock.start:
                return f"It is locked to start {words.when(lock.start)} on {new.line}."
            if new.line in rules.unlimited:
                return f"A planner put it on {new.line}."
            if ahead := self._plan.ahead(order):
                return f"A planner put it behind {ahead[-1].order} on {new.line}."
            return f"A planner put it first on {new.line}."
        if old.line not in rules.lines:
            return f"{old.line} was removed."
        if rules.duration(order, old.line) is None:
            if locked := [other for other, lock in rules.locks.items() if lock.behind == order]:
                return f"Order {locked[0]} is locked behind it on {new.line}."
            pinned = rules.orders[order].pinned
            return f"It is pinned to {new.line}." if pinned else f"It may no longer run on {old.line}."
        if order in self._put_there:
            return self._held(order) or "An event put it there, and the search left it."
        return None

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

    def _priced(self, story: Sequence[Batch]) -> _Priced:
        orders = [order for batch in story for order in batch]
        if self._without_moves.timed < MOST_TIMED:
            with suppress(Refused):
                tables = self._without_moves.tables(orders)
                broken = broken_locks(self._rules, tables).keys() - self._broken - set(orders)
                gains = Gains(self._plan, tables)
                return _Priced(story, orders, gains if gains.total >= LEAST else None, min(broken, default=None))
        return _Priced(story, orders, None, None)

    def _credit(self, stories: Sequence[_Priced]) -> None:
        """Moves that need each other each seem to save far more than all of them do. Those get no figure."""
        left = self._gained + LEAST
        for saves, orders in sorted((s.gains.total, s.orders) for s in stories if s.gains and not s.lock):
            if (left := left - saves) >= 0:
                self.saves |= dict.fromkeys(orders, round(saves, 2))

    def _tell(self, story: _Priced) -> None:
        saves = self.saves.get(story.orders[0])
        worth = f" That saves {words.amount(saves)}." if saves else ""
        if not saves and self._gained >= LEAST:
            worth = f" The moves of this revision save {words.amount(round(self._gained, 2))} together."
        for batch in story.batches:
            for order in batch:
                if story.lock:
                    why = f"It gives way to order {story.lock}, which a planner has put in its place."
                else:
                    why = self._for_whom(order, batch, story) + worth
                self.why[order] = self._stop(order) + why
        if len(story.orders) > 1:
            text = what_moves(self._plan, self._old, story.batches)
            if saves and (gain := self._confirmed(story)):
                would = self._over_unmoved.would(gain)
                text += f" That saves {words.amount(saves)}: order {gain.order} would otherwise {would}."
            elif not story.lock:
                text += worth
            self.stories.append(Story(orders=story.orders, text=text, saves=saves))

    def _confirmed(self, story: _Priced) -> Gain | None:
        """A gain over the plan with nothing moved that the story's moves have a part in."""
        found = (self._over_unmoved.greatest([g.order], g.kind) for g in (story.gains.ranked() if story.gains else ()))
        return next(filter(None, found), None)

    def _for_whom(self, order: str, batch: Batch, story: _Priced) -> str:
        old, gains, own = self._old[order], self._over_unmoved, self._steps(order)
        passers = self._passers(order)
        gain = gains.greatest(own, "late") or self._confirmed(story)
        if not gain and story.gains and (spared := story.gains.greatest(kind="late")):
            if spared.order in own:
                return "In its old place, other changes in this revision would delay it."
            if spared.order not in self._old:
                return f"It makes room for new order {spared.order}."
            return f"It makes room for order {spared.order}, which other changes in this revision would delay."
        if gain := gain or gains.greatest([step for other in (*story.orders, *passers) for step in self._steps(other)]):
            would = gains.would(gain)
            if gain.order == order:
                return f"In its old place it would {would}."
            if gain.order in own:
                return f"In its old place {gain.order} would {would}."
            if gain.order in batch:
                return f"It moves with order {gain.order}, which would otherwise {would}."
            return f"It gives way to order {gain.order}, which would otherwise {would}."
        if (sooner := self._rules.minute(old.end) - self._plan.places[order].slot.end) > 0:
            return f"It ends {words.length(sooner)} sooner than before."
        if passers and passers[0] in self._old:
            return f"It gives way to order {passers[0]}, which runs on {old.line} in its old time."
        if passers:
            return f"It gives way to new order {passers[0]}, which runs on {old.line} in its old time."
        if story.gains:
            return "With the other orders moved, its old place would cost more."
        return "It gains nothing itself: it moved as other orders were rearranged."

    def _passers(self, order: str) -> list[str]:
        """The orders that now run on its old line from its old start, and ahead of it. The first has its old time."""
        old, new = self._old[order], self._plan.places[order]
        if old.line in self._rules.unlimited:
            return []
        table, since, until = self._plan.tables[old.line], self._rules.minute(old.start), self._rules.minute(old.end)
        first = bisect_right(table, since, key=lambda slot: slot.end)
        slots = table[first : min(first + _MOST_PASSED, new.position if new.line == old.line else len(table))]
        return [slot.order for slot in slots] if slots and slots[0].start < until else []

    def _steps(self, order: str) -> Sequence[str]:
        return self._plan.steps[self._rules.orders[order].whole]

    @cached_property
    def _broken(self) -> Mapping[str, str]:
        return broken_locks(self._rules, self._plan.tables)

    @cached_property
    def _put_there(self) -> set[str]:
        """Moved before the search began, as by an undo or an imported sequence, and not by the search."""
        rules = self._rules
        standing = {line: rules.standing(line) for line in rules.lines}
        if not (moved := out_of_place(self._old, standing, rules.locks, rules.unlimited)):
            return moved
        began = {
            name: Assignment(order=name, line=e.line, start=e.start, end=e.start) for name, e in rules.current.items()
        }
        return moved - out_of_place(began, self._queues, unlimited=rules.unlimited)

    @cached_property
    def _gained(self) -> float:
        result = self._result
        if result is None or (start := result.search.start_expected_cost or result.search.start_cost) is None:
            return self._over_unmoved.total
        return start.total - (result.expected_cost or result.cost).total

    @cached_property
    def _over_unmoved(self) -> Gains:
        return Gains(self._plan, self._unmoved.tables)

    @cached_property
    def _unmoved(self) -> Plan:
        try:
            return Plan(self._rules, settled(self._rules, standing_sequence(self._rules)))
        except Refused:  # a line that never reopens
            return Plan(self._rules, {})
