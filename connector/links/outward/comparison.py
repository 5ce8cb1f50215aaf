"""Decides which of a plan's dates to write to the ERP. Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise

from config.links import LinkOptions
from connector.links.erp import Booking, ErpOrder, Operation, Reading, Write
from connector.links.memory import Memory
from connector.links.outward.sequence import Precedence, dates_to_write
from connector.links.outward.tolerance import Step, Tolerance
from scheduler import words
from scheduler.result import Result


class Comparison:
    """The plan beside the ERP, for the operations that have not started."""

    def __init__(self, plan: Result, reading: Reading, memory: Memory, link: LinkOptions, now: datetime):
        self.reading, self._memory, self._link, self._now = reading, memory, link, now
        self._tolerance = Tolerance(reading, link.tolerance_minutes, now)
        self._places = {
            a.order: Booking(a.line, a.start.astimezone(UTC), a.end.astimezone(UTC)) for a in plan.assignments
        }
        self._left_out = {entry.order: entry.reason for entry in plan.unscheduled}
        self._arrivals = defaultdict(list)
        for receipt in reading.receipts.values():
            self._arrivals[receipt.material].append(receipt.at)
        steps = (self._step(order, op) for order in reading.orders.values() for op in order.operations)
        self._steps = {step.key: step for step in steps if step}

    def writes(self) -> list[Write]:
        """The nearest first."""
        orders = self._within_horizon()
        # A date set by hand that the plan does not meet is no guide to the sequence.
        steps = [s for s in self._steps.values() if s.order in orders and not (s.by_hand and s.held != s.wanted)]
        rules = list(self._precedences({step.key: step for step in steps if step.wanted.start}))
        self._note_slips(steps, rules)
        bookings: dict[str, dict[str, Booking]] = defaultdict(dict)
        for step, booking in dates_to_write(steps, rules, self._tolerance).items():
            bookings[step.order][step.key] = booking
        writes = [Write(self.reading.orders[key], own) for key, own in bookings.items()]
        return sorted(writes, key=lambda write: min(_first(self._steps[key]) for key in write.bookings))

    def places(self, order: ErpOrder) -> list[Booking]:
        """Where the plan has its open operations."""
        return [self._places[name] for name in self._names(order) if name in self._places]

    def end(self, order: ErpOrder) -> datetime | None:
        ends = [place.end for place in self.places(order) if place.end]
        return max(ends) if ends and not self.why_unscheduled(order) else None

    def is_late_by_waiting(self, order: ErpOrder) -> bool:
        """Whether the ERP still has it in time, as its slip with the clock is not worth a write. After `writes`."""
        lasts = [step for op in order.operations if (step := self._steps.get(op.key)) and step.due]
        return any(step.slip and step.held.end and step.due and step.held.end <= step.due for step in lasts)

    def why_unscheduled(self, order: ErpOrder) -> str | None:
        return next((self._left_out[name] for name in self._names(order) if name in self._left_out), None)

    def in_words(self, write: Write) -> list[str]:
        return [f"{self._steps[key].name}: {self._said(booking)}" for key, booking in write.bookings.items()]

    def warnings(self) -> list[str]:
        return [
            f"{step.name} was put by hand on {self._said(step.held)}. That is kept, but the plan "
            + (f"has it on {self._said(step.wanted)}" if step.wanted.start else "cannot schedule it")
            for step in self._steps.values()
            if step.by_hand and not self._is_met(step)
        ]

    def _names(self, order: ErpOrder) -> list[str]:
        return [self._memory.orders[order.key].step_id(operation.key) for operation in order.open_operations]

    def _step(self, order: ErpOrder, operation: Operation) -> Step | None:
        known = self._memory.orders[order.key]
        name, own = known.step_id(operation.key), known.operations[operation.key]
        if operation.state != "waiting" or not (name in self._places or name in self._left_out):
            return None
        step = Step(operation.key, order.key, name, own.seen, self._places.get(name, Booking(own.seen.line)))
        step.by_hand, step.due = own.start_by_hand, order.due if order.is_last(operation) else None
        step.arrivals = [*operation.awaits.values(), *(at for name in operation.needs for at in self._arrivals[name])]
        return step

    def _within_horizon(self) -> set[str]:
        """With the orders that feed them or that they feed. The horizon moves on at midnight."""
        zone = self.reading.plant.zone
        last_day = (self._now + timedelta(days=self._link.horizon_days)).astimezone(zone).date()
        horizon = datetime.combine(last_day + timedelta(1), time(), zone)
        new = {s.order for s in self._steps.values() if (s.held.start or s.wanted.start) and _first(s) < horizon}
        linked, found = defaultdict(set), set[str]()
        for key, order in self.reading.orders.items():
            for feeder in order.feeders:
                linked[key].add(feeder)
                linked[feeder].add(key)
        while new:
            found |= new
            new = {other for key in new for other in linked[key]} - found
        return found

    def _precedences(self, steps: dict[str, Step]) -> Iterator[Precedence]:
        queues, rules = defaultdict(list), list[Precedence]()
        for step in sorted(steps.values(), key=lambda step: step.wanted):
            queues[step.wanted.line].append(step)
        for line in (line for line in self.reading.plant.lines if not line.unlimited):
            rules += (Precedence(*pair) for pair in pairwise(queues[line.id]))
        for order in self.reading.orders.values():
            for operation in (operation for operation in order.operations if operation.key in steps):
                step, feeders = steps[operation.key], map(self.reading.orders.__getitem__, operation.fed_by)
                rules += (Precedence(steps[key], step) for key in operation.after if key in steps)
                # The ERP would show an overlap with a feeder as a late component.
                fed_by = (steps[op.key] for feeder in feeders for op in feeder.operations if op.key in steps)
                rules += (Precedence(earlier, step, must_end=True) for earlier in fed_by)
        return (rule for rule in rules if rule.holds(rule.first.wanted, rule.second.wanted))

    def _note_slips(self, steps: list[Step], rules: list[Precedence]) -> None:
        """Where ready work is not started, all that follows slips with the clock. That alone is not worth a write."""
        guessed = self._behind_overruns(steps)
        for step in steps:
            step.slip = self._tolerance.idle_slip(step)
            if step.key in guessed:
                step.slip = max(step.slip or 0, 2 * self._link.tolerance_minutes)
        for first, second, _ in sorted(rules, key=lambda rule: rule.first.wanted.span or ()):
            if first.slip is not None:
                second.slip = first.slip if second.slip is None else max(first.slip, second.slip)

    def _behind_overruns(self, steps: list[Step]) -> set[str]:
        """Their starts rest on a guess that is renewed every few minutes, so they may lag a little further."""
        found: set[str] = set()
        for key, order in self.reading.orders.items():
            for op in order.operations:
                if op.state == "running" and self._memory.orders[key].operations[op.key].overruns:
                    found |= {other.key for other in order.operations if op.key in other.after}
                    found |= {step.key for step in steps if step.wanted.line == op.booking.line}
        return found

    def _is_met(self, step: Step) -> bool:
        held, wanted, tolerance = step.held.span, step.wanted.span, timedelta(minutes=self._link.tolerance_minutes)
        if not (held and wanted) or step.held.line != step.wanted.line:
            return False
        return all(abs(a - b) <= tolerance for a, b in zip(held, wanted, strict=True))

    def _said(self, booking: Booking) -> str:
        if not booking.span:
            return "no dates, as it cannot be scheduled"
        start, end = (words.when(at.astimezone(self.reading.plant.zone)) for at in booking.span)
        return f"{booking.line}, {start} to {end}"


def _first(step: Step) -> datetime:
    return min(filter(None, [step.held.start, step.wanted.start]))
