"""The main loop of both searches: descend, then roam and settle in cycles."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Generic, Literal, Protocol, TypeVar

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
FEWEST_ROUNDS, FEWEST_DESCENT_ROUNDS = 15, 8
# Where a search has several methods: each one's share of the budget in the trials.
TRIALS = (0.015, 0.05)
# Only the first method aims at all costs, so it ends the search: from this point of the budget, and with this heat.
# The second pair is for a plant whose setups or trips have fees.
POLISHING, BATCHING = (0.97, 0.0), (0.65, 0.1)
ITERATIONS_TO_RACE = 2_000
# This share of the budget makes the elite.
FOUNDING = 0.35
BREEDING_HEAT, BREEDING_LENGTH, HEAT_SPREAD = 0.4, 0.5, 2

Solution = TypeVar("Solution")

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


class Workers(Protocol[Solution]):
    random: np.random.Generator

    @property
    def plans(self) -> int:
        """How many plans roam apart."""

    @property
    def best_cost(self) -> float: ...

    def bests(self) -> list[tuple[float, Solution]]:
        """Of each plan since it was last started, with the cost."""

    def start_from(self, solutions: Sequence[Solution]) -> None:
        """One for each plan."""

    def return_to_best(self, *, unless_within: float = 0) -> None: ...

    def protect_due_dates(self) -> None:
        """Go on from the best plan, and keep none that is later than it."""

    def round(self, cycle: Cycle, progress: float, iterations: int, pool: Executor, *, timed: bool) -> int:
        """Set the prices for this point of the cycle, and run `side_by_side`."""


@dataclass(frozen=True)
class Cycles(Generic[Solution]):
    workers: Workers[Solution]
    scales: Scales
    pace: Pace
    budget: Budget
    pool: Executor
    to_roam: float  # the iterations that a plan needs to settle from a full shake
    ample: float  # and those beyond which a cycle gains little
    elite: dict[float, Solution] = field(default_factory=dict)  # by cost, which keeps out copies

    def run(self, rules: Rules, start: Timetables, other_methods: Sequence[int] = ()) -> Solution:
        self._descend(rules, start)
        self._admit([])
        orders, methods = len(rules.orders), self._race(other_methods)
        if methods == [0]:
            self._cycle(methods, orders, until=1)
        else:
            until, heat = BATCHING if self.scales.fee else POLISHING
            self._cycle(methods, orders, until)
            self._polish(heat)
        return self._best()

    def _descend(self, rules: Rules, start: Timetables) -> None:
        workers, scales, pace = self.workers, self.scales, self.pace
        if (protected := protection(rules, start)) == "start":
            workers.protect_due_dates()
        start_cost, descent = workers.best_cost, Cycle(scales, heat=0)
        self._sweep(descent, min(DESCENT_SHARE, self._ample_share() / 10))
        thrifty = self.budget.thrifty and scales.warm and start_cost > EPSILON
        while (thrifty or protected == "descent") and pace.iterations < ITERATIONS_TO_JUDGE and not pace.over():
            self._sweep(descent, min(ITERATIONS_TO_JUDGE / max(pace.iterations_left(), 1), 1))
        if thrifty:
            gain = max(start_cost - workers.best_cost, HOPE * new_late_cost(rules, start)) / start_cost
            pace.shorten(gain ** (1 / 3) if gain > HARMLESS else 0)
        if protected == "descent":
            workers.protect_due_dates()

    def _race(self, others: Sequence[int]) -> list[int]:
        """The methods that did best in each trial, all from the same plan. The first method is in every trial."""
        winners = [0]
        if self.scales.warm or self.pace.iterations_left() < ITERATIONS_TO_RACE:
            return winners
        for share in TRIALS:
            if not others or self.pace.over():
                break
            start, costs = self._best(), {}
            share = min(share, self._ample_share())
            for method in (0, *others):
                self.workers.start_from([start] * self.workers.plans)
                self._sweep(Cycle(self.scales, self._heat(share), method=method), share)
                costs[method] = self.workers.best_cost
                self._admit([])
            winners = [method for method in (*others, 0) if costs[method] < min(costs.values()) + EPSILON]
            others = [method for method in winners if method]
        return winners

    def _cycle(self, methods: Sequence[int], orders: int, until: float) -> None:
        """The first cycles found an elite. The others shake its plans more gently, and choose among ever fewer."""
        workers, pace, random = self.workers, self.pace, self.workers.random
        first, cycles, fruitless = self._best(), 0, 0
        while not pace.over() and pace.used() < until and fruitless < 8 + orders and min(self.elite) > EPSILON:
            before, founding = min(self.elite), not cycles or pace.used() < FOUNDING
            share = (until - pace.used()) / (1 - pace.used())
            length = self.ample * workers.plans * (1 if founding else BREEDING_LENGTH)
            share /= max(share * pace.iterations_left() // length, 1)
            heat, softest = self._heat(1), Cycle.softest
            if cycles:
                heat *= (1 if founding else BREEDING_HEAT) * HEAT_SPREAD ** random.uniform(-1, 1)
                softest = random.uniform(0.2, 1) if self.scales.dates_rule else softest
            ranked = sorted(self.elite)[: 1 + int(len(self.elite) * (1 - pace.used()))]
            parents = [] if founding else random.choice(ranked, workers.plans).tolist()
            workers.start_from([self.elite[parent] for parent in parents] or [first] * workers.plans)
            self._sweep(Cycle(self.scales, heat, softest, methods[cycles % len(methods)]), share)
            self._admit(parents)
            cycles, fruitless = cycles + 1, 0 if min(self.elite) < before - EPSILON else fruitless + 1

    def _polish(self, heat: float) -> None:
        self.workers.start_from([self._best()] * self.workers.plans)
        self._sweep(Cycle(self.scales, heat), min(self._ample_share(), 1))
        self._admit([])

    def _best(self) -> Solution:
        return self.elite[min(self.elite)]

    def _ample_share(self) -> float:
        return self.ample * self.workers.plans / max(self.pace.iterations_left(), 1)

    def _heat(self, share: float) -> float:
        room = min(share * self.pace.iterations_left() / self.workers.plans / self.to_roam, 1)
        # The price of moves and shifts pulls a current plan back into shape, so it bears more heat.
        return float(max(room, 0) ** (0.25 if self.scales.warm else 0.5))

    def _admit(self, parents: Sequence[float]) -> None:
        """A plan takes the place of the one that it has improved on."""
        for (cost, solution), parent in zip_longest(self.workers.bests(), parents):
            if cost < math.inf and (cost := round(cost, 7)) not in self.elite:
                self.elite[cost] = solution
                if parent is not None and cost < parent:
                    self.elite.pop(parent, None)

    def _sweep(self, cycle: Cycle, share: float) -> None:
        """One cycle, over this share of what is left."""
        workers, pace, settling = self.workers, self.pace, False
        for progress, iterations in pace.rounds(share, FEWEST_ROUNDS if cycle.heat else FEWEST_DESCENT_ROUNDS):
            if progress >= SETTLING and not settling and (share == 1 or not cycle.heat):
                workers.return_to_best(unless_within=WORTH_RETURNING)
                settling = True
            pace.iterations += workers.round(cycle, progress, iterations, self.pool, timed=pace.timed)
            if self.budget.progress:
                self.budget.progress(min(pace.used(), 1), min(workers.best_cost, *self.elite, math.inf))
