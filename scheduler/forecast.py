"""When an order will really end: a log-normal distance in working time, around the planned one."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

from scheduler.constraints import Constraints
from scheduler.expected.stage_clocks import StageClocks
from scheduler.learning.drift import slack_of
from scheduler.learning.outlook import outlook_of
from scheduler.rules import Slot

_NORMAL = NormalDist()
_SAFE = _NORMAL.inv_cdf(0.9)


class Ending(NamedTuple):
    """In minutes after `now`."""

    planned: int
    likely: int
    safe: int


class Forecaster:
    def __init__(self, rules: Constraints):
        """A snapshot without an outlook gets that of a plant's first day."""
        self._rules, self.clocks = rules, StageClocks(rules)
        self._outlook = rules.snapshot.outlook or outlook_of(rules.snapshot)

    def ending(self, steps: Sequence[tuple[str, Slot]]) -> Ending:
        """Of a whole order, from each of its steps' line and slot."""
        last = max((slot for _, slot in steps), key=lambda slot: slot.end)
        origin, distance = self._distance(last, steps)
        clock = self.clocks.of(last.order)

        def end_at(luck: float) -> int:
            worked = origin + max(round(math.exp(distance.mean + luck * distance.stdev)), 1)
            return clock.end_at(worked) if clock.holds(worked) else last.end

        return Ending(last.end, end_at(0), end_at(_SAFE))

    def on_time(self, steps: Sequence[tuple[str, Slot]]) -> float | None:
        """The order's chance of meeting its due date; of several, the one that it is least likely to meet."""
        dated = ((slot, due) for _, slot in steps if (due := self._rules.due(slot.order)) is not None)
        return min((self._chance(slot, due, steps) for slot, due in dated), default=None)

    def origin(self, slot: Slot, steps: Sequence[tuple[str, Slot]]) -> int:
        """The worked minute that the distance to the slot's end counts from."""
        first = min(other.start for _, other in steps)
        return min(self.clocks.origin(slot.order), self.clocks.of(slot.order).worked_by(first))

    def _chance(self, slot: Slot, due: int, steps: Sequence[tuple[str, Slot]]) -> float:
        origin, distance = self._distance(slot, steps)
        left = self.clocks.of(slot.order).worked_by(due) - origin
        return distance.cdf(math.log(left + 0.5)) if left > 0 else 0.0

    def _distance(self, slot: Slot, steps: Sequence[tuple[str, Slot]]) -> tuple[int, NormalDist]:
        """The origin, and the logarithm of the distance from there to the slot's true end."""
        outlook, clock, due = self._outlook, self.clocks.of(slot.order), self._rules.due(slot.order)
        origin = self.origin(slot, steps)
        planned = max(clock.worked_by(slot.end) - origin, 1)
        noise = sum(outlook.noise_minutes.get(line, 0) for line, _ in steps) / len(steps)
        # Nothing can get ahead of a run that has begun.
        damping = 0 if self._rules.running(slot.order) else outlook.damping(planned)
        slack = slack_of(planned, None if due is None else clock.worked_by(due) - origin)
        drift = damping * (math.log1p(outlook.drift) + outlook.slack_used * slack)
        variance = (damping * outlook.spread) ** 2 + math.log1p(noise / planned)
        return origin, NormalDist(math.log(planned) + drift, max(math.sqrt(variance), 1e-9))
