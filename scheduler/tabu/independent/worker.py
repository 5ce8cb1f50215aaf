"""One thread's copy of the plan, with its own tabu memory and the best plan that it has seen."""

import numpy as np

from scheduler.tabu.independent.kernels import layout
from scheduler.tabu.independent.kernels.candidates import FOCUS_PLACES
from scheduler.tabu.independent.kernels.iteration import iterate
from scheduler.tabu.independent.kernels.layout import Plan, Problem
from scheduler.tabu.independent.kernels.memory import FAMILY, LINK, STATE, Memory
from scheduler.tabu.independent.kernels.neighbourhood import KINDS
from scheduler.tabu.independent.kernels.sharing import Shared
from scheduler.tabu.independent.kernels.timing import load, store
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import TALLY
from scheduler.tabu.shared.move_weights import PLACES

TENURE = 100  # in moves made
# After a trade the candidates are listed anew, so a larger plant runs more iterations between trades.
ORDERS_AN_ITERATION = 40


class Worker:
    def __init__(self, problem: Problem, plan: Plan, shared: Shared, seed: int):
        orders, self._shared = len(problem.orders), shared
        self.problem, self.plan, self._move = problem, plan, layout.new_move(orders)
        self.memory = Memory(
            state=np.zeros(1, STATE),
            links=np.zeros(orders, LINK),
            orders=np.zeros(orders, np.int32),
            families=np.zeros(problem.orders["family"].max() + 1, FAMILY),
            focus=np.zeros(FOCUS_PLACES * orders, np.int32),
            kinds=np.zeros(PLACES, np.int32),
            tallies=np.zeros(KINDS, TALLY),
            best=shared.queues.copy(),
        )
        state = self.memory.state
        state["random"], state["best"], state["late_cap"] = seed, np.inf, np.inf
        state["tenure"] = min(TENURE, orders // 2)
        state["between_trades"] = 1 + orders // ORDERS_AN_ITERATION
        load(problem, plan, shared.queues)

    @property
    def best_cost(self) -> float:
        return float(self.memory.state["best"][0])

    def brief(self, lines: Array, trades: int, tolerance: float, kinds: Array) -> None:
        """Start the next round with these of the shared lines, at the prices of the moment."""
        load(self.problem, self.plan, self._shared.queues)
        held, state = self.plan.queues["held"], self.memory.state
        held[:], held[lines] = 0, 1
        state["trades"], state["tolerance"], self.memory.kinds[:] = trades, tolerance, kinds
        self.memory.tallies.fill(0)

    def run(self, iterations: int, halt: Array) -> int:
        return iterate(self.problem, self.plan, self._move, self.memory, self._shared, iterations, halt)

    def hand_in(self) -> None:
        store(self.plan, np.flatnonzero(self.plan.queues["held"]).astype(np.int32), self._shared.queues)

    def take_up(self) -> None:
        """Put the workers' lines together, and keep the whole if it is the best so far."""
        load(self.problem, self.plan, self._shared.queues)
        self.run(0, np.zeros(1, np.int32))
