"""The search over independent lines: repair the current schedule, then improve it in cycles."""

from concurrent.futures import Executor, ThreadPoolExecutor

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.start import repaired_start
from scheduler.tabu.independent.workers import WorkerPool
from scheduler.tabu.shared.cooling import Scales, pressing
from scheduler.tabu.shared.cycles import Cycles, unchanged
from scheduler.tabu.shared.pace import Pace
from scheduler.timing import Timetables, last_end, timetables

# Below so many iterations for each order, a full shake could not be settled again in the time.
ITERATIONS_TO_ROAM = 50
# With so many, a thread gains more from having all lines to choose from than from the others' help.
ITERATIONS_TO_ROAM_APART = 2500
# Iterations of a cycle, over the cube of the orders.
AMPLE, AMPLE_FOR_DATES = 0.25, 0.02


def search(rules: Rules, budget: Budget) -> Found:
    encoding = Encoding(rules)
    if not encoding.orders:
        return unchanged(rules, timetables(rules, encoding.frozen))
    problem, start = repaired_start(encoding)
    began = budget.elapsed()
    tables = timetables(rules, encoding.decode(start))
    found = unchanged(rules, tables)
    # Writing the result takes about twice as long as pricing the start just did.
    pace = Pace(budget, len(encoding.orders), reserve=2 * (budget.elapsed() - began))
    if pace.over():
        return found
    with ThreadPoolExecutor(budget.threads, "search") as pool:
        best = _improve(encoding, problem, start, tables, pace, budget, pool)
    return found._replace(tables=timetables(rules, encoding.decode(best)), iterations=pace.iterations)


def _improve(
    encoding: Encoding, problem: Problem, start: Solution, timed: Timetables, pace: Pace, budget: Budget, pool: Executor
) -> Solution:
    orders, count = problem.orders, len(problem.orders)
    hurried = pace.iterations_left() < ITERATIONS_TO_ROAM_APART * count
    workers = WorkerPool(encoding, problem, start, budget.threads, budget.seed, hurried=hurried)
    late_rates = orders["late_rate"] if encoding.rules.expected else pressing(orders, last_end(timed))
    by_order = orders["family"], late_rates, orders["old_line"]
    scales = Scales.of(problem.offers, problem.setups, problem.rates[0], *by_order)
    if encoding.rules.expected:
        scales = scales.expecting(orders["late_rate"][0], problem.work, problem.offers)
    # A cycle gains little from being longer than this, so a small plant gets many.
    # Where due dates rule, a plan is soon trapped, and a new start pays more than slower cooling.
    ample = max((AMPLE_FOR_DATES if scales.dates_rule else AMPLE) * count**3, 30 * count)
    return Cycles(workers, scales, pace, budget, pool, ITERATIONS_TO_ROAM * count, ample).run(encoding.rules, timed)
