"""What a plan saves over another one of the same orders, and for whom."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from scheduler import words
from scheduler.cost import changed_next_jobs, late_cost
from scheduler.explaining.plan import Plan
from scheduler.fields import DAY
from scheduler.rules import Slot
from scheduler.timing import Timetables, last_slot

# Less than this would be shown as 0.
LEAST = 0.005


class Gain(NamedTuple):
    saves: float
    kind: str  # of cost
    order: str
    minutes: int


class Gains:
    def __init__(self, plan: Plan, other: Timetables):
        self._plan, self._rules = plan, plan.rules
        self._other: dict[str, Slot] = {}
        self.by_kind: dict[str, float] = defaultdict(float)
        self.by_order: dict[str, list[Gain]] = defaultdict(list)
        for gain in self._all(other):
            self.by_kind[gain.kind] += gain.saves
            if gain.saves >= LEAST and _can_be_told(gain):
                self.by_order[gain.order].append(gain)

    @property
    def total(self) -> float:
        return sum(self.by_kind.values())

    def greatest(self, orders: Collection[str] | None = None, kind: str | None = None) -> Gain | None:
        gains = (
            gain for order in (self.by_order if orders is None else orders) for gain in self.by_order.get(order, ())
        )
        return max((gain for gain in gains if kind in (None, gain.kind)), default=None)

    def ranked(self) -> list[Gain]:
        """Of the kinds that save in all: that which saves most comes first, and within it the greatest."""
        gains = (gain for own in self.by_order.values() for gain in own if self.by_kind[gain.kind] >= LEAST)
        return sorted(gains, key=lambda gain: (self.by_kind[gain.kind], gain), reverse=True)

    def would(self, gain: Gain) -> str:
        """What the gain's order would do in the other plan."""
        if gain.kind == "late":
            late = self._other[gain.order].end - (self._rules.due(gain.order) or 0)
            if late > 0:
                return f"be {words.length(late)} late"
            return f"have only {words.length(-late)} to spare before its due date"
        if gain.kind == "lost_time":
            line = self._plan.places[gain.order].line
            return f"end {words.length(gain.minutes)} later, where now it keeps {line} fed"
        return {
            "setup": f"need {words.work(gain.minutes)} more setup",
            "makespan": f"end the plan {words.length(gain.minutes)} later",
            "shift": f"start {words.length(gain.minutes)} further from its planned time",
            "transfer": "need a dearer transfer",
            "next_job": "not be the next job, as its line was told",
        }[gain.kind]

    def _all(self, other: Timetables) -> Iterator[Gain]:
        plan, rules, rates = self._plan, self._rules, self._rules.plant.costs
        expected = rules.expected
        for line, table in other.items():
            for then in table if table is not plan.tables[line] else ():
                if (place := plan.places.get(then.order)) is None or (now := place.slot) is then:
                    continue
                order, self._other[then.order] = then.order, then
                later = then.end - now.end
                if expected:
                    yield Gain(expected.late(order, then.end) - expected.late(order, now.end), "late", order, later)
                    sooner = expected.nearness(now.begins, now.done) - expected.nearness(then.begins, then.done)
                    yield Gain(expected.worth(order) * sooner, "lost_time", order, later)
                else:
                    yield Gain(late_cost(rules, then) - late_cost(rules, now), "late", order, later)
                if more := then.setup - now.setup:
                    yield Gain(rates.setup_per_hour * more / 60, "setup", order, more)
                if then.transfer != now.transfer:
                    yield Gain(then.transfer - now.transfer, "transfer", order, 0)
                if was := rules.current.get(order):
                    planned = rules.planned_start[order]
                    further = abs(then.start - planned) - abs(now.start - planned)
                    yield Gain(rates.shift_per_day * further / DAY, "shift", order, further)
                    if line != place.line:
                        price = expected.move(order) if expected else rates.move
                        yield Gain(price * ((line != was.line) - (place.line != was.line)), "move", order, 0)
        if expected and other:
            there, here = (set(changed_next_jobs(rules, tables)) for tables in (other, plan.tables))
            for order in sorted(there ^ here):
                yield Gain(expected.outlook.next_job * (1 if order in there else -1), "next_job", order, 0)
        lasts = last_slot(other), last_slot(plan.tables)
        if lasts[0] and lasts[1]:
            later = lasts[0].end - lasts[1].end
            yield Gain((expected or rates).makespan_per_day * later / DAY, "makespan", lasts[0].order, later)


def _can_be_told(gain: Gain) -> bool:
    """Work that only changes to a line with other hours may count as nearer without ending sooner."""
    return gain.kind != "move" and (gain.kind != "lost_time" or gain.minutes > 0)
