"""Chooses the tabu search from the snapshot's structure, and loads its kernels."""

from collections.abc import Callable
from functools import cache
from importlib import import_module

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot
from scheduler.tabu.shared.compiling import announcing, collecting_seldom


def search(rules: Rules, budget: Budget) -> Found:
    module = import_module("scheduler.tabu.linked.search" if rules.linked else "scheduler.tabu.independent.search")
    found: Found = module.search(rules, budget)
    return found


def prepare(on_compile: Callable[[], None] | None, *, linked: bool) -> None:
    """Load one search's kernels, or compile them, by solving a tiny plant."""
    with announcing(on_compile):
        _warm_up(linked)


@cache
def _warm_up(linked: bool) -> None:
    first: dict[str, object] = {"id": "A", "family": "A", "work_minutes": 1}
    orders = [first, first | {"id": "B", "after": ["A"] if linked else []}]
    snapshot = {"now": "2027-01-01", "plant": {"id": "warm-up", "lines": [{"id": "A"}]}, "orders": orders}
    with collecting_seldom():
        search(Rules(Snapshot.model_validate(snapshot)), Budget(iterations=2))
