"""When an order will really end: a log-normal distance in working time, around the planned one."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean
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
    on_time: float | None


class Forecaster:
    def __init__(self, rules: Constraints):
        """A snapshot without an outlook gets that of a plant's first day."""
        self._rules, self.clocks = rules, StageClocks(rules)
        self._outlook = rules.snapshot.outlook or outlook_of(rules.snapshot)

    def ending(self, steps: Sequence[tuple[str, Slot]]) -> Ending:
        """Of a whole order, from each of its steps' line and slot."""
        noise = fmean(self._outlook.noise_minutes.get(line, 0) for line, _ in steps)
        last = max((slot for _, slot in steps), key=lambda slot: slot.end)
        origin, distance = self._distance(last, noise)
        clock = self.clocks.of(last.order)

        def end_at(luck: float) -> int:
            worked = origin + max(round(math.exp(distance.mean + luck * distance.stdev)), 1)
            return clock.end_at(worked) if clock.holds(worked) else last.end

        chances = [
            self._chance(slot, due, noise) for _, slot in steps if (due := self._rules.due(slot.order)) is not None
        ]
        return Ending(last.end, end_at(0), end_at(_SAFE), min(chances, default=None))

    def _chance(self, slot: Slot, due: int, noise: float) -> float:
        origin, distance = self._distance(slot, noise)
        left = self.clocks.of(slot.order).worked_by(due) - origin
        return distance.cdf(math.log(left + 0.5)) if left > 0 else 0.0

    def _distance(self, slot: Slot, noise: float) -> tuple[int, NormalDist]:
        """The worked minute that the distance to the slot's true end counts from, and its logarithm."""
        outlook, clock, due = self._outlook, self.clocks.of(slot.order), self._rules.due(slot.order)
        end = clock.worked_by(slot.end)
        origin = max(min(self.clocks.origin(slot.order), end - 1), 0)
        planned = max(end - origin, 1)
        # Nothing can get ahead of a run that has begun.
        damping = 0 if self._rules.running(slot.order) else outlook.damping(planned)
        slack = slack_of(planned, None if due is None else clock.worked_by(due) - origin)
        drift = damping * (math.log1p(outlook.drift) + outlook.slack_used * slack)
        variance = (damping * outlook.spread) ** 2 + math.log1p(noise / planned)
        return origin, NormalDist(math.log(planned) + drift, max(math.sqrt(variance), 1e-9))
