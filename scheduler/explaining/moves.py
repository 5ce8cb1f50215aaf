"""Why an order has left the place that it had in the plan before."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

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
from scheduler.result import Assignment
from scheduler.timing import settled, standing_sequence

# The revision waits while stories are priced, so this ends once so many slots have been timed.
MOST_TIMED = 8_000
_MOST_PASSED = 30
_COSTS = {
    "late": "lateness",
    "makespan": "the last end",
    "shift": "shifted starts",
    "lost_time": "lost line time",
    "next_job": "changes to the next job",
}


class Story(Record):
    """Moves that belong together: a batch, or an exchange."""

    orders: list[str]
    text: str
    saves: float | None = Field(default=None, description="Over the same plan with only these orders put back.")


class Moves:
    """What a reason states is true of the two plans.

    What it supposes ("would") is true had only the orders of its story stayed. Where it says "had nothing moved", that
    was not priced or would have cost no more.
    """

    def __init__(self, plan: Plan, old: Mapping[str, Assignment]):
        self._plan, self._rules, self._old = plan, plan.rules, old
        queues = {line: [slot.order for slot in table] for line, table in plan.tables.items()}
        self.moved = out_of_place(old, queues, rather=self._rules.locks)
        self.why = {order: why for order in self.moved if (why := self._forced(order) or self._held(order))}
        self.saves: dict[str, float] = {}
        self.stories: list[Story] = []
        self._without_moves = WithoutMoves(plan, old, self.moved)
        for story in move_groups(plan, old, self.moved - self.why.keys()) if self.moved else ():
            self._tell(story)

    def _forced(self, order: str) -> str | None:
        rules, old, new = self._rules, self._old[order], self._plan.places[order]
        if rules.running(order):
            return f"It was started on {new.line}."
        if (lock := rules.locks.get(order)) and order not in self._broken:
            if lock.start:
                return f"It is locked to start {words.when(lock.start)} on {new.line}."
            ahead = self._plan.tables[new.line][new.position - 1].order if new.position else None
            return f"A planner put it {f'behind {ahead}' if ahead else 'first'} on {new.line}."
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

    def _tell(self, story: Sequence[Batch]) -> None:
        orders = [order for batch in story for order in batch]
        gains, lock = self._priced(orders)
        main = gains.main() if gains and gains.total >= LEAST else None
        saves = round(gains.total, 2) if gains and main and not lock else None
        for batch in story:
            for order in batch:
                if lock:
                    why = f"It gives way to order {lock}, which a planner has put in its place."
                elif gains and main:
                    gain = gains.greatest(self._steps(order), "late") or main
                    why = f"{self._for_whom(order, batch, gains, gain)} That saves {words.amount(saves or 0)}."
                else:
                    why = self._had_nothing_moved(order, orders, batch)
                self.why[order] = self._stop(order) + why
        self.saves |= dict.fromkeys(orders, saves) if saves else {}
        if len(orders) > 1:
            text = what_moves(self._plan, self._old, story)
            if gains and main and saves:
                text += f" That saves {words.amount(saves)}: order {main.order} would otherwise {gains.would(main)}."
            self.stories.append(Story(orders=orders, text=text, saves=saves))

    def _priced(self, orders: Sequence[str]) -> tuple[Gains | None, str | None]:
        """The gains over not moving, and an order whose lock that would break."""
        if self._without_moves.timed < MOST_TIMED:
            with suppress(Refused):
                tables = self._without_moves.tables(orders)
                broken = broken_locks(self._rules, tables).keys() - self._broken - set(orders)
                return Gains(self._plan, tables), min(broken, default=None)
        return None, None

    def _for_whom(self, order: str, batch: Batch, gains: Gains, gain: Gain) -> str:
        if gain.order in self._steps(order):
            return f"In its old place {'it' if gain.order == order else gain.order} would {gains.would(gain)}."
        way = "moves with" if gain.order in batch else "gives way to"
        return f"It {way} order {gain.order}, which would otherwise {gains.would(gain)}."

    def _had_nothing_moved(self, order: str, story: Sequence[str], batch: Batch) -> str:
        plan, old, gains = self._plan, self._old[order], self._over_unmoved
        passers = self._passers(order)
        others = [step for other in (*story, *passers) for step in self._steps(other)]
        if gain := gains.greatest(self._steps(order), "late") or gains.greatest(others):
            cost = "expected " * bool(gain.kind == "late" and self._rules.expected) + _COSTS.get(gain.kind, gain.kind)
            saves = f"{words.amount(round(gain.saves, 2))} in {cost}"
            if gain.order in self._steps(order):
                who = "it" if gain.order == order else gain.order
                return f"Had nothing moved, {who} would {gains.would(gain)}. That saves {saves}."
            other = next(other for other in (*story, *passers) if gain.order in self._steps(other))
            way, who = "moves with" if other in batch else "gives way to", "that" if other == gain.order else gain.order
            return f"It {way} order {other}. Had nothing moved, {who} would {gains.would(gain)}. That saves {saves}."
        if (sooner := self._rules.minute(old.end) - plan.places[order].slot.end) > 0:
            return f"It ends {words.length(sooner)} sooner than before."
        if passers:
            new = "" if passers[0] in self._old else "new "
            return f"It gives way to {new}order {passers[0]}, which runs on {old.line} in its old time."
        return "It gains nothing itself: it moved as other orders were rearranged."

    def _passers(self, order: str) -> list[str]:
        """The orders that now run on its old line from its old start, and ahead of it. The first has its old time."""
        old, new = self._old[order], self._plan.places[order]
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
        if not (moved := out_of_place(self._old, {line: rules.standing(line) for line in rules.lines}, rules.locks)):
            return moved
        began = {
            name: Assignment(order=name, line=e.line, start=e.start, end=e.start) for name, e in rules.current.items()
        }
        return moved - out_of_place(
            began, {line: [s.order for s in table] for line, table in self._plan.tables.items()}
        )

    @cached_property
    def _over_unmoved(self) -> Gains:
        return Gains(self._plan, self._unmoved.tables)

    @cached_property
    def _unmoved(self) -> Plan:
        try:
            return Plan(self._rules, settled(self._rules, standing_sequence(self._rules)))
        except Refused:  # a line that never reopens
            return Plan(self._rules, {})
