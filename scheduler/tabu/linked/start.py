"""The plan that the linked search starts from: the current one repaired, or one built from empty lines."""

from itertools import takewhile

import numpy as np

from scheduler.fields import DAY
from scheduler.tabu.linked.encoding import Encoding
from scheduler.tabu.linked.kernels.blocks import ONE
from scheduler.tabu.linked.kernels.gaps import AIMS
from scheduler.tabu.linked.kernels.layout import Problem, Solution
from scheduler.tabu.linked.kernels.neighbourhood import INSERT, REROUTE_JOBS, WAYS
from scheduler.tabu.linked.worker import Worker
from scheduler.tabu.shared.compiling import Array
from scheduler.tabu.shared.cycles import repairs_lateness_first
from scheduler.tabu.shared.kernels.layout import EPSILON, NEVER
from scheduler.timing import in_sequence, standing_places

LATENESS_FIRST = 1e4
# How much a setup weighs against an early end, when a line is chosen for an operation. Each is tried.
SETUP_WEIGHTS = (3, 0.5, 10)
PACES = (1, 0.25)
# Iterations in which new operations look for their place, for each of them and at most.
PLACING, MOST_PLACING = 300, 3_000


def repaired_start(encoding: Encoding) -> Worker:
    """A worker that holds the start, with its problem laid out far enough ahead."""
    draft, unplaced = _draft(encoding)
    for days in encoding.horizons():
        worker = Worker(encoding.problem(days), encoding.families, seed=0)
        _choose_lines(worker, draft, unplaced)
        if worker.plan.totals["last_end"][0] < 0.8 * days * DAY:
            break
    if len(worker.problem.uses) and unplaced < len(draft.sequence):
        _let_others_pass(worker)
    frozen = worker.problem.traits["fixed"][: len(encoding.orders)] > 0
    worker.problem.operations["start_by"][frozen] = worker.plan.kept["start"][: len(frozen)][frozen]
    if 0 < len(new := np.flatnonzero(draft.lines < 0)) < len(frozen):
        _place(worker, new.astype(np.int32), lateness_first=repairs_lateness_first(encoding.rules))
    return worker


def _draft(encoding: Encoding) -> tuple[Solution, int]:
    """Planned operations keep their line and turn. The rest, which are counted, follow job by job, by urgency."""
    rules, places = encoding.rules, standing_places(encoding.rules)
    jobs = [[encoding.orders[number] for number in job] for job in encoding.jobs]
    new = [order for job in jobs for order in job if order not in places]
    turns = {order: NEVER + n for n, order in enumerate(sorted(new, key=lambda order: rules.needed_by[order]))}
    for order in reversed(new):
        # One that has lost its line, or that a planned step waits for, cannot go last.
        soon = [places[other][0] - 1 for other in rules.later.get(order, ()) if other in places]
        soon += [rules.planned_start[order]] if order in rules.current else []
        places[order] = (max(min([turns[order], *soon]), rules.plant.freeze_minutes), "")
    _close_up_locked(encoding, places)
    sequence = in_sequence(rules, places)
    last = takewhile(lambda turn: not turn[1] and places[turn[0]][0] >= NEVER, reversed(sequence))
    return encoding.encode(sequence), sum(1 for _ in last)


def _close_up_locked(encoding: Encoding, places: dict[str, tuple[float, str]]) -> None:
    """An order that is not yet behind the one that it is locked behind takes its turn right after that one."""
    rules = encoding.rules
    for order, ahead in encoding.locks.behind.items():
        line = rules.locks[order].line
        frozen = rules.frozen(line)
        queue = [
            None,
            *sorted((o for o in rules.standing(line) if o in places and o not in frozen), key=places.__getitem__),
        ]
        if order not in queue or queue[queue.index(order) - 1] != ahead:
            places[order] = (places[ahead][0] + 1e-3 if ahead else -NEVER, places[order][1])


def _overlapped(problem: Problem, draft: Solution, unplaced: int, pace: float) -> Solution:
    """With the last operations in the order of their likely starts, if jobs enter at this share of the lines' pace."""
    kept, last = np.split(draft.sequence, [len(draft.sequence) - unplaced])
    minutes = problem.offers["minutes"][problem.preferences[last, 0], last].astype(float)
    entries, arcs = pace * (minutes.cumsum() - minutes) / len(problem.lines), problem.arcs.tolist()
    links = problem.operations[["earlier", "later"]][last].tolist()
    starts, ends = [], dict[int, float]()
    for number, (since, until), entry, length in zip(last.tolist(), links, entries, minutes, strict=True):
        starts.append(max([entry, *(ends.get(other, 0) for other in arcs[since:until])]))
        ends[number] = starts[-1] + length
    return Solution(np.concatenate([kept, last[np.argsort(starts, kind="stable")]]), draft.lines)


def _choose_lines(worker: Worker, draft: Solution, unplaced: int) -> None:
    rates = worker.problem.rates[0]
    minute = (rates["makespan"] + worker.problem.operations["late_rate"].mean()) or EPSILON
    paces = PACES if unplaced and len(worker.problem.arcs) else ()
    tried = []
    for sequence in [draft, *(_overlapped(worker.problem, draft, unplaced, pace) for pace in paces)]:
        for weight in SETUP_WEIGHTS[: None if rates["has_setups"] and (draft.lines < 0).any() else 1]:
            worker.memory.greed[0] = (weight * rates["stretch"], rates["stretch"], 0.01, 1 / minute)
            worker.take_up(sequence)
            tried.append((worker.cost, worker.memory.greed[0].copy()))
    worker.memory.greed[0] = min(tried, key=lambda pair: pair[0])[1]
    worker.take_up(worker.memory.best)


def _let_others_pass(worker: Worker) -> None:
    """An operation that its line or its earlier steps now hold up need not keep others from its tools and stock."""
    operations, served = worker.problem.operations, worker.solution()
    kept, best_cost = operations.copy(), worker.cost
    operations["needs"] = operations["uses_end"] = operations["tools"]
    worker.take_up(served)
    operations[:], worker.state["best"] = kept, np.inf
    planned = np.maximum.accumulate(operations["old_start"][served.sequence])
    turns = np.maximum(planned, worker.plan.nodes["start"][served.sequence])
    worker.take_up(Solution(served.sequence[np.argsort(turns, kind="stable")], served.lines))
    if worker.cost > best_cost - EPSILON:
        worker.take_up(served)


def _place(worker: Worker, new: Array, *, lateness_first: bool) -> None:
    """Move the new operations, and no others, to where they cost least."""
    operations, memory = worker.problem.operations, worker.memory
    operations["urgency"] = operations["late_rate"] * (LATENESS_FIRST if lateness_first else 1)
    kinds = [(ONE * AIMS + aim) * WAYS + way for aim in range(AIMS) for way in (INSERT, REROUTE_JOBS)]
    memory.kinds[:], worker.state["tolerance"] = np.resize(kinds, len(memory.kinds)), EPSILON
    traits = worker.problem.traits.copy()
    worker.problem.traits["fixed"][: len(operations)] = 1
    worker.problem.traits["fixed"][new] = 0
    worker.memory = memory._replace(movable=new)
    worker.run(min(PLACING * len(new), MOST_PLACING), np.zeros(1, np.int32))
    worker.problem.traits[:], worker.memory, operations["urgency"] = traits, memory, operations["late_rate"]
    worker.take_up(worker.solution())
