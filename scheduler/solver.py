"""The one entry to every algorithm."""

import math
import os
from collections.abc import Callable
from importlib import import_module
from time import perf_counter
from typing import Literal

from scheduler.budget import Budget, Found
from scheduler.cost import result_of
from scheduler.errors import Refused
from scheduler.result import Result, Search
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot

Algorithm = Literal["tabu", "thesis", "muller", "ilp", "dispatch"]

DEFAULT_SECONDS = 1.0
ILP_SECONDS = 30.0
MAX_THREADS = 64

# Imported on use: numba takes a second to load, and OR-Tools may not be installed.
_MODULES = {
    "tabu": "scheduler.tabu.search",
    "thesis": "scheduler.thesis.brandao",
    "muller": "scheduler.thesis.muller",
    "ilp": "scheduler.thesis.ilp",
    "dispatch": "scheduler.dispatch",
}


def solve(
    snapshot: Snapshot | Rules,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    algorithm: Algorithm = "tabu",
    interrupted: Callable[[], bool] | None = None,
    progress: Callable[[float, float], None] | None = None,
    thrifty: bool = False,
) -> Result:
    """Plan the snapshot, starting from its current schedule where it has one.

    With no limit given, the search takes one second (ilp, thirty). `iterations` alone gives the same result for the
    same seed and threads, and `iterations=0` gives the repaired start. `threads` defaults to all cores,
    or to one under an iteration limit so that the result does not depend on the machine.
    `interrupted` is polled, and ends the search with its best so far. `progress` receives the share of
    the budget used and the best total cost. With `thrifty`, the tabu search takes only as much of its limit as there
    is to gain on the current schedule. Raises `Refused` where the algorithm cannot honour the snapshot.
    """
    _check_limits(seconds, iterations, threads, algorithm)
    search: Callable[[Rules, Budget], Found] = import_module(_MODULES[algorithm]).search
    began = perf_counter()
    rules = snapshot if isinstance(snapshot, Rules) else Rules(snapshot)
    reading = perf_counter() - began
    if algorithm == "tabu":
        prepare(linked=rules.linked)
    if seconds is None and iterations is None:
        seconds = ILP_SECONDS if algorithm == "ilp" else DEFAULT_SECONDS
    if threads is None:
        threads = _cores() if iterations is None and algorithm in ("tabu", "ilp") else 1
    budget = Budget(seconds, iterations, threads, seed, interrupted, progress, thrifty, perf_counter() - reading)
    found = search(rules, budget)
    stats = Search(
        algorithm=algorithm,
        seconds=0,
        iterations=found.iterations,
        seed=seed,
        threads=threads,
        start_cost=found.start_cost,
        optimal=found.optimal,
        start_expected_cost=found.start_expected_cost,
    )
    result = result_of(rules, found.tables, stats)
    return result.model_copy(update={"search": stats.model_copy(update={"seconds": round(budget.elapsed(), 4)})})


def prepare(on_compile: Callable[[], None] | None = None, *, linked: bool = False) -> None:
    """Load the kernels for independent or for linked lines. Where they must be compiled first, `on_compile` is told."""
    import_module(_MODULES["tabu"]).prepare(on_compile, linked=linked)


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


def _check_limits(seconds: float | None, iterations: int | None, threads: int | None, algorithm: str) -> None:
    if algorithm not in _MODULES:
        raise Refused(f"algorithm: {algorithm!r} is not one of {', '.join(_MODULES)}")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise Refused(f"seconds: must be a finite number, 0 or more (got {seconds})")
    if iterations is not None and iterations < 0:
        raise Refused(f"iterations: must be 0 or more (got {iterations})")
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise Refused(f"threads: must be from 1 to {MAX_THREADS} (got {threads})")
