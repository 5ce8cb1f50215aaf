"""The searches for plain lines, held against every possible plan."""

import random
from itertools import combinations_with_replacement, pairwise, permutations

import pytest

from harness.making import at, order, plant, shifts, snapshot
from harness.offline import solved
from scheduler import Snapshot, solve
from scheduler.cost import price
from scheduler.rules import Rules
from scheduler.tabu.independent.encoding import Encoding
from scheduler.tabu.independent.plain_lines.makespan import MakespanWorker
from scheduler.tabu.independent.plain_lines.search import plain_method
from scheduler.tabu.independent.plain_lines.tardiness import TardinessWorker
from scheduler.timing import timetables

METHODS = [MakespanWorker, TardinessWorker]
DAYS = {"day": {"shifts": shifts(("07:00", "09:00"))}}


def shop(method, seed, count, lines):
    """With setups for most seeds, some of them from the default and from a mounted family."""
    draw, names = random.Random(seed), [f"L{n}" for n in range(lines)]
    families = [f"F{n}" for n in range(count)]
    matrix = {a: {b: draw.randrange(60) for b in families[1:]} for a in [*families[2:], "old"]}
    definition = plant(
        [{"id": names[0], "mounted": "old"}, *names[1:]],
        setups={"matrix": matrix, "default_minutes": 25} if seed % 3 else {},
        costs={"setup_per_hour": 0, "makespan_per_day": 1440 * (method is MakespanWorker)},
    )
    orders = [order(family, draw.randrange(1, 100), family) for family in families]
    for entry in orders:
        if method is TardinessWorker:
            entry |= {"due": at(draw.randrange(-20, 40 * count // lines)), "late_per_day": draw.uniform(0, 900)}
        else:
            entry["line_minutes"] = {name: draw.randrange(1, 100) for name in names}
            entry["lines"] = draw.sample(names, max(lines - draw.randrange(2), 1))
    return snapshot(definition, orders)


def method_for(document):
    encoding = Encoding(Rules(Snapshot.model_validate(document)))
    return plain_method(encoding.problem(200), encoding.openings)


def least_cost(document):
    rules, costs = Rules(Snapshot.model_validate(document)), []
    for sequence in permutations(rules.orders):
        for cuts in combinations_with_replacement(range(len(sequence) + 1), len(rules.lines) - 1):
            queues = dict(zip(rules.lines, (sequence[a:b] for a, b in pairwise([0, *cuts, None])), strict=True))
            if all(line in (rules.orders[name].lines or rules.lines) for line in queues for name in queues[line]):
                costs.append(price(rules, timetables(rules, queues)).total)
    return min(costs)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("count", "lines"), [(1, 1), (1, 3), (2, 3), (6, 1), (5, 2), (4, 3)])
def test_a_small_shop_gets_its_optimum(method, count, lines):
    for seed in range(3):
        document = shop(method, seed, count, lines)
        assert method_for(document) is method
        assert solved(document, 300)["cost"]["total"] == pytest.approx(least_cost(document), abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lines", [1, 4])
def test_a_larger_shop_gains_on_its_start_repeatably_and_at_the_cost_reported(method, lines):
    document, costs = shop(method, 1, 40, lines), []
    result = solve(Snapshot.model_validate(document), iterations=900, threads=2, progress=lambda _, c: costs.append(c))
    assert result.cost.total == pytest.approx(costs[-1])
    assert result.cost.total < 0.97 * result.search.start_cost.total
    assert solved(document, 900, threads=2)["assignments"] == result.plain()["assignments"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["orders"][0].update(release=at(5)),
        lambda d: d["orders"][0].update(family="F1"),
        lambda d: d["orders"][0].update(family="old"),
        lambda d: d["plant"]["costs"].update(setup_per_hour=1),
        lambda d: d["plant"]["lines"][0].update(setup_left_minutes=5),
        lambda d: d["plant"].update(calendars=DAYS, lines=[{"id": "L0", "calendar": "day"}, {"id": "L1"}]),
        lambda d: d.update(current=[{"order": "F0", "line": "L0", "start": at(0)}]),
    ],
    ids=["release", "batch", "mounted", "setup fee", "setup left", "hours", "current"],
)
def test_whatever_a_plain_search_would_overlook_goes_to_the_general_one(method, change):
    change(document := shop(method, 1, 5, 2))
    assert method_for(document) is None


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["costs"].update(makespan_per_day=1),
        lambda d: d["lines"][0].update(speed=2),
        lambda d: d["lines"][0].update(setups={"default_minutes": 3}),
        lambda d: d.update(calendars=DAYS, lines=[{"id": name, "calendar": "day"} for name in ("L0", "L1")]),
    ],
    ids=["makespan", "speed", "setups", "nights"],
)
def test_lateness_is_plain_only_alone_and_on_lines_that_are_alike_and_never_close(change):
    change((document := shop(TardinessWorker, 1, 5, 2))["plant"])
    assert method_for(document) is None
