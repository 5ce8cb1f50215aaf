"""The search on independent lines, held against every possible plan."""

import random
from itertools import combinations_with_replacement, pairwise, permutations

import pytest

from harness.making import at, order, plant, snapshot
from harness.offline import solved
from scheduler import Snapshot, solve
from scheduler.cost import price
from scheduler.rules import Rules
from scheduler.timing import timetables

PRICED = ["makespan", "lateness"]


def shop(priced, seed, count, lines):
    """With setups for most seeds, some of them from the default and from a mounted family."""
    draw, names = random.Random(seed), [f"L{n}" for n in range(lines)]
    families = [f"F{n}" for n in range(count)]
    matrix = {a: {b: draw.randrange(60) for b in families[1:]} for a in [*families[2:], "old"]}
    definition = plant(
        [{"id": names[0], "mounted": "old"}, *names[1:]],
        setups={"matrix": matrix, "default_minutes": 25} if seed % 3 else {},
        costs={"setup_per_hour": 0, "makespan_per_day": 1440 * (priced == "makespan")},
    )
    orders = [order(family, draw.randrange(1, 100), family) for family in families]
    for entry in orders:
        if priced == "lateness":
            entry |= {"due": at(draw.randrange(-20, 40 * count // lines)), "late_per_day": draw.uniform(0, 900)}
        else:
            entry["line_minutes"] = {name: draw.randrange(1, 100) for name in names}
            entry["lines"] = draw.sample(names, max(lines - draw.randrange(2), 1))
    return snapshot(definition, orders)


def least_cost(document):
    rules, costs = Rules(Snapshot.model_validate(document)), []
    for sequence in permutations(rules.orders):
        for cuts in combinations_with_replacement(range(len(sequence) + 1), len(rules.lines) - 1):
            queues = dict(zip(rules.lines, (sequence[a:b] for a, b in pairwise([0, *cuts, None])), strict=True))
            if all(line in (rules.orders[name].lines or rules.lines) for line in queues for name in queues[line]):
                costs.append(price(rules, timetables(rules, queues)).total)
    return min(costs)


@pytest.mark.parametrize("priced", PRICED)
@pytest.mark.parametrize(("count", "lines"), [(1, 1), (1, 3), (2, 3), (6, 1), (5, 2), (4, 3)])
def test_a_small_shop_gets_its_optimum(priced, count, lines):
    for seed in range(3):
        document = shop(priced, seed, count, lines)
        assert solved(document, 1000)["cost"]["total"] == pytest.approx(least_cost(document), abs=1e-4)


@pytest.mark.parametrize("priced", PRICED)
@pytest.mark.parametrize("lines", [1, 4])
def test_a_larger_shop_gains_on_its_start_repeatably_and_at_the_cost_reported(priced, lines):
    document, costs = shop(priced, 1, 40, lines), []
    result = solve(Snapshot.model_validate(document), iterations=900, threads=2, progress=lambda _, c: costs.append(c))
    assert result.cost.total == pytest.approx(costs[-1])
    assert result.cost.total < 0.97 * result.search.start_cost.total
    assert solved(document, 900, threads=2)["assignments"] == result.plain()["assignments"]
