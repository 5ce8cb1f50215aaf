"""When an order will really end: a log-normal distance in working time, around the planned one."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

from scheduler.expected.stage_clocks import StageClocks
from scheduler.learning.drift import slack_of
from scheduler.learning.outlook import outlook_of
from scheduler.rules import Rules, Slot

_NORMAL = NormalDist()
_SAFE = _NORMAL.inv_cdf(0.9)
_ROUNDS = 8


class Ending(NamedTuple):
    """In minutes after `now`."""

    planned: int
    likely: int
    safe: int


class Forecaster:
    def __init__(self, rules: Rules):
        """A snapshot without an outlook gets that of a plant's first day."""
        self._rules, self.clocks = rules, rules.expected.clocks if rules.expected else StageClocks(rules)
        self._outlook = rules.snapshot.outlook or outlook_of(rules.snapshot)

    def ending(self, steps: Sequence[tuple[str, Slot]]) -> Ending:
        """Of a whole order, from each of its steps' line and slot."""
        last = _last(steps)
        due = self._rules.due(last.order)

        def end(luck: float) -> int:
            unaided = self._end(steps, due, luck)
            if due is not None and unaided > due >= self._end(steps, due, luck - self._rescued(last)):
                return due
            return unaided

        return Ending(last.end, end(0), end(_SAFE))

    def safe_to_promise(self, steps: Sequence[tuple[str, Slot]]) -> int:
        """The date that is safe if it is made the due date. A later one gives slack, of which some is used up."""
        due = _last(steps).end
        for _ in range(_ROUNDS):
            due = self._end(steps, due, luck=_SAFE)
        return due

    def on_time(self, steps: Sequence[tuple[str, Slot]]) -> float | None:
        """The order's chance of meeting its due date; of several, the one that it is least likely to meet."""
        dated = ((slot, due) for _, slot in steps if (due := self._rules.due(slot.order)) is not None)
        return min((self._chance(slot, due, steps) for slot, due in dated), default=None)

    def origin(self, slot: Slot, steps: Sequence[tuple[str, Slot]]) -> int:
        """The worked minute that the distance to the slot's end counts from."""
        first = min(other.start for _, other in steps)
        return min(self.clocks.origin(slot.order), self.clocks.of(slot.order).worked_by(first))

    def _end(self, steps: Sequence[tuple[str, Slot]], due: int | None, luck: float) -> int:
        last = _last(steps)
        origin, distance = self._distance(last, due, steps)
        clock = self.clocks.of(last.order)
        worked = origin + max(round(math.exp(distance.mean + luck * distance.stdev)), 1)
        return clock.end_at(worked) if clock.holds(worked) else last.end

    def _chance(self, slot: Slot, due: int, steps: Sequence[tuple[str, Slot]]) -> float:
        origin, distance = self._distance(slot, due, steps)
        left = self.clocks.of(slot.order).worked_by(due) - origin
        return distance.cdf(math.log(left + 0.5) + self._rescued(slot) * distance.stdev) if left > 0 else 0.0

    def _rescued(self, slot: Slot) -> float:
        """Revisions bring forward a step that slips, if they can: it has not begun, and the plan has it in time."""
        is_in_time = slot.end <= (self._rules.due(slot.order) or 0)
        return self._outlook.rescued if is_in_time and not self._rules.running(slot.order) else 0

    def _distance(self, slot: Slot, due: int | None, steps: Sequence[tuple[str, Slot]]) -> tuple[int, NormalDist]:
        """The origin, and the logarithm of the distance from there to the slot's true end."""
        outlook, clock = self._outlook, self.clocks.of(slot.order)
        origin = self.origin(slot, steps)
        planned = max(clock.worked_by(slot.end) - origin, 1)
        noise = sum(outlook.noise_minutes.get(line, 0) for line, _ in steps) / len(steps)
        # Nothing can get ahead of a run that has begun.
        damping = 0 if self._rules.running(slot.order) else outlook.damping(planned)
        slack = slack_of(planned, None if due is None else clock.worked_by(due) - origin)
        drift = damping * (math.log1p(outlook.drift) + outlook.slack_used * slack)
        variance = (damping * outlook.spread) ** 2 + math.log1p(noise / planned)
        return origin, NormalDist(math.log(planned) + drift, max(math.sqrt(variance), 1e-9))


def _last(steps: Sequence[tuple[str, Slot]]) -> Slot:
    return max((slot for _, slot in steps), key=lambda slot: slot.end)
