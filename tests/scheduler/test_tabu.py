"""The tabu search as a whole."""

import json
import tracemalloc

import pytest
from hypothesis import given, settings

from config.example import ShoeFactory
from harness.making import MONDAY, at, order, plant, snapshot
from harness.offline import places, solved
from harness.referee import assert_sound
from scheduler import Refused, Snapshot, solve
from scheduler.cost import price
from scheduler.dispatch import dispatch
from scheduler.rules import Rules
from tests.support.effort import examples
from tests.support.strategies import snapshots


@pytest.fixture(scope="module")
def factory():
    return ShoeFactory(seed=3).snapshot(MONDAY, 300)


@settings(max_examples=examples(150))
@given(snapshots())
def test_the_result_is_sound_and_never_worse_than_the_repaired_start(document):
    start, result = solved(document, 0)["cost"], solved(document, 150, threads=2)
    assert result["search"]["start_cost"] == start
    assert result["cost"]["total"] <= start["total"] + 1e-5
    if document["plant"].get("protect_due_dates", True):
        assert result["cost"]["late"] <= start["late"] + 1e-5


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_seed_and_an_iteration_limit_reproduce_a_result_on_any_number_of_threads(factory, threads):
    one, two, other = (solve(factory, iterations=2001, seed=seed, threads=threads) for seed in (7, 7, 8))
    assert one.assignments == two.assignments != other.assignments
    assert one.search.iterations == 2001


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_threads_that_trade_lines_against_the_clock_give_a_sound_plan_at_the_cost_they_report(factory, threads):
    reports = []
    result = solve(
        factory,
        seconds=5,
        threads=threads,
        interrupted=lambda: len(reports) > 25,
        progress=lambda *r: reports.append(r),
    )
    assert_sound(factory.plain(), result.plain())
    assert result.cost.total == pytest.approx(reports[-1][1])


def test_a_factory_plan_is_far_cheaper_than_dispatch(factory):
    rules = Rules(factory)
    result = solved(factory.plain(), 10_000, threads=2)
    assert result["cost"]["total"] < 0.5 * price(rules, dispatch(rules)).total


def test_an_interruption_ends_the_search_with_its_best_so_far(factory):
    reports = []
    result = solve(
        factory, seconds=3600, interrupted=lambda: len(reports) == 5, progress=lambda _, cost: reports.append(cost)
    )
    assert len(reports) == 5
    assert result.cost.total == pytest.approx(reports[-1])


@pytest.mark.parametrize(("move", "lines"), [(1, {"L1", "L2"}), (11, {"L1"})])
def test_an_order_moves_only_where_the_gain_pays_for_the_move(move, lines):
    current = [{"order": "A", "line": "L1", "start": at(0)}, {"order": "B", "line": "L1", "start": at(1440)}]
    result = solved(snapshot(plant(costs={"move": move}), [order("A", 1440), order("B", 1440)], current=current))
    assert {line for line, _, _ in places(result).values()} == lines


@pytest.mark.parametrize(("protect", "late"), [(True, False), (False, True)])
def test_protected_due_dates_are_not_traded_for_setups(protect, late):
    definition = plant(["L1"], setups={"default_minutes": 600}, protect_due_dates=protect)
    orders = [order("A", due=at(60)), order("B", family="clog", due=at(720)), order("C", due=at(1380))]
    current = [{"order": name, "line": "L1", "start": at(start)} for name, start in (("A", 0), ("B", 660), ("C", 1320))]
    assert (solved(snapshot(definition, orders, current=current))["cost"]["late"] > 0) == late


def test_a_frozen_order_thaws_when_its_line_stops_inside_the_window():
    document = snapshot(
        plant(freeze_minutes=600), [order("A", due=at(100))], current=[{"order": "A", "line": "L1", "start": at(0)}]
    )
    stop = {"line": "L1", "from": at(0), "until": at(3000)}
    assert places(solved(document | {"downtime": [stop]}))["A"] == ("L2", 0, 60)


def test_memory_does_not_grow_with_orders_squared_where_no_matrix_names_the_families():
    orders = [order(f"O{n}", family=f"F{n}") for n in range(4000)]
    document = Snapshot.model_validate(
        snapshot(plant([f"L{n}" for n in range(10)], setups={"default_minutes": 9}), orders)
    )
    tracemalloc.start()
    solve(document, iterations=50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000**2 * 2


@pytest.mark.parametrize(
    "limit", [{"seconds": -1}, {"seconds": float("nan")}, {"iterations": -1}, {"threads": 0}, {"algorithm": "x"}]
)
def test_a_senseless_limit_is_refused_by_name(limit):
    with pytest.raises(Refused, match=next(iter(limit))):
        solve(Snapshot.model_validate_json(json.dumps(snapshot(plant(), []))), **limit)


@pytest.mark.parametrize("seed", range(8))
def test_a_thrifty_search_takes_a_lone_order_off_a_stopped_line(seed):
    document = snapshot(plant(), [order("A", due=at(100))], current=[{"order": "A", "line": "L1", "start": at(0)}])
    stopped = Snapshot.model_validate(document | {"downtime": [{"line": "L1", "from": at(0), "until": at(3000)}]})
    assert solve(stopped, iterations=4000, seed=seed, thrifty=True).queues() == {"L2": ["A"]}


def test_a_thrifty_search_leaves_most_of_its_limit_where_nothing_is_to_gain():
    orders = [order(f"O{n}", lines=["L1"]) for n in range(40)]
    current = [{"order": f"O{n}", "line": "L1", "start": at(60 * n)} for n in range(40)]
    at_rest = Snapshot.model_validate(snapshot(plant(), orders, current=current))
    used = [solve(at_rest, iterations=20_000, thrifty=thrifty).search.iterations for thrifty in (True, False)]
    assert used[0] < 1000 < 19_000 < used[1]


def test_a_thrifty_search_goes_on_where_the_news_brought_lateness_that_the_descent_cannot_mend():
    orders = [order(f"O{n}", lines=["L1"], due=at(60 * n + 60)) for n in range(40)]
    current = [{"order": f"O{n}", "line": "L1", "start": at(60 * n)} for n in range(40)]
    stop = {"line": "L1", "from": at(0), "until": at(3000)}
    stopped = Snapshot.model_validate(snapshot(plant(), orders, current=current) | {"downtime": [stop]})
    result = solve(stopped, iterations=20_000, thrifty=True)
    assert result.cost == result.search.start_cost
    assert 5000 < result.search.iterations < 10_000
