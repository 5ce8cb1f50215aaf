"""The compiled steps, held against the plain rules."""

import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings

from config.example import ShoeFactory
from harness.making import MONDAY, at, order, plant, snapshot
from harness.process import ROOT
from scheduler import Snapshot
from scheduler.cost import expected_price, price
from scheduler.rules import Rules
from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.kernels import layout, pricing
from scheduler.tabu.independent.kernels.batches import sort_batches
from scheduler.tabu.independent.kernels.edits import exchange
from scheduler.tabu.independent.kernels.memory import forbid_undoing, is_tabu
from scheduler.tabu.independent.kernels.neighbourhood import KINDS, propose
from scheduler.tabu.independent.kernels.sharing import Shared
from scheduler.tabu.independent.kernels.timing import apply, store
from scheduler.tabu.independent.start import repaired_start
from scheduler.tabu.independent.steering import Steering
from scheduler.tabu.independent.worker import Worker
from scheduler.timing import timetables
from tests.support.effort import examples
from tests.support.strategies import snapshots, with_outlook


@numba.njit(_nrt=False)
def steered_cost(plan):
    total = 0.0
    for line in range(len(plan.queues)):
        total += pricing.line_cost(plan, line)
    return total


@numba.njit(_nrt=False)
def make_a_move(problem, plan, move, memory, kind):
    predicted = (
        pricing.price(problem, plan, move, 1e300) if propose(problem, plan, move, memory, kind, 1e300) else np.inf
    )
    if predicted < np.inf:
        apply(problem, plan, move)
    return predicted


@numba.njit(_nrt=False)
def relocate(problem, plan, move, memory, block, gap, really):
    exchange(plan, move, block, gap, gap[1], block[1])
    forbidden = is_tabu(plan, move, memory)
    if really:
        forbid_undoing(plan, move, memory)
        apply(problem, plan, move)
    return forbidden


@numba.njit(_nrt=False)
def sort_all_batches(problem, plan):
    for line in range(len(plan.queues)):
        sort_batches(problem, plan, line)


def encoded(document):
    return Encoding(Rules(Snapshot.model_validate(document)))


def at_work(encoding):
    problem, start = repaired_start(encoding)
    worker = Worker(problem, encoding.empty_plan(), Shared(start, np.ones(len(encoding.lines), np.int32)), seed=1)
    Steering(problem).level(worker.plan, 500)
    worker.brief(np.arange(len(encoding.lines)), 0, 1.0, 0)
    worker.take_up()
    return worker, layout.new_move(len(encoding.orders))


@settings(max_examples=examples(80))
@given(snapshots(most_orders=14) | with_outlook(snapshots(most_orders=14)))
def test_each_move_changes_the_cost_by_what_it_predicted_and_the_kernel_cost_is_the_plain_one(document):
    encoding = encoded(document)
    assume(encoding.orders)
    worker, move = at_work(encoding)
    problem, plan, rules = worker.problem, worker.plan, encoding.rules
    queues = layout.new_solution(len(encoding.lines), len(encoding.orders))
    for kind in range(KINDS):
        before = steered_cost(plan)
        predicted = make_a_move(problem, plan, move, worker.memory, kind)
        assume(plan.queues["end"].max() < 190 * 1440)  # within the clock tables
        assert steered_cost(plan) - before == pytest.approx(predicted if predicted < np.inf else 0, rel=1e-9, abs=1e-5)
        if kind % 10 == 0:
            before = steered_cost(plan)
            sort_all_batches(problem, plan)
            assert steered_cost(plan) <= before + 1e-5
            store(plan, np.arange(len(encoding.lines), dtype=np.int32), queues)
            named = encoding.decode(queues)
            assert sorted(o for queue in named.values() for o in queue if o in encoding.orders) == sorted(
                encoding.orders
            )
            true = (
                plan.queues["cost"].sum()
                + plan.queues["late"].sum()
                + plan.queues["end"].max() * problem.rates["makespan"][0]
            )
            tables = timetables(rules, named)
            assert true == pytest.approx((expected_price(rules, tables) or price(rules, tables)).total, abs=1e-4)


def test_undoing_a_move_is_tabu_until_its_tenure_ends():
    names = "ABCDEF"
    current = [{"order": name, "line": "L1" if n < 3 else "L2", "start": at(n)} for n, name in enumerate(names)]
    worker, move = at_work(encoded(snapshot(plant(), [order(name) for name in names], current=current)))
    tools = (worker.problem, worker.plan, move, worker.memory)
    assert not relocate(*tools, (0, 2, 3), (1, 2, 2), True)
    assert relocate(*tools, (1, 2, 3), (0, 2, 2), False)
    assert not relocate(*tools, (1, 2, 3), (0, 1, 1), False)
    worker.memory.state["step"] += 2 * worker.memory.state["tenure"]
    assert not relocate(*tools, (1, 2, 3), (0, 2, 2), False)


@pytest.mark.parametrize(
    ("shift_per_day", "changes", "expected"),
    [(0, {}, "CBADE"), (0, {"release": at(30)}, "BCADE"), (0.1, {}, "ABCDE")],
    ids=["free", "one is not ready", "shifts cost"],
)
def test_a_batch_is_put_in_order_of_due_date_where_that_costs_nothing(shift_per_day, changes, expected):
    orders = [order("A", due=at(900)), order("B", due=at(800)), order("C", due=at(700), **changes)]
    orders += [order("D", family="clog", due=at(600)), order("E", due=at(500))]
    current = [{"order": name, "line": "L1", "start": at(60 * n)} for n, name in enumerate("ABCDE")]
    encoding = encoded(snapshot(plant(["L1"], costs={"shift_per_day": shift_per_day}), orders, current=current))
    worker, _ = at_work(encoding)
    sort_all_batches(worker.problem, worker.plan)
    assert "".join(encoding.orders[n] for n in worker.plan.positions["order"][0, 1:6]) == expected


def test_workers_that_trade_lines_hand_in_each_order_once():
    encoding = encoded(ShoeFactory(seed=1).snapshot(MONDAY, 150).plain())
    (problem, start), lines = repaired_start(encoding), np.arange(len(encoding.lines))
    shared = Shared(start.copy(), (lines < 10).astype(np.int32))
    workers = [Worker(problem, encoding.empty_plan(), shared, seed) for seed in (1, 2)]
    for n, worker in enumerate(workers):
        worker.brief(lines[n:10:2], 2, 3.0, np.arange(len(worker.memory.kinds)) % KINDS)
    for worker in 10 * workers:
        worker.run(20, np.zeros(1, np.int32))
    for worker in workers:
        worker.hand_in()
    assert (sum(worker.plan.queues["held"] for worker in workers) == shared.taken).all()
    before, after = encoding.decode(start), encoding.decode(shared.queues)
    assert all(before[line.id] != after[line.id] for line in encoding.lines[10:])
    assert sorted(name for queue in after.values() for name in queue) == sorted(encoding.orders)


def test_a_change_to_a_callee_in_another_file_gives_kernels_a_new_cache_name(tmp_path):
    shutil.copytree(ROOT / "scheduler", tmp_path / "scheduler", ignore=shutil.ignore_patterns("__pycache__"))

    def cache_name():
        script = "from scheduler.tabu.independent.worker import iterate\nprint(iterate._cache._cache_file._index_name)"
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)

    before = cache_name()
    assert cache_name() == before
    with (tmp_path / "scheduler/tabu/shared/kernels/look_ups.py").open("a") as callee:
        callee.write("\n# changed\n")
    assert cache_name() != before
