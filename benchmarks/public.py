"""Gaps to the best-known values of the public sets, each instance made a plant."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks import report
from benchmarks.public_sets import read_set
from benchmarks.rival import pyjobshop_cost
from scheduler import Snapshot, solve

THREADS = 2


class Sample(NamedTuple):
    title: str
    folder: str
    seconds: float
    takes: Callable[[int], bool] = bool  # by the number of jobs


SAMPLES = [
    Sample("Vallada-Ruiz, 50 jobs and up", "vallada-ruiz", 10, lambda jobs: jobs >= 50),
    Sample("Vallada-Ruiz, 12 jobs", "vallada-ruiz", 1, lambda jobs: jobs < 50),
    Sample("Cicirello", "cicirello-wtsds", 5),
    Sample("Parallel weighted tardiness", "parallel-wt", 1),
    Sample("Flexible job shop", "flexible-job-shop", 10),
    Sample("Hybrid flow shop", "hybrid-flow-shop", 10),
    Sample("Shared tools", "shared-tools", 10),
]


def run(folder: Path, seeds: int) -> None:
    columns = "set", "instances", "budget", "mean gap", "by seed", "worst instance", "optimum of 0 missed", "PyJobShop"
    report.heading("Public sets, as plants", *columns)
    for sample in SAMPLES:
        report.row(sample.title, *measured(folder, sample, seeds))


def measured(folder: Path, sample: Sample, seeds: int) -> list[object]:
    """A gap to an optimum of 0 has no size, so a miss there is listed with its costs."""
    chosen = [each for each in read_set(folder / sample.folder) if sample.takes(len(each.snapshot["orders"]))]
    gaps, rivals, missed = {}, [], []
    for name, best, document in chosen:
        snapshot = Snapshot.model_validate(document)
        results = [solve(snapshot, seconds=sample.seconds, seed=seed, threads=THREADS) for seed in range(seeds)]
        costs = [round(result.cost.total) for result in results]
        if not best:
            missed += [f"{name}: {costs}"] * any(costs)
            continue
        gaps[name] = [cost / best - 1 for cost in costs]
        if (rival := pyjobshop_cost(snapshot, sample.seconds, THREADS)) is not None:
            rivals.append(rival / best - 1)
    by_seed = [report.mean(column) for column in zip(*gaps.values(), strict=True)]
    worst = max(gaps, key=lambda name: sum(gaps[name]))
    return [
        len(chosen),
        f"{sample.seconds} s",
        f"{report.mean(by_seed):.2%}",
        f"{min(by_seed):.2%} to {max(by_seed):.2%}",
        f"{worst}: {report.mean(gaps[worst]):.1%}",
        "; ".join(missed) or "none",
        f"{report.mean(rivals):.1%}, on {len(rivals)} of {len(gaps)}" if rivals else "no plan",
    ]
