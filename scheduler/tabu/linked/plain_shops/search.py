"""Recognises a plant that is a plain job shop or flow shop, and searches it as one."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from scheduler.budget import Budget
from scheduler.tabu.linked.kernels.layout import Problem, Solution
from scheduler.tabu.linked.plain_shops.flow_shop import FlowShopWorker, stages_of
from scheduler.tabu.linked.plain_shops.job_shop import JobShopWorker
from scheduler.tabu.shared.pace import Pace
from scheduler.tabu.shared.threads import side_by_side

FRUITLESS_CYCLES = 8


def is_plain_shop(problem: Problem, jobs: list[list[int]]) -> bool:
    """Whether jobs are chains that wait only for lines, lines keep the same hours, and only the end is priced."""
    operations, offers = problem.operations, problem.offers
    unused = (
        *(operations[field] for field in ("late_rate", "shift_rate", "wait")),
        *(offers[field][offers["minutes"] >= 0] for field in ("ready", "fee")),
        *(problem.trips[field] for field in ("minutes", "cost")),
        problem.openings["done"],
        problem.lines["clock"],
        problem.setups,
        problem.rates["has_place_fees"],
        problem.traits["frozen"],
        operations["uses_end"],
        operations["later"] - operations["earlier"] > 1,
        operations["arcs_end"] - operations["later"] > 1,
    )
    whole_jobs = len(problem.arcs) == 2 * (len(operations) - len(jobs))
    return whole_jobs and not any(values.any() for values in unused)


def shorten(
    problem: Problem, jobs: list[list[int]], start: Solution, pace: Pace, budget: Budget, pool: Executor
) -> Solution:
    seeds = np.random.default_rng(budget.seed % 2**64).integers(2**62, size=budget.threads).tolist()
    stages = stages_of(problem, jobs)
    workers = [
        JobShopWorker(problem, jobs, start, seed) if stages is None else FlowShopWorker(problem, stages, start, seed)
        for seed in seeds
    ]
    # A cycle gains little from being longer than this, so a small shop gets many, and may end early.
    ample, fruitless = len(workers) * max(len(start.sequence) ** 3 // 200, 20), 0
    minute = problem.rates["makespan"][0] * problem.rates["stretch"][0]
    while not pace.over() and fruitless < FRUITLESS_CYCLES:
        before = min(worker.best for worker in workers)
        for progress, iterations in pace.rounds(1 / max(pace.iterations_left() // ample, 1)):
            tasks = [partial(worker.run, progress) for worker in workers]
            pace.iterations += side_by_side(tasks, iterations, pool, timed=pace.timed)
            if budget.progress:
                budget.progress(min(pace.used(), 1), minute * min(worker.best for worker in workers))
        fruitless = 0 if min(worker.best for worker in workers) < before else fruitless + 1
    return min(workers, key=lambda worker: worker.best).solution()
