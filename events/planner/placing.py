"""One order, or one step, put somewhere else by hand with no other order moved."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property

from events.execution.progress import ON_LINE
from events.execution.work import off_line, suits
from events.ledger.outcomes import Rejected
from events.orders.record import Lock, Operation, Place
from events.planner.locks import ahead_of
from events.state import PlantState
from events.views.snapshot import standing_rules
from scheduler import words
from scheduler.timing import Timer, Timetables, Turn, in_sequence, settled, standing_places


class Placing:
    """The state is left as it is."""

    def __init__(self, state: PlantState, op: Operation, at_a_time: Lock | None = None):
        self._state, self._name = state, op.id
        # An order that is locked behind it keeps its place, and is not dragged along.
        locked = [other for other in state.operations.values() if other.lock and state.is_locked(other)]
        followers = [other for other in locked if other.lock and other.lock.behind == op.id]
        self.left_behind = dict.fromkeys((other.id for other in followers), ahead_of(state, op) if followers else None)
        originals = [(each, each.copy()) for each in (op, *followers)]
        if op.state in ON_LINE and op.line:
            op.now, op.planned = off_line(op, op.now, state.line(op.line)), Place(op.line, state.now)
        op.now, op.lock = replace(op.now, interrupted=False), at_a_time
        op.pin = op.pin and op.order.lines and [*op.order.lines, *op.pin]
        for other in followers:
            other.lock = other.lock and other.lock._replace(behind=self.left_behind[other.id])
        try:
            self.rules = standing_rules(state)
        finally:
            for each, original in originals:
                vars(each).update(vars(original))

    def why_not(self, line: str) -> str | None:
        order, there = self.rules.orders[self._name], self._state.line(line)
        if order.held:
            return "it is on hold"
        if order.stage != there.stage:
            return f"{line} is at another stage"
        if not suits(order, there):
            return f"{line} does not make {order.family}"
        if not order.may_run_on(there):
            return f"{line} is not among its lines"
        return self.rules.why_unscheduled(self._name) if self.rules.linked else None

    def queue(self, line: str) -> list[str]:
        """The other orders on the line."""
        return [slot.order for slot in self._without[line]]

    def last_before(self, line: str, start: datetime) -> str | None:
        """The last order on the line that leaves it set up for this one in time."""
        rules, family = self.rules, self.rules.orders[self._name].family
        worked, found = rules.clock(line).worked_by(rules.minute(start)), None
        for slot in self._without[line]:
            if slot.done + rules.setup(line, rules.orders[slot.order].family, family) <= worked:
                found = slot.order
        return found

    def tables(self, line: str, behind: str | None) -> Timetables:
        """The plan with the order directly behind another, or else first behind what is running."""
        rules, queue = self.rules, self.queue(line)
        gap = max(sum(map(rules.running, queue)), queue.index(behind) + 1 if behind else 0)
        queue.insert(gap, self._name)
        if rules.linked:
            return settled(rules, self._sequence(line, queue, gap))
        return {**self._without, line: rules.timetable(line, queue)}

    @cached_property
    def _without(self) -> Timetables:
        """Where lines are linked, the times are still those with the order in its old place."""
        rules, places = self.rules, self._places
        if rules.linked:
            tables = Timer(rules, in_sequence(rules, places)).tables
            return {line: [slot for slot in table if slot.order != self._name] for line, table in tables.items()}
        return {
            line: rules.timetable(line, [o for o in rules.standing(line) if o in places and o != self._name])
            for line in rules.lines
        }

    @cached_property
    def _places(self) -> dict[str, tuple[float, str]]:
        """The order has one even where it may no longer run there, since its later steps would lose theirs."""
        rules, places = self.rules, standing_places(self.rules)
        able = [line for line in rules.lines if rules.duration(self._name, line) is not None]
        was = rules.planned_start.get(self._name, 0)
        return {self._name: (was, able[0])} | places

    def _sequence(self, line: str, queue: list[str], gap: int) -> list[Turn]:
        """The line keeps this queue. On other lines, orders pass its later steps where those now have to wait."""
        rules, places = self.rules, dict(self._places)
        places[self._name] = (places[queue[gap - 1]][0] + 0.5 if gap else -1, line)
        ahead = dict(zip(queue[1:], queue, strict=False))
        sequence = in_sequence(rules, places, ahead)
        if all(order != self._name for order, _ in sequence):
            raise Rejected(f"behind: {self._why_out_of_turn(queue, gap)}")
        placed, waiting = Timer(rules, sequence).placed, [self._name]
        for order in waiting:  # which grows
            for later in (later for later in rules.later.get(order, ()) if later in placed and later not in waiting):
                waiting.append(later)
                start, there = places[later]
                places[later] = max(start, rules.may_follow(later, there, *placed[order])), there
        return in_sequence(rules, places, ahead)

    def _why_out_of_turn(self, queue: list[str], gap: int) -> str:
        reached = [self._name]
        for order in reached:
            reached += [other for other in self.rules.earlier(order) if other not in reached]
        if passed := [order for order in queue[gap + 1 :] if order in reached]:
            return f"{self._name} comes after {passed[-1]}, and cannot run ahead of it"
        if unplanned := [order for order in reached[1:] if order not in self.rules.current]:
            return f"{self._name} comes after {unplanned[0]}, which is not planned yet"
        return f"one of the {words.count(gap, 'order')} that would run ahead of {self._name} has to wait for it"
