"""The main loop of both searches: descend, then roam and settle in cycles."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from scheduler.budget import Budget, Found
from scheduler.cost import expected_price, new_late_cost, price
from scheduler.locks import broken_locks
from scheduler.rules import Rules
from scheduler.tabu.shared.cooling import SETTLING, Cycle, Scales
from scheduler.tabu.shared.kernels.layout import EPSILON
from scheduler.tabu.shared.pace import Pace
from scheduler.timing import Timetables

DESCENT_SHARE = 0.03
# A thrifty search ends with a descent that gains less than this share. Otherwise it takes the cube root of the gain
# as its share of the budget: a fifth for 1%, and half for 12%.
HARMLESS = 0.001
# A descent may be stuck where roaming is not, so this share of the lateness that the news brought counts as a gain.
HOPE = 0.1
# A shorter descent may not have drawn the one move that mends the plan.
ITERATIONS_TO_JUDGE = 400
# Settling goes on from where the search stands, unless the best plan is better by more than this share.
WORTH_RETURNING = 0.02

# Which plan's lateness the search may not exceed.
Protection = Literal["none", "start", "descent"]


def unchanged(rules: Rules, start: Timetables) -> Found:
    """What a search has found before its first iteration."""
    return Found(start, 0, price(rules, start), start_expected_cost=expected_price(rules, start))


def protection(rules: Rules, start: Timetables) -> Protection:
    """A lock outranks the due dates, so where the start breaks one, the descent may mend that first."""
    if not rules.plant.protect_due_dates:
        return "none"
    return "descent" if broken_locks(rules, start) else "start"


def repairs_lateness_first(rules: Rules) -> bool:
    """Protected due dates bind the repair too, so that a date which was promised is kept.

    Not so expected lateness: every place changes it a little, so it would outweigh all else.
    """
    return rules.plant.protect_due_dates and not rules.expected


class Workers(Protocol):
    random: np.random.Generator

    @property
    def plans(self) -> int:
        """How many plans roam apart."""

    @property
    def best_cost(self) -> float: ...

    def return_to_best(self, *, unless_within: float = 0) -> None: ...

    def protect_due_dates(self) -> None:
        """Go on from the best plan, and keep none that is later than it."""

    def round(self, cycle: Cycle, progress: float, iterations: int, pool: Executor, *, timed: bool) -> int:
        """Set the prices for this point of the cycle, and run `side_by_side`."""


@dataclass(frozen=True)
class Cycles:
    workers: Workers
    scales: Scales
    pace: Pace
    budget: Budget
    pool: Executor

    def run(self, rules: Rules, start: Timetables, orders: int, to_roam: float, ample: float) -> None:
        """A plan needs `to_roam` iterations to settle from a full shake, and gains little from more than `ample`."""
        workers, scales, pace, ample = self.workers, self.scales, self.pace, ample * self.workers.plans
        if (protected := protection(rules, start)) == "start":
            workers.protect_due_dates()
        start_cost = workers.best_cost
        self.sweep(Cycle(scales, heat=0), min(DESCENT_SHARE, ample / 10 / max(pace.iterations_left(), 1)))
        if self.budget.thrifty and scales.warm and start_cost > EPSILON:
            while pace.iterations < ITERATIONS_TO_JUDGE and not pace.over():
                self.sweep(Cycle(scales, heat=0), min(ITERATIONS_TO_JUDGE / max(pace.iterations_left(), 1), 1))
            gain = max(start_cost - workers.best_cost, HOPE * new_late_cost(rules, start)) / start_cost
            pace.shorten(gain ** (1 / 3) if gain > HARMLESS else 0)
        if protected == "descent":
            workers.protect_due_dates()
        cycles = fruitless = 0
        while not pace.over() and fruitless < 8 + orders and workers.best_cost > EPSILON:
            left, before = pace.iterations_left(), workers.best_cost
            room = min(left / workers.plans / to_roam, 1)
            # The price of moves and shifts pulls a current plan back into shape, so it bears more heat.
            cycle = Cycle(scales, heat=room ** (0.25 if scales.warm else 0.5))
            if cycles:  # diversify: later cycles shake harder or more gently, and mind the due dates more
                heat, softest = cycle.heat * 4 ** workers.random.uniform(-1, 1), workers.random.uniform(0.2, 1)
                cycle = Cycle(scales, heat, softest if scales.dates_rule else cycle.softest)
            if cycles % 2 == 0:  # intensify: every other one builds on the best plan
                workers.return_to_best()
            self.sweep(cycle, 1 / max(left // ample, 1))
            cycles, fruitless = cycles + 1, 0 if workers.best_cost < before - EPSILON else fruitless + 1

    def sweep(self, cycle: Cycle, share: float) -> None:
        """One cycle, over this share of what is left."""
        workers, pace, settling = self.workers, self.pace, False
        for progress, iterations in pace.rounds(share):
            if progress >= SETTLING and not settling:
                workers.return_to_best(unless_within=WORTH_RETURNING)
                settling = True
            pace.iterations += workers.round(cycle, progress, iterations, self.pool, timed=pace.timed)
            if self.budget.progress:
                self.budget.progress(min(pace.used(), 1), workers.best_cost)
