"""The tabu search: repair the current schedule, descend, then roam and settle in cycles."""

import math
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache

from scheduler.budget import Budget, Found
from scheduler.cost import price
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot
from scheduler.tabu.compiled import announcing
from scheduler.tabu.cooling import SETTLING, Cycle, Scales
from scheduler.tabu.crew import Crew
from scheduler.tabu.encoding import Encoding
from scheduler.tabu.layout import Problem
from scheduler.tabu.pace import Pace
from scheduler.tabu.start import repaired_start
from scheduler.tabu.steps import EPSILON
from scheduler.timing import timetables

DESCENT_SHARE = 0.03
# Below so many iterations for each order, a full shake could not be settled again in the time.
ITERATIONS_TO_ROAM = 50
# Settling goes on from where the search stands, unless the best plan is better by more than this share.
WORTH_RETURNING = 0.02


def search(rules: Rules, budget: Budget) -> Found:
    encoding = Encoding(rules)
    if not encoding.orders:
        tables = timetables(rules, encoding.frozen)
        return Found(tables, 0, price(rules, tables))
    problem, start, late = repaired_start(encoding)
    began, tables = budget.elapsed(), timetables(rules, encoding.decode(start))
    start_cost = price(rules, tables)
    # Writing the result takes about twice as long as pricing the start just did.
    pace = Pace(budget, len(encoding.orders), reserve=2 * (budget.elapsed() - began))
    if not pace.over():
        late_cap = late * (1 + 1e-12) + EPSILON if rules.plant.protect_due_dates else math.inf
        crew = Crew(encoding, problem, start, late_cap, budget.threads, budget.seed)
        with ThreadPoolExecutor(budget.threads, "search") as pool:
            _improve(crew, problem, pace, budget, pool)
        tables = timetables(rules, encoding.decode(crew.best.memory.best))
    return Found(tables, pace.iterations, start_cost)


def _improve(crew: Crew, problem: Problem, pace: Pace, budget: Budget, pool: Executor) -> None:
    scales, (lines, orders) = Scales.of(problem), problem.offers.shape

    def sweep(cycle: Cycle, share: float) -> None:
        settling = False
        for progress, iterations in pace.rounds(share):
            if progress >= SETTLING and not settling:
                crew.return_to_best(unless_within=WORTH_RETURNING)
                settling = True
            pace.iterations += crew.round(cycle, progress, iterations, pool, timed=pace.timed)
            if budget.progress:
                budget.progress(min(pace.used(), 1), crew.best.best_cost)

    # A cycle gains little from being longer than this, so a small plant gets many.
    ample = len(crew.teams) * max(0.25 * orders**3 / lines, 30 * orders)
    sweep(Cycle(scales, heat=0), min(DESCENT_SHARE, ample / 10 / max(pace.iterations_left(), 1)))
    cycles = fruitless = 0
    while not pace.over() and fruitless < 8 + orders and crew.best.best_cost > EPSILON:
        left, before = pace.iterations_left(), crew.best.best_cost
        room = min(left / len(crew.teams) / orders / ITERATIONS_TO_ROAM, 1)
        cycle = Cycle(scales, heat=room if scales.warm else math.sqrt(room))
        if cycles:  # diversify: later cycles shake harder or more gently
            heat, breadth = cycle.heat * 4 ** crew.random.uniform(-1, 1), 3 ** crew.random.uniform(-1, 1)
            cycle = Cycle(scales, heat, breadth, packing=scales.has_setups and cycles % 3 > 0)
        if cycles % 2 == 0:  # intensify: every other one builds on the best plan
            crew.return_to_best()
        sweep(cycle, 1 / max(left // ample, 1))
        cycles, fruitless = cycles + 1, 0 if crew.best.best_cost < before - EPSILON else fruitless + 1


def prepare(on_compile: Callable[[], None] | None = None) -> None:
    """Load the kernels, or compile them, by solving a plant of two orders."""
    with announcing(on_compile):
        _warm_up()


@cache
def _warm_up() -> None:
    orders = [{"id": name, "family": name, "work_minutes": 1} for name in "AB"]
    snapshot = {"now": "2027-01-01", "plant": {"id": "warm-up", "lines": [{"id": "L"}]}, "orders": orders}
    search(Rules(Snapshot.model_validate(snapshot)), Budget(iterations=2))
