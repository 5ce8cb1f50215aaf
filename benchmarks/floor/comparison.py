"""What each plant delivers under each guide, added up over the seeds."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial

from benchmarks import report
from benchmarks.floor.dispatching import Foremen, apparent_tardiness_cost, due_date_in_batches
from benchmarks.floor.plants import SHOPS, Order
from benchmarks.floor.running import Floor, Guide
from benchmarks.floor.scheduled import Scheduled

ITERATIONS = 500  # for a second of search

GUIDES: dict[str, Callable[[Floor], Guide]] = {
    "due date in batches": partial(Foremen, rule=due_date_in_batches),
    "apparent tardiness cost": partial(Foremen, rule=apparent_tardiness_cost),
    "Lineshift": partial(Scheduled, iterations=ITERATIONS),
}


def run(seeds: int) -> None:
    columns = "cost", "by seed", "on time", "next job changed", "likely kept", "safe kept", "Brier skill"
    report.heading(f"A floor in a closed loop, seeds 1 to {seeds}", "plant", "guide", *columns)
    for name in SHOPS:
        for guide in GUIDES:
            report.row(name, guide, *figures([played(name, guide, seed) for seed in range(1, seeds + 1)]))


def played(shop: str, guide: str, seed: int) -> tuple[Floor, Guide]:
    floor = Floor(SHOPS[shop](seed), seed)
    floor.run(guiding := GUIDES[guide](floor))
    return floor, guiding


def figures(runs: Sequence[tuple[Floor, Guide]]) -> list[str]:
    costs = [cost(floor) for floor, _ in runs]
    on_time = [_days_late(floor, order) == 0 for floor, _ in runs for order in floor.counted]
    cells = [f"{report.mean(costs):,.1f}", ", ".join(f"{each:,.0f}" for each in costs), f"{report.mean(on_time):.0%}"]
    if not (scheduled := [(floor, guide) for floor, guide in runs if isinstance(guide, Scheduled)]):
        return cells + [""] * 4
    begun = sum(job.begun for floor, _ in runs for jobs in floor.jobs.values() for job in jobs)
    told = [(floor.end(order), guide.first_told[order.id]) for floor, guide in scheduled for order in floor.counted]
    kept = [report.mean(end <= datetime.fromisoformat(e[date]) for end, e in told) for date in ("likely", "safe")]
    brier = report.mean((entry["on_time"] - met) ** 2 for (_, entry), met in zip(told, on_time, strict=True))
    base = report.mean(on_time) * (1 - report.mean(on_time))
    changed = sum(guide.next_job_changes for _, guide in scheduled) / begun
    return [*cells, f"{changed:.2f}", *(f"{share:.0%}" for share in kept), f"{1 - brier / base:.2f}" if base else ""]


def cost(floor: Floor) -> float:
    """Lateness and setups, at the plant's rates."""
    late = sum(order.rate * _days_late(floor, order) for order in floor.counted)
    return late + floor.plant.costs.setup_per_hour * floor.setup_minutes / 60


def _days_late(floor: Floor, order: Order) -> float:
    return max((floor.end(order) - floor.moment(order.due, closing=True)) / timedelta(1), 0)
