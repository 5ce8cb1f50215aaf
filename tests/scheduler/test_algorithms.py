"""One set of tests for every algorithm."""

import itertools
import random

import pytest
from hypothesis import given, settings

from benchmarks.exact import QUADRO_2, shortest_makespan, small_shop
from harness.making import at, order, plant, shifts, snapshot
from harness.offline import places, solved
from scheduler import Refused, Snapshot, solve
from tests.support.effort import examples
from tests.support.strategies import snapshots

ALGORITHMS = ["tabu", "thesis", "muller", "ilp"]
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def makespan(result):
    return max(end for _, _, end in places(result).values())


@every_algorithm
@pytest.mark.parametrize("families", ["aaaaa", "abcde"])
def test_annex_2_takes_five_days(algorithm, families):
    orders = [
        order(name, days * 1440, family) for name, days, family in zip("ABCDE", [1, 3, 2, 2, 1], families, strict=True)
    ]
    assert makespan(solved(snapshot(plant(), orders), 20_000, algorithm=algorithm)) == 5 * 1440


@every_algorithm
@settings(max_examples=examples(40))
@given(document=snapshots(most_orders=6))
def test_a_result_breaks_no_rule_or_the_snapshot_is_refused_by_name(algorithm, document):
    try:
        solved(document, 100, algorithm=algorithm)
    except Refused as refusal:
        assert algorithm != "tabu"
        assert any(
            part in str(refusal)
            for part in ("protect_due_dates", "calendars", "downtime", "release", "materials", "transfers")
        )


@every_algorithm
def test_running_and_frozen_orders_eligibility_and_setups_are_honoured(algorithm):
    definition = plant(
        [{"id": "L1", "families": ["boot"]}, {"id": "L2", "families": ["clog"], "mounted": "boot"}],
        freeze_minutes=100,
        setups={"default_minutes": 30},
    )
    current = [
        {"order": "R", "line": "L1", "start": at(-5), "remaining_minutes": 50},
        {"order": "F", "line": "L1", "start": at(50)},
    ]
    orders = [order("R"), order("F"), order("A"), order("B", 100, "clog")]
    found = places(solved(snapshot(definition, orders, current=current), 5000, algorithm=algorithm))
    assert found == {"R": ("L1", -5, 50), "F": ("L1", 50, 110), "A": ("L1", 110, 170), "B": ("L2", 30, 130)}


@every_algorithm
def test_a_seed_and_an_iteration_limit_reproduce_a_result(algorithm):
    document = small_shop(random.Random(1), 7, 3)
    one, two = (solved(document, 500, seed=5, algorithm=algorithm) for _ in range(2))
    assert one["assignments"] == two["assignments"]


@every_algorithm
def test_no_orders_and_no_lines(algorithm):
    assert solved(snapshot(plant(), []), algorithm=algorithm)["cost"]["total"] == 0
    assert len(solved(snapshot(plant([]), [order("A")]), algorithm=algorithm)["unscheduled"]) == 1


@pytest.mark.parametrize(("orders", "lines"), QUADRO_2)
def test_tabu_finds_the_optimum_at_every_size_of_the_thesis_validation(orders, lines):
    document = small_shop(random.Random(orders * 10 + lines), orders, lines)
    assert makespan(solved(document, 3000)) == shortest_makespan(document)


def test_the_integer_program_proves_the_optimum_that_enumeration_finds():
    for seed, (orders, lines) in itertools.product(range(2), [(4, 2), (6, 3)]):
        document = small_shop(random.Random(seed), orders, lines)
        result = solved(document, None, algorithm="ilp")
        assert (makespan(result), result["search"]["optimal"]) == (shortest_makespan(document), True)


def test_no_move_of_the_thesis_method_raises_lateness():
    gains = 0
    for seed in range(10):
        draw = random.Random(seed)
        orders = [
            order(f"O{n}", draw.randint(60, 900), draw.choice("abc"), due=at(draw.randint(0, 5000))) for n in range(30)
        ]
        result = solved(
            snapshot(plant(["L1", "L2", "L3", "L4"], setups={"default_minutes": 200}), orders), algorithm="thesis"
        )
        start = result["search"]["start_cost"]
        assert result["cost"]["late"] <= start["late"] + 1e-6
        gains += result["cost"]["makespan"] < start["makespan"]
    assert gains >= 5


@pytest.mark.parametrize(
    ("algorithm", "document", "named"),
    [
        ("ilp", snapshot(plant(), [order(f"O{n}") for n in range(40)]), "40 orders"),
        (
            "ilp",
            snapshot(
                plant([{"id": "L", "calendar": "c"}], calendars={"c": {"shifts": shifts(("8:00", "9:00"))}}),
                [order("A")],
            ),
            "calendars",
        ),
        ("muller", snapshot(plant(), [order("A", due=at(9))]), "protect_due_dates"),
        (
            "thesis",
            snapshot(plant(), [order("A", due=at(9))], current=[{"order": "A", "line": "L1", "start": at(0)}]),
            "current",
        ),
    ],
)
def test_what_a_method_cannot_honour_is_refused_by_name(algorithm, document, named):
    with pytest.raises(Refused, match=named):
        solve(Snapshot.model_validate(document), algorithm=algorithm)
