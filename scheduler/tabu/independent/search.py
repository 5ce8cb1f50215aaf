"""The search over independent lines: repair the current schedule, then improve it in cycles."""

from concurrent.futures import ThreadPoolExecutor

from scheduler.budget import Budget, Found
from scheduler.cost import price
from scheduler.rules import Rules
from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.start import repaired_start
from scheduler.tabu.independent.workers import WorkerPool
from scheduler.tabu.shared.cooling import Scales
from scheduler.tabu.shared.cycles import Cycles, protection
from scheduler.tabu.shared.pace import Pace
from scheduler.timing import timetables

# Below so many iterations for each order, a full shake could not be settled again in the time.
ITERATIONS_TO_ROAM = 50


def search(rules: Rules, budget: Budget) -> Found:
    encoding = Encoding(rules)
    if not encoding.orders:
        tables = timetables(rules, encoding.frozen)
        return Found(tables, 0, price(rules, tables))
    problem, start = repaired_start(encoding)
    began, queues = budget.elapsed(), encoding.decode(start)
    tables = timetables(rules, queues)
    start_cost = price(rules, tables)
    # Writing the result takes about twice as long as pricing the start just did.
    pace = Pace(budget, len(encoding.orders), reserve=2 * (budget.elapsed() - began))
    if not pace.over():
        workers = WorkerPool(encoding, problem, start, budget.threads, budget.seed)
        orders, (lines, count) = problem.orders, problem.offers.shape
        by_order = orders["family"], orders["late_rate"], orders["old_line"]
        scales = Scales.of(problem.offers, problem.setups, problem.rates[0], *by_order)
        # A cycle gains little from being longer than this, so a small plant gets many.
        ample = max(0.25 * count**3 / lines, 30 * count)
        with ThreadPoolExecutor(budget.threads, "search") as pool:
            Cycles(workers, scales, pace, budget, pool).run(
                protection(rules, tables), count, ITERATIONS_TO_ROAM * count, ample
            )
        best = encoding.decode(workers.best.memory.best)
        tables |= {line: rules.timetable(line, queue) for line, queue in best.items() if queue != queues[line]}
    return Found(tables, pace.iterations, start_cost)
