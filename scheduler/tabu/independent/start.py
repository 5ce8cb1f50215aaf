"""The schedule that the search starts from: the current one repaired, or one built from empty lines."""

import numpy as np

from scheduler.fields import DAY
from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.kernels import layout
from scheduler.tabu.independent.kernels.layout import Problem, Solution
from scheduler.tabu.independent.kernels.repair import insert
from scheduler.tabu.independent.kernels.timing import load, store
from scheduler.tabu.independent.steering import Steering
from scheduler.tabu.shared.cycles import repairs_lateness_first

# Beyond so many pairs of order and gap, only the ends of lines and of their last batches are tried.
MOST_TRIES = 1_000_000
SHALLOW = 24
LATENESS_FIRST = 1e4


def repaired_start(encoding: Encoding) -> tuple[Problem, Solution]:
    """The problem laid out far enough ahead, and the start."""
    for days in encoding.horizons():
        problem = encoding.problem(days)
        queues, last_end = _repair(encoding, problem)
        if last_end < 0.8 * days * DAY:
            break
    return problem, queues


def _repair(encoding: Encoding, problem: Problem) -> tuple[Solution, int]:
    queues, waiting = encoding.standing()
    orders, plan = problem.orders, encoding.empty_plan()
    protects = repairs_lateness_first(encoding.rules) and bool(encoding.rules.current)
    orders["urgency"] = orders["late_rate"] * (LATENESS_FIRST if protects else 1)
    load(problem, plan, queues)
    everywhere, move = (
        len(waiting) * len(orders) < MOST_TRIES or bool(encoding.locks.behind),
        layout.new_move(len(orders)),
    )
    steering = Steering(problem)
    for some in np.array_split(waiting, min(len(waiting), 20) or 1):
        steering.level(plan, max(0.2 * plan.queues["end"].max(), 60))
        insert(problem, plan, move, some, len(orders) + 1 if everywhere else SHALLOW, everywhere)
    store(plan, np.arange(len(problem.lines), dtype=np.int32), queues)
    return queues, int(plan.queues["end"].max())
