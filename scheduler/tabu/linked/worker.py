"""One thread's copy of the plan, with its own tabu memory and the best plan that it has seen."""

import numpy as np

from scheduler.tabu.linked.kernels import layout
from scheduler.tabu.linked.kernels.blocks import LONGEST_BLOCK
from scheduler.tabu.linked.kernels.iteration import iterate
from scheduler.tabu.linked.kernels.layout import Plan, Problem, Solution
from scheduler.tabu.linked.kernels.memory import INSERTION, LINK, STATE, Memory
from scheduler.tabu.linked.kernels.neighbourhood import KINDS
from scheduler.tabu.linked.kernels.scheduling import GREED
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.kernels.layout import TALLY
from scheduler.tabu.shared.move_weights import PLACES

TENURE = 10  # in moves made
TABU_ARCS = 1 << 15


class Worker:
    def __init__(self, problem: Problem, families: Array, seed: int):
        count = len(problem.operations)
        self.problem = problem._replace(operations=problem.operations.copy())  # each steers urgency on its own
        self.plan = _empty_plan(problem, families)
        self.memory = Memory(
            state=np.zeros(1, STATE),
            links=np.zeros(count, LINK),
            movable=np.flatnonzero(problem.traits["fixed"][:count] == 0).astype(np.int32),
            focus=np.zeros(2 * count, np.int32),
            kinds=np.zeros(PLACES, np.int32),
            tallies=np.zeros(KINDS, TALLY),
            greed=np.zeros(1, GREED),
            arcs=np.zeros(TABU_ARCS, np.int32),
            insertion=np.zeros(1, INSERTION),
            turns=np.zeros(count, np.int32),
            best=Solution(np.zeros(count, np.int32), np.zeros(count, np.int32)),
            spare=Solution(np.zeros(count, np.int32), np.zeros(count, np.int32)),
        )
        self.state = self.memory.state[0]
        self.state["random"], self.state["best"], self.state["late_cap"] = seed, np.inf, np.inf
        self.state["tenure"], self.state["settle_every"] = min(TENURE, count // 2), 30 * count

    @property
    def best_cost(self) -> float:
        return float(self.state["best"])

    @property
    def cost(self) -> float:
        totals = self.plan.totals[0]
        makespan = self.problem.rates["makespan"][0] * totals["last_end"]
        return float(totals["fees"] + totals["late"] + totals["shift"] + makespan)

    def solution(self) -> Solution:
        return Solution(self.plan.sequence.copy(), self.plan.kept["line"][: len(self.plan.sequence)].copy())

    def take_up(self, solution: Solution) -> None:
        """Make the solution the plan, settled."""
        self.memory.spare.sequence[:], self.memory.spare.lines[:] = solution
        self.state["is_new"] = 1
        self.run(0, np.zeros(1, np.int32))
        self.memory.turns[:], self.state["low"], self.state["improved"] = self.plan.sequence, np.inf, self.state["step"]

    def run(self, iterations: int, halt: Array) -> int:
        self.memory.tallies.fill(0)
        return iterate(self.problem, self.plan, self.memory, iterations, halt)


def _empty_plan(problem: Problem, families: Array) -> Plan:
    count, lines = len(problem.operations), len(problem.lines)

    def numbers(length: int = count) -> Array:
        return np.zeros(length, np.int32)

    nodes = np.zeros(count + lines, layout.NODE)
    nodes["family"][:count], nodes["waiter"] = families, -1
    checkpoints = np.zeros(((count >> problem.rates["checkpoint_bits"][0]) + 1, len(problem.first_supply)), np.int64)
    line_work = np.zeros(lines, layout.LINE_WORK)
    line_work["first"] = -1
    return Plan(
        kept=nodes.copy(),
        nodes=nodes,
        sequence=numbers(),
        new_sequence=numbers(),
        supply=problem.first_supply.copy(),
        checkpoints=checkpoints,
        new_checkpoints=checkpoints.copy(),
        holders=numbers(len(problem.uses)),
        paths=np.zeros(count + lines, layout.PATH),
        totals=np.zeros(2, layout.TOTALS),
        trial=np.zeros(1, layout.TRIAL),
        steering=np.array([(1, 0)], layout.STEERING),
        saved=numbers(count + lines + 1),
        moved=numbers(),
        stack=numbers(),
        keys=np.zeros(count + lines, np.int64),
        line_work=line_work,
        by_line=numbers(),
        by_kin=numbers(),
        kin_from=np.concatenate([[0], np.bincount(problem.traits["kin"][:count]).cumsum()]).astype(np.int32),
        kin_rank=numbers(),
        blocks=np.zeros((2, LONGEST_BLOCK), np.int32),
    )
