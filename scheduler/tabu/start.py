"""The schedule that the search starts from: the current one repaired, or one built from empty lines."""

import numpy as np

from scheduler.fields import DAY, HORIZON_DAYS
from scheduler.tabu import layout
from scheduler.tabu.encoding import Encoding
from scheduler.tabu.layout import Problem, Queues
from scheduler.tabu.repair import insert
from scheduler.tabu.steering import level
from scheduler.tabu.timing import load, store

# Beyond so many pairs of order and gap, only the ends of lines and of their last batches are tried.
MOST_TRIES = 1_000_000
SHALLOW = 24
LATENESS_FIRST = 1e4


def repaired_start(encoding: Encoding) -> tuple[Problem, Queues, float]:
    """The problem laid out far enough ahead, the start, and its late cost."""
    days = encoding.likely_days()
    while True:
        problem = encoding.problem(days)
        queues, late, last_end = _repair(encoding, problem)
        if last_end < 0.8 * days * DAY or days >= HORIZON_DAYS:
            return problem, queues, late
        days = min(4 * days, HORIZON_DAYS)


def _repair(encoding: Encoding, problem: Problem) -> tuple[Queues, float, int]:
    queues, waiting = encoding.standing()
    orders, plan = problem.orders, encoding.empty_plan()
    # Protected due dates bind the repair too, so that a date which was promised is kept.
    protects = encoding.rules.plant.protect_due_dates and bool(encoding.rules.current)
    orders["urgency"] = orders["late_rate"] * (LATENESS_FIRST if protects else 1)
    load(problem, plan, queues)
    everywhere, move = len(waiting) * len(orders) < MOST_TRIES, layout.new_move(len(orders))
    for some in np.array_split(waiting, min(len(waiting), 20) or 1):
        level(problem, plan, max(0.2 * plan.queues["end"].max(), 60))
        insert(problem, plan, move, some, len(orders) + 1 if everywhere else SHALLOW, everywhere)
    store(plan, np.arange(len(problem.lines), dtype=np.int32), queues)
    return queues, float(plan.queues["late"].sum()), int(plan.queues["end"].max())
