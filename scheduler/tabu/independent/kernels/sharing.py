"""Lets workers on one plan pass lines to each other without waiting: each puts some down, and picks up free ones."""

from typing import NamedTuple

from scheduler.tabu.independent.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.independent.kernels.memory import Memory
from scheduler.tabu.independent.kernels.timing import load_line, store_line
from scheduler.tabu.shared.compiling import Array, called, swap_atomically
from scheduler.tabu.shared.kernels.chance import draw
from scheduler.tabu.shared.references import by_reference


@by_reference
class Shared(NamedTuple):
    queues: Solution  # a line's is up to date while the line is free
    taken: Array  # by line


@called
def trade_lines(problem: Problem, plan: Plan, memory: Memory, shared: Shared) -> None:
    lines = len(plan.queues)
    for _ in range(memory.state[0].trades):
        first, picked = draw(memory, lines), -1
        for n in range(first, first + lines):
            if not shared.taken[n % lines] and not swap_atomically(shared.taken, n % lines, 1):
                picked = n % lines
                break
        if picked < 0:
            return
        dropped = draw(memory, lines)
        while not plan.queues[dropped].held:
            dropped = draw(memory, lines)
        store_line(plan, dropped, shared.queues)
        swap_atomically(shared.taken, dropped, 0)
        plan.queues[dropped].held, plan.queues[picked].held = 0, 1
        load_line(problem, plan, picked, shared.queues)
