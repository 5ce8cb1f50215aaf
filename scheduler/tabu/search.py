"""Chooses the tabu search from the snapshot's structure, and loads its kernels."""

from collections.abc import Callable
from functools import cache
from importlib import import_module

from scheduler.budget import Budget, Found
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot
from scheduler.tabu.shared.compiling import announcing


def search(rules: Rules, budget: Budget) -> Found:
    found: Found = import_module(f"scheduler.tabu.{'linked' if rules.linked else 'independent'}.search").search(
        rules, budget
    )
    return found


def prepare(on_compile: Callable[[], None] | None, *, linked: bool) -> None:
    """Load one search's kernels, or compile them, by solving a plant of two orders."""
    with announcing(on_compile):
        _warm_up(linked)


@cache
def _warm_up(linked: bool) -> None:
    orders = [
        {"id": name, "family": name, "work_minutes": 1, "after": ["A"] * (linked and name == "B")} for name in "AB"
    ]
    snapshot = {"now": "2027-01-01", "plant": {"id": "warm-up", "lines": [{"id": "L"}]}, "orders": orders}
    search(Rules(Snapshot.model_validate(snapshot)), Budget(iterations=2))
