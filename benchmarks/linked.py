"""Plan quality where steps, tools and stock tie the lines together."""

import csv
import os
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

from benchmarks import report
from benchmarks.cases import NOW
from benchmarks.cpsat_linked import cpsat_cost
from config.routed_example import RoutedShoeFactory
from harness.making import event
from harness.offline import Floor
from scheduler import Snapshot, solve
from scheduler.cost import price
from scheduler.dispatch import dispatch
from scheduler.rules import Rules

THREADS, SECONDS = 2, 10


def run(cases: Path | None, seeds: int) -> None:
    side_by_side(list(from_folder(cases) if cases else synthetic()), seeds)
    # In a process of its own, so that the peak memory is its own.
    with ProcessPoolExecutor(1, get_context("spawn")) as apart:
        apart.submit(large).result()


def from_folder(folder: Path):
    """Each case that reference.csv lists, with its seconds and reference_cost."""
    with (folder / "reference.csv").open(newline="") as listing:
        for row in csv.DictReader(listing):
            snapshot = Snapshot.model_validate_json((folder / f"{row['case']}.json").read_text())
            yield row["case"], snapshot, float(row["seconds"]), float(row["reference_cost"])


def synthetic():
    for orders in (150, 450):
        cold, warm = cold_and_warm(13, orders, iterations=150_000)
        yield "routed", cold, SECONDS, None
        yield "routed, after machine-down", warm, 1, None


def cold_and_warm(lines: int, orders: int, **budget):
    """A factory from empty lines; and two days on, with a stitching line down for three days."""
    factory = RoutedShoeFactory(1, lines)
    floor, book = Floor(factory.plant, zero=NOW, refereed=False), factory.orders(NOW, orders)
    floor.plan = lambda snapshot: solve(snapshot, **budget)
    stock = [event(*news) for news in factory.stock_events(NOW, book)]
    floor.tell(*stock, *(event("order-created", order) for order in book))
    cold, stop = floor.folded.snapshot, {"line": "S01", "until": (NOW + timedelta(5)).isoformat()}
    floor.at(2 * 1440).tell(event("machine-down", stop), search=False)
    return cold, floor.folded.snapshot


def side_by_side(cases, seeds: int) -> None:
    title = "Linked plants: total cost" + ", as a ratio to the reference" * bool(cases[0][3])
    report.heading(title, "case", "steps", "budget", "used by tabu", "tabu", "its worst seed", "dispatch", "CP-SAT")
    for name, snapshot, seconds, reference in cases:
        results, rules = (
            [solve(snapshot, seconds=seconds, seed=n, threads=THREADS) for n in range(seeds)],
            Rules(snapshot),
        )
        totals, used = [r.cost.total for r in results], max(r.search.seconds for r in results) / seconds
        costs = [geometric_mean(totals), max(totals), price(rules, dispatch(rules)).total]
        costs.append(cpsat_cost(snapshot, seconds, THREADS, 0).total)
        shown = [f"{cost / reference:.3f}" if reference else f"{cost:,.0f}" for cost in costs]
        report.row(name, len(snapshot.orders), f"{seconds:g} s", f"{used:.0%}", *shown)


def large() -> None:
    report.heading(
        "4,500 linked steps on 130 lines", "case", "budget", "took", "cost at the start", "cost", "peak memory"
    )
    for name, snapshot, seconds in zip(
        ("from empty lines", "after machine-down"), cold_and_warm(130, 1500, seconds=SECONDS), (SECONDS, 3), strict=True
    ):
        result = solve(snapshot, seconds=seconds, threads=THREADS)
        memory = report.peak_memory(os.getpid())
        costs = (f"{cost.total:,.0f}" for cost in (result.search.start_cost, result.cost))
        report.row(name, f"{seconds} s", f"{result.search.seconds:.2f} s", *costs, memory)
