"""The plant as the thesis sees it: lines ("processors") with a finishing time and a total lateness."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from scheduler.errors import Refused
from scheduler.fields import DAY
from scheduler.rules import Rules
from scheduler.timing import Timetables, timetables


class Load(NamedTuple):
    finish: int
    late: float
    worked: int  # open minutes used
    mounted: str | None


class Shop:
    """Running and frozen orders stay at the head of their lines; `queues` hold the others."""

    def __init__(self, rules: Rules):
        refuse_links(rules)
        self.rules = rules
        self.frozen = {line: rules.frozen(line) for line in rules.lines}
        held = {order for queue in self.frozen.values() for order in queue}
        self.orders = [order for order in rules.orders if order not in held and not rules.why_unscheduled(order)]
        self.queues: dict[str, list[str]] = {line: [] for line in rules.lines}
        self.setup, self._facts = cache(self._setup), lru_cache(100_000)(self._look_up)
        self.openings = {line: self._opening(line) for line in rules.lines}
        self.loads = dict(self.openings)

    def lines_for(self, order: str) -> list[str]:
        return [line for line in self.queues if self.rules.duration(order, line) is not None]

    def family(self, order: str) -> str:
        return self.rules.orders[order].family

    def load(self, line: str, queue: Sequence[str], after: Load | None = None) -> Load:
        """Of the queue, run from the line's opening or from the end of another load."""
        (finish, late, worked, mounted), clock = after or self.openings[line], self.rules.clock(line)
        for order in queue:
            family, minutes, ready, in_time = self._facts(order, line)
            worked, mounted = max(worked + self.setup(line, mounted, family), ready) + minutes, family
            if worked > in_time:
                late += self.rules.late_per_day(order) * (clock.end_at(worked) - (self.rules.due(order) or 0)) / DAY
        return Load(clock.end_at(worked) if queue else finish, late, worked, mounted)

    def put(self, line: str, queue: list[str]) -> None:
        self.queues[line], self.loads[line] = queue, self.load(line, queue)

    def most_loaded(self) -> str:
        return max(self.loads, key=lambda line: self.loads[line].finish)

    def makespan(self) -> int:
        return self.loads[self.most_loaded()].finish

    def timetables(self) -> Timetables:
        return timetables(self.rules, {line: self.frozen[line] + queue for line, queue in self.queues.items()})

    def _setup(self, line: str, before: str | None, after: str) -> int:
        return self.rules.setup(line, before, after)

    def _look_up(self, order: str, line: str) -> tuple[str, int, int, float]:
        """The order's family and minutes, and its ready and due times in the line's open minutes."""
        rules, clock, due = self.rules, self.rules.clock(line), self.rules.due(order)
        in_time = float("inf") if due is None else clock.worked_by(due)
        return (
            self.family(order),
            rules.duration(order, line) or 0,
            clock.worked_by(rules.ready(order, line)),
            in_time,
        )

    def _opening(self, line: str) -> Load:
        """After the frozen orders, whose lateness no move can change."""
        for slot in self.rules.timetable(line, self.frozen[line])[-1:]:
            return Load(slot.end, 0, slot.done, self.family(slot.order))
        return Load(0, 0, self.rules.lines[line].setup_left_minutes, self.rules.lines[line].mounted)


def refuse_links(rules: Rules) -> None:
    """The thesis's methods price each line on its own, and know nothing of what ties lines together."""
    orders, snapshot = rules.orders.values(), rules.snapshot
    used = {key: any(getattr(order, key) for order in orders) for key in ("stage", "after", "tools", "needs")}
    used |= {"stock": bool(snapshot.stock), "overtime": bool(snapshot.overtime), "locks": bool(snapshot.locks)}
    used["unlimited"] = bool(rules.unlimited)
    if keys := [key for key, is_used in used.items() if is_used]:
        raise Refused(f"the thesis's methods (thesis, muller, ilp) cannot honour {', '.join(keys)}; use tabu")


def refuse_protection(shop: Shop, method: str, *, minds_dates: bool) -> None:
    """protect_due_dates is a promise, so a method that cannot keep it says so."""
    rules = shop.rules
    if not rules.plant.protect_due_dates or all(rules.due(order) is None for order in shop.orders):
        return
    if not minds_dates:
        raise Refused(f"{method} ignores due dates, so it cannot honour protect_due_dates; set it to false")
    if any(order in rules.current for order in shop.orders):
        raise Refused(
            f"{method} starts from empty lines, so it cannot honour protect_due_dates for the current schedule; "
            "set it to false, or leave out current"
        )
