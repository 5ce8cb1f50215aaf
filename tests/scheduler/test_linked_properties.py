"""Random plants with steps, tools and stock: the search and its kernels, held against the plain rules."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings

from config.routed_example import RoutedShoeFactory
from harness.making import MONDAY, order, plant, snapshot
from harness.offline import places, solved
from scheduler import Snapshot, solve
from scheduler.cost import expected_price, price
from scheduler.dispatch import dispatch
from scheduler.rules import Rules
from scheduler.tabu.linked.encoding import Encoding
from scheduler.tabu.linked.kernels.neighbourhood import KINDS
from scheduler.tabu.linked.start import repaired_start
from scheduler.timing import Timer
from tests.support.effort import examples
from tests.support.strategies import linked_snapshots, with_outlook


@pytest.fixture(scope="module")
def factory():
    return RoutedShoeFactory(seed=3).snapshot(MONDAY, 60)


def as_current(document, result):
    running = [entry for entry in document.get("current", []) if "remaining_minutes" in entry]
    waiting = [a for a in result["assignments"] if a["order"] not in {entry["order"] for entry in running}]
    return document | {"current": running + [{key: a[key] for key in ("order", "line", "start")} for a in waiting]}


def assert_kernel_is_plain(encoding, rounds):
    """After any moves, the kernel's times and costs are those of serving its sequence in plain Python."""
    rules = encoding.rules
    worker, running = repaired_start(encoding), price(rules, encoding.opened.tables)
    worker.state["tolerance"], worker.state["settle_every"] = 50, 10**9
    for kinds in np.array_split(np.arange(KINDS), rounds):
        worker.memory.kinds[:] = np.resize(kinds, len(worker.memory.kinds))
        worker.run(30, np.zeros(1, np.int32))
        timer = Timer(rules, encoding.decode(worker.solution()))
        slots = [timer.placed[name][1] for name in encoding.orders]
        assert worker.plan.kept[["start", "end"]][: len(slots)].tolist() == [(s.start, s.end) for s in slots]
        plain = (expected_price(rules, timer.tables) or price(rules, timer.tables)).total
        of_running = running.total - running.makespan - running.late * bool(rules.expected)
        assert worker.cost + of_running == pytest.approx(plain, abs=1e-4)


@settings(max_examples=examples(100))
@given(linked_snapshots())
def test_the_result_is_sound_never_worse_than_its_start_and_stands_when_solved_again(document):
    start, result = solved(document, 0)["cost"], solved(document, 100, threads=2)
    assert result["search"]["start_cost"] == start
    assert solved(document, algorithm="dispatch")["unscheduled"] == result["unscheduled"]
    assert result["cost"]["total"] <= start["total"] + 1e-5
    if document["plant"].get("protect_due_dates", True):
        assert result["cost"]["late"] <= start["late"] + 1e-5
    published = as_current(document, result)
    published["plant"] = document["plant"] | {"freeze_minutes": 0}
    assert solved(published, 0)["assignments"] == result["assignments"]


@settings(max_examples=examples(60))
@given(linked_snapshots(most_orders=14) | with_outlook(linked_snapshots(most_orders=14)))
def test_the_kernel_cost_is_the_plain_one(document):
    encoding = Encoding(Rules(Snapshot.model_validate(document)))
    assume(set(encoding.orders) - encoding.frozen)
    assert_kernel_is_plain(encoding, rounds=6)


def test_the_kernel_cost_is_the_plain_one_where_a_move_times_only_part_of_the_plan(factory):
    assert_kernel_is_plain(Encoding(Rules(factory)), rounds=60)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_and_an_iteration_limit_reproduce_a_result(factory, threads):
    one, two, other = (solve(factory, iterations=2001, seed=seed, threads=threads) for seed in (7, 7, 8))
    assert one.assignments == two.assignments != other.assignments
    assert one.search.iterations == 2001


def test_a_routed_plan_is_far_cheaper_than_dispatch(factory):
    rules = Rules(factory)
    costs = [solved(factory.plain(), 10_000, seed=seed)["cost"]["total"] for seed in range(3)]
    assert np.median(costs) < 0.8 * price(rules, dispatch(rules)).total


def test_an_interruption_ends_the_search_with_its_best_so_far(factory):
    reports = []
    result = solve(
        factory, seconds=3600, interrupted=lambda: len(reports) == 5, progress=lambda _, cost: reports.append(cost)
    )
    assert len(reports) == 5
    assert result.cost.total <= reports[-1] + 1e-6


def job_shop(draw):
    def step(name):
        minutes = {line: draw.randint(1, 9) for line in draw.sample(["L1", "L2", "L3"], draw.randint(1, 2))}
        return {"id": name, "work_minutes": 1, "lines": list(minutes), "line_minutes": minutes}

    return plant(["L1", "L2", "L3"]), [{"id": job, "family": job, "steps": [step("a"), step("b")]} for job in "ABC"]


def flow_shop(draw):
    def step(name):
        return {"id": name, "stage": name, "work_minutes": draw.randint(1, 9)}

    lines = [{"id": "L1", "stage": "a"}, {"id": "L2", "stage": "b"}, {"id": "L3", "stage": "b"}]
    return plant(lines), [{"id": job, "family": job, "steps": [step("a"), step("b")]} for job in "ABC"]


def tool_shop(draw):
    orders = [order(name, draw.randint(1, 9), tools=draw.sample("xyz", draw.randint(0, 2))) for name in "ABCDE"]
    return plant(tools={"x": 1, "y": 1, "z": 1}), orders


def shortest(rules):
    """By trying every sequence, with every choice of lines."""

    def finish(served):
        timer = Timer(rules, served)
        ready = [o for o in rules.orders if o not in timer.placed and set(rules.earlier(o)) <= timer.placed.keys()]
        start = timer.placed[served[-1][0]][1].start if served else 0
        turns = [turn for turn in itertools.product(ready, rules.lines) if rules.duration(*turn)]
        ends = [finish([*served, turn]) for turn in turns if timer.offer(*turn).start >= start]
        return min(ends, default=10**6) if ready else max(slot.end for _, slot in timer.placed.values())

    return finish([])


@pytest.mark.parametrize("shop", [job_shop, flow_shop, tool_shop])
@pytest.mark.parametrize("seed", range(6))
def test_a_small_shop_gets_its_shortest_makespan(shop, seed):
    document = snapshot(*shop(random.Random(seed)))
    found = max(end for _, _, end in places(solved(document, 2000)).values())
    assert found == shortest(Rules(Snapshot.model_validate(document)))
