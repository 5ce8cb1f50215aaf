"""What a snapshot's outlook makes of each order: its expected lateness, its worth to a line, and its place."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Mapping

import numpy as np

from scheduler.constraints import Constraints
from scheduler.expected.lateness import curves
from scheduler.expected.stage_clocks import StageClocks
from scheduler.fields import DAY
from scheduler.outlook import Outlook
from scheduler.plant import Line
from scheduler.worktime import Clock

Knot = tuple[int, float, float]

# However far off an order is, a move must gain this share of its price, or plans would change for nothing.
LEAST_MOVE_SHARE = 0.1


class ExpectedPrices:
    def __init__(self, rules: Constraints, outlook: Outlook, frozen: Mapping[str, list[str]]):
        self._rules, self.outlook = rules, outlook
        self.makespan_per_day = rules.plant.costs.makespan_per_day * outlook.makespan_share
        # An unlimited line has no time to lose.
        self._by_minute = {
            line: 0 if line in rules.unlimited else outlook.lost_per_hour.get(line, 0) / 60 for line in rules.lines
        }
        self._fit_lines: dict[Hashable, list[tuple[Line, float]]] = {}
        self._worths: dict[str, float] = {}
        self.clocks = StageClocks(rules)
        self.curves = self._curves()
        self._knots: dict[str, list[Knot]] = {}
        self.next_jobs = {line: order for line in rules.lines if (order := self._next_job(line, frozen[line]))}

    def late(self, order: str, end: int) -> float:
        if order not in self.curves:
            return 0
        if order not in self._knots:
            self._knots[order] = self.curves[order].tolist()
        knots = self._knots[order]
        since, value, slope = knots[max(bisect_right(knots, end, key=lambda knot: knot[0]) - 1, 0)]
        return self._rules.late_per_day(order) / DAY * (value + slope * max(end - since, 0))

    def worth(self, order: str) -> float:
        """Of the order's work, if it is done now. It counts as on the quickest line, so a slow one gains nothing."""
        if order not in self._worths:
            self._worths[order] = self._worth(order)
        return self._worths[order]

    def nearness(self, begins: int, done: int) -> float:
        """The mean, over these worked minutes, of a weight that falls from 1 now to nothing."""
        fade = self.outlook.fade_minutes
        return (max(fade - begins, 0) ** 2 - max(fade - done, 0) ** 2) / (2 * fade * max(done - begins, 1))

    def all_idle(self) -> float:
        """The price of lost time if no line did any work."""
        return sum(self._by_minute.values()) * self.outlook.fade_minutes / 2

    def move(self, order: str) -> float:
        """The floor has done little for an order that is still far off, so its move costs less."""
        rules, line = self._rules, self._rules.current[order].line
        ahead = rules.clock(line).worked_by(rules.planned_start[order]) if line in rules.lines else 0
        return rules.plant.costs.move * max(1 - ahead / max(self.outlook.notice_minutes, 1), LEAST_MOVE_SHARE)

    def _worth(self, order: str) -> float:
        rules, job = self._rules, self._rules.orders[order]
        if rules.running(order):
            return self._by_minute.get(rules.current[order].line, 0) * (rules.current[order].remaining_minutes or 0)
        if (key := (job.stage, job.family, None if job.lines is None else tuple(job.lines))) not in self._fit_lines:
            fit = [(line, line.speed_for(job.family)) for line in rules.lines.values() if job.may_run_on(line)]
            self._fit_lines[key] = sorted(fit, key=lambda pair: self._by_minute[pair[0].id] / pair[1])
        lines = self._fit_lines[key][: None if job.line_minutes else 1]
        minutes = ((line.id, job.line_minutes.get(line.id) or job.work_minutes / speed) for line, speed in lines)
        return min((self._by_minute[line] * length for line, length in minutes), default=0)

    def _next_job(self, line: str, frozen: list[str]) -> str | None:
        rules = self._rules
        if line in rules.unlimited:
            return None
        order = next((order for order in rules.standing(line) if not rules.running(order)), None)
        if order is None or not all(map(rules.running, frozen)) or rules.duration(order, line) is None:
            return None
        return order if rules.clock(line).worked_by(rules.planned_start[order]) <= self.outlook.notice_minutes else None

    def _curves(self) -> dict[str, np.ndarray]:
        clocks, dated = self.clocks, defaultdict[Clock, dict[str, tuple[int, int]]](dict)
        for order in self._rules.orders:
            if (due := self._rules.due(order)) is not None:
                dated[clocks.of(order)][order] = due, clocks.origin(order)
        found: dict[str, np.ndarray] = {}
        for clock, dues in dated.items():
            distinct, which = np.unique(list(dues.values()), axis=0, return_inverse=True)
            rows = curves(self.outlook, clock, *distinct.T)
            found |= {order: rows[n] for order, n in zip(dues, which.ravel().tolist(), strict=True)}
        return found
