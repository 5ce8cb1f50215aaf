"""How one plan differs from another: what moved and why, and what is late."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from events.outbound import Difference, Figures, Late, Moved
from scheduler import words
from scheduler.cost import late_cost, loads
from scheduler.explaining.reasons import why_late, why_not_ready
from scheduler.result import Assignment, Result
from scheduler.rules import Rules, Slot
from scheduler.timing import settled, standing_sequence, timetables_of

_MOST_NEWS = 3


def difference(
    rules: Rules, before: Result | None, was_late: Sequence[Late], after: Result, news: Sequence[str]
) -> Difference:
    """`rules` are those that `after` was solved under. `news` says in a few words what happened."""
    plans = _Plans(rules, before, after)
    moved = list(plans.moved())
    late = sorted(plans.late({entry.order for entry in was_late}), key=lambda entry: -entry.cost)
    figures = Figures(
        orders=len(after.assignments),
        added=sum(new.order not in plans.old for new in after.assignments),
        moved=len(moved),
        retimed=len(plans.retimed() - {entry.order for entry in moved}),
        late=len(late),
        newly_late=sum(entry.newly for entry in late),
        unscheduled=len(after.unscheduled),
        setup_minutes=sum(slot.setup for slot in plans.slots.values()),
        last_end=max((new.end for new in after.assignments), default=None),
        loads=loads(rules, plans.tables),
    )
    return Difference(
        summary=_summary(news, figures, len(was_late)),
        cost=after.cost,
        cost_before=before.cost if before else None,
        figures=figures,
        moved=moved,
        late=late,
        unscheduled=after.unscheduled,
    )


def _summary(news: Sequence[str], figures: Figures, late_before: int) -> str:
    told = ", ".join(news) if len(news) <= _MOST_NEWS else f"{news[0]} and {len(news) - 1} more events"
    effects = [f"{words.count(figures.moved, 'order')} moved" if figures.moved else "no order moved"]
    fewer = late_before - figures.late + figures.newly_late
    counts = {
        "added": figures.added * (figures.added > 1),
        "retimed": figures.retimed,
        "now late": figures.newly_late,
        "no longer late": fewer,
    }
    effects += [f"{number} {what}" for what, number in counts.items() if number]
    # Names keep their case; only the fixed words that open a sentence are capitalised.
    if told.startswith(("order ", "plant ", "import ")):
        told = told[0].upper() + told[1:]
    return f"{told or 'No news'}: {', '.join(effects)}"


class _Plans:
    def __init__(self, rules: Rules, before: Result | None, after: Result):
        self.rules, self.before, self.after = rules, before, after
        self.old = {old.order: old for old in before.assignments} if before else {}
        self.tables = timetables_of(rules, after)
        self.slots = {slot.order: slot for table in self.tables.values() for slot in table}

    def moved(self) -> Iterator[Moved]:
        in_place = {order for line, table in self.tables.items() for order in self._in_old_sequence(line, table)}
        for new in self.after.assignments:
            if (old := self.old.get(new.order)) and new.order not in in_place:
                why = self._why(old, new)
                yield Moved(
                    order=new.order,
                    from_line=old.line,
                    to_line=new.line,
                    from_start=old.start,
                    to_start=new.start,
                    why=why,
                )

    def retimed(self) -> set[str]:
        return {new.order for new in self.after.assignments if self.old.get(new.order, new).start != new.start}

    def late(self, was_late: set[str]) -> Iterator[Late]:
        for line, table in self.tables.items():
            for position, slot in enumerate(table):
                due = self.rules.orders[slot.order].due
                if due is not None and slot.end > self.rules.minute(due):
                    yield Late(
                        order=slot.order,
                        line=line,
                        due=due,
                        can_meet=self.rules.moment(slot.end),
                        cost=round(late_cost(self.rules, slot), 2),
                        cause=why_late(self.rules, line, table, position),
                        newly=slot.order not in was_late,
                    )

    def _in_old_sequence(self, line: str, table: Sequence[Slot]) -> tuple[str, ...]:
        """The longest set of the line's old orders that still run in their old order; the rest moved."""
        stayed = [old for slot in table if (old := self.old.get(slot.order)) and old.line == line]
        ends: list[int] = []
        ahead: dict[int, int] = {}
        for n, old in enumerate(stayed):
            length = bisect_left(ends, old.start, key=lambda end: stayed[end].start)
            ahead[n] = ends[length - 1] if length else -1
            ends[length : length + 1] = [n]
        kept, n = [], ends[-1] if ends else -1
        while n >= 0:
            kept.append(stayed[n].order)
            n = ahead[n]
        return tuple(kept)

    @cached_property
    def _unmoved(self) -> Mapping[str, Slot]:
        """Each order as it would run had nothing been moved."""
        tables = settled(self.rules, standing_sequence(self.rules))
        return {slot.order: slot for table in tables.values() for slot in table}

    def _why(self, old: Assignment, new: Assignment) -> str:
        rules, order = self.rules, new.order
        if rules.running(order):
            return f"It was started on {new.line}."
        if old.line not in rules.lines:
            return f"{old.line} was removed."
        if order not in self._unmoved:
            return f"It may no longer run on {old.line}."
        stay, slot = self._unmoved[order], self.slots[order]
        held = why_not_ready(rules, order, old.line)
        if held and rules.ready(order, old.line) > rules.minute(old.start):
            return held[0].text
        stops = [
            up for down, up in rules.stops[old.line] if down < stay.end and up > 0 and stay.end > rules.minute(old.end)
        ]
        down = f"{old.line} is down until {words.when(rules.moment(max(stops)))}. " if stops else ""
        if late_cost(rules, stay) > late_cost(rules, slot):
            return f"{down}In its old place it would be {words.length(stay.end - (rules.due(order) or 0))} late."
        if rules.transfer(order, new.line).cost < rules.transfer(order, old.line).cost:
            return "Its materials have a cheaper way to this line."
        if slot.setup < stay.setup:
            return f"Its setup is {words.work(stay.setup - slot.setup)} shorter here."
        if slot.end < stay.end:
            return f"{down}It ends {words.length(stay.end - slot.end)} sooner than in its old place."
        return f"{down}It gives way to other orders on {old.line}, which lowers the plan's cost."
