"""Recognises plain lines, and searches them in short cycles that build on a shrinking elite of plans."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from scheduler.budget import Budget
from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.plain_lines.makespan import MakespanWorker
from scheduler.tabu.independent.plain_lines.tardiness import TardinessWorker
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import EPSILON
from scheduler.tabu.shared.pace import Pace
from scheduler.tabu.shared.threads import side_by_side

Method = type[MakespanWorker | TardinessWorker]

# Beyond so many orders, or for lateness so many pairs of order and line, the general search does as well.
LARGEST = 1000
# This share of the budget makes the elite. The rest shakes its plans again, more gently and for less long.
FOUNDING = 0.35


def plain_method(problem: Problem, openings: Array) -> Method | None:
    """Lines are plain if they start empty, keep the same hours and form no batches, and one thing alone is priced."""
    orders, offers, rates = problem.orders, problem.offers, problem.rates
    families = np.concatenate([orders["family"], np.unique(openings["family"])])
    unused = (
        *(offers[field][offers["minutes"] >= 0] for field in ("ready", "fee")),
        orders["old_line"] >= 0,
        orders["shift_rate"],
        openings["done"],
        problem.lines["clock"],
        problem.place_fees,
        problem.work["fade"],
        problem.setups.any() & (rates["setup"] > 0 or len(np.unique(families)) < len(families)),
    )
    if any(values.any() for values in unused):
        return None
    alike = (offers["minutes"] == offers["minutes"][0]).all() and len(problem.setups) == 1
    if not orders["late_rate"].any():
        return MakespanWorker if len(orders) <= LARGEST else None
    never_close = rates["stretch"] == 1
    return TardinessWorker if alike and never_close and not rates["makespan"] and offers.size <= LARGEST else None


def improve(
    method: Method, problem: Problem, openings: Array, start: Solution, pace: Pace, budget: Budget, pool: Executor
) -> Solution:
    random, count = np.random.default_rng(budget.seed % 2**64), len(problem.orders)
    workers = [method(problem, openings["family"], start, int(random.integers(2**62))) for _ in range(budget.threads)]
    workers[0].restart(start)
    elite, fruitless = {workers[0].best_cost: start}, 0  # by cost, which keeps out copies
    while not pace.over() and fruitless < 8 + count**2 and (best := min(elite)) > EPSILON:
        founding, ranked = pace.used() < FOUNDING, sorted(elite)
        ranked = ranked[: 1 + int(len(ranked) * (1 - pace.used()))]
        parents = [None if founding else ranked[random.integers(len(ranked))] for _ in workers]
        heats = [1 if founding else 0.4 * 2 ** random.uniform(-1, 1) for _ in workers]
        for worker, parent in zip(workers, parents, strict=True):
            worker.restart(start if parent is None else elite[parent])
        length = len(workers) * max(workers[0].cycle_iterations * (1 if founding else 0.5), 1)
        for progress, iterations in pace.rounds(1 / max(pace.iterations_left() // length, 1)):
            tasks = [partial(worker.run, heat, progress) for worker, heat in zip(workers, heats, strict=True)]
            pace.iterations += side_by_side(tasks, iterations, pool, timed=pace.timed)
            if budget.progress:
                budget.progress(min(pace.used(), 1), min(best, *(worker.best_cost for worker in workers)))
        for worker, parent in zip(workers, parents, strict=True):
            if worker.best_cost not in elite:
                elite[worker.best_cost] = worker.best.copy()
                if parent is not None:
                    elite.pop(parent, None)
        fruitless = 0 if min(elite) < best - EPSILON else fruitless + 1
    return elite[min(elite)]
