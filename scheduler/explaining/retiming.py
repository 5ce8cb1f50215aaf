"""Times a plan again after a small change."""

from collections.abc import Collection, Iterable

from scheduler.explaining.plan import Plan
from scheduler.rules import Slot
from scheduler.timing import Timer, Turn


class Retimer(Timer):
    """An order keeps its very slot where nothing that it waits for has changed, which is most orders."""

    def __init__(self, plan: Plan, sequence: Iterable[Turn], moved: Collection[str]):
        self._plan, self._moved = plan, moved
        super().__init__(plan.rules, sequence)

    def offer(self, order: str, line: str) -> Slot:
        if order in self._moved:
            return super().offer(order, line)
        old = self._plan.places[order].slot
        if self._is_undisturbed(order, line):
            return old
        return old if (slot := super().offer(order, line)) == old else slot

    def _is_undisturbed(self, order: str, line: str) -> bool:
        places, table = self._plan.places, self.tables[line]
        _, slot, position, _ = places[order]
        if (table[-1] if table else None) is not (self._plan.tables[line][position - 1] if position else None):
            return False
        if self.rules.running(order):
            return True
        if any(
            other in self._moved or self.placed[other][1] is not places[other].slot
            for other in self.rules.earlier(order)
        ):
            return False
        last = max(self._supply_waits(order), key=lambda wait: wait.until, default=None)
        if slot.wait and slot.wait.kind == "step":
            return last is None or last.until <= slot.wait.until
        return last == slot.wait
