"""Chooses the tabu search from the snapshot's structure, and loads its kernels."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot
from scheduler.tabu.shared.compiling import announcing


def search(rules: Rules, budget: Budget) -> Found:
    module = import_module("scheduler.tabu.linked.search" if rules.linked else "scheduler.tabu.independent.search")
    found: Found = module.search(rules, budget)
    return found


def prepare(on_compile: Callable[[], None] | None, *, linked: bool) -> None:
    """Load one search's kernels, or compile them, by solving tiny plants."""
    with announcing(on_compile):
        _warm_up(linked)


@cache
def _warm_up(linked: bool) -> None:
    lines, single = [{"id": stage, "stage": stage} for stage in "AB"], {"stage": "A", "work_minutes": 1}
    routed: dict[str, Any] = {"steps": [{"id": stage, "stage": stage, "work_minutes": 1} for stage in "AB"]}
    dated = {"due": "2027-01-01"}
    # One for each method: the general one, and two for plain plants.
    plants: list[tuple[list[dict[str, Any]], dict[str, Any]]] = (
        [([routed | dated], {}), ([routed], {}), ([routed, routed], {})]
        if linked
        else [
            ([single | dated], {}),
            ([single], {}),
            ([single | dated], {"lines": lines[:1], "costs": {"makespan_per_day": 0}}),
        ]
    )
    for book, changes in plants:
        orders = [order | {"id": n, "family": n} for n, order in enumerate(book)]
        snapshot = {"now": "2027-01-01", "plant": {"id": "warm-up", "lines": lines} | changes, "orders": orders}
        search(Rules(Snapshot.model_validate(snapshot)), Budget(iterations=2))
