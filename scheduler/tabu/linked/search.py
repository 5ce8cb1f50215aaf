"""The search over linked lines: repair the current schedule, then improve it in cycles."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.tabu.linked.encoding import Encoding
from scheduler.tabu.linked.kernels.layout import Solution
from scheduler.tabu.linked.kernels.memory import CRITICAL_PATHS, DISPATCHING
from scheduler.tabu.linked.start import repaired_start
from scheduler.tabu.linked.worker import Worker
from scheduler.tabu.linked.workers import WorkerPool
from scheduler.tabu.shared.cooling import Scales, pressing
from scheduler.tabu.shared.cycles import Cycles, unchanged
from scheduler.tabu.shared.kernels.layout import EPSILON
from scheduler.tabu.shared.pace import Pace
from scheduler.timing import Timetables, settled

# Below so many iterations for each operation, a full shake could not be settled again in the time.
ITERATIONS_TO_ROAM = 30


def search(rules: Rules, budget: Budget) -> Found:
    encoding = Encoding(rules)
    if not encoding.orders:
        return unchanged(rules, encoding.opened.tables)
    first, count = repaired_start(encoding), len(encoding.orders)
    began, began_at, start = budget.elapsed(), first.cost, settled(rules, encoding.decode(first.solution()))
    found = unchanged(rules, start)
    # Timing, pricing and writing the result take about twice as long as the start just did.
    pace = Pace(budget, count, reserve=2 * (budget.elapsed() - began))
    if pace.over() or not len(first.memory.movable):
        return found
    with ThreadPoolExecutor(budget.threads, "search") as pool:
        first.take_up(_improve(encoding, first, start, pace, budget, pool))
    best = settled(rules, encoding.decode(first.solution()))
    # Settling may start an order sooner than the search had it, which can cost more in `shift`.
    return found._replace(tables=best if first.cost < began_at - EPSILON else start, iterations=pace.iterations)


def _improve(
    encoding: Encoding, first: Worker, start: Timetables, pace: Pace, budget: Budget, pool: Executor
) -> Solution:
    rules, problem, totals, count = encoding.rules, first.problem, first.plan.totals[0], len(encoding.orders)
    late_rates = problem.operations["late_rate"] if rules.expected else pressing(problem.operations, totals["last_end"])
    scales = Scales.of(
        problem.offers, problem.setups, problem.rates[0], encoding.families, late_rates, encoding.old_lines
    )
    # Tools and routings keep lines from all working at once, so the plan itself shows what an operation adds to it.
    scales = replace(scales, makespan=2 * problem.rates["makespan"][0] * totals["last_end"] / count)
    if rules.expected:
        scales = scales.expecting(problem.operations["late_rate"][0], problem.work, problem.offers)
    workers = WorkerPool(first, encoding.families, budget.threads, budget.seed)
    ample = max(0.25 * count**3 / len(problem.lines), 30 * count)
    # Dispatching gives every operation a new line and turn, so none may be bound to its own.
    is_free = encoding.has_whole_jobs and not (rules.locks or problem.traits["fixed"].any())
    cycles = Cycles(workers, scales, pace, budget, pool, ITERATIONS_TO_ROAM * count, ample)
    other_methods = [CRITICAL_PATHS, DISPATCHING] if is_free else [CRITICAL_PATHS]
    return cycles.run(rules, start, other_methods if len(problem.arcs) else [])  # both are made for routings
