"""`make bench`: plan quality within a time budget."""

import random
from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Annotated

import typer

from benchmarks import linked, report, season
from benchmarks.cases import Case, from_folder, synthetic
from benchmarks.cpsat import cpsat_cost
from benchmarks.exact import QUADRO_2, shortest_makespan, small_shop
from benchmarks.floor import answering, comparison
from benchmarks.public import run as run_public
from scheduler import Refused, Result, Snapshot, solve
from scheduler.dispatch import dispatch
from scheduler.explaining.plan import Plan
from scheduler.fields import DAY
from scheduler.rules import Rules
from scheduler.timing import timetables_of

PARTS = ["floor", "forecast", "methods", "quick", "plot", "validation", "season", "public", "linked"]
THREADS = 2
MOST_ORDERS_FOR_CPSAT = 1000


def main(
    parts: Annotated[list[str] | None, typer.Argument(help=f"Some of: {', '.join(PARTS)}.")] = None,
    cases: Annotated[
        Path | None, typer.Option(help="Snapshots with a reference.csv, in place of synthetic ones.")
    ] = None,
    linked_cases: Annotated[Path | None, typer.Option(help="The same for linked plants.")] = None,
    public: Annotated[Path | None, typer.Option(help="A folder with the six public sets.")] = None,
    plot: Path = Path("docs/cost-against-time.svg"),
    seeds: int = 3,
    season_orders: int = 150,
    season_scale: Annotated[float, typer.Option(help="The season's share of the default search times.")] = 0.07,
) -> None:
    parts = parts or PARTS
    if "floor" in parts:
        comparison.run(seeds)
    if "forecast" in parts:
        answering.run()
    if {"methods", "quick", "plot"} & set(parts):
        chosen = from_folder(cases) if cases else synthetic()
        if "methods" in parts:
            side_by_side(chosen, seeds)
            in_plant_terms(chosen[0], seeds)
        if "quick" in parts:
            short_budgets(chosen, seeds)
        if "plot" in parts:
            cost_against_time(chosen[0], seeds, plot)
    if "validation" in parts:
        validation()
    if "season" in parts:
        season.run(max(seeds, 5), season_orders, season_scale)
    if "public" in parts and public:
        run_public(public, seeds)
    elif "public" in parts:
        print("\nThe public sets were not run: give --public FOLDER.")
    if "linked" in parts:
        linked.run(linked_cases, seeds)


def tabu_runs(snapshot: Snapshot, seconds: float, seeds: int) -> list[Result]:
    return [solve(snapshot, seconds=seconds, seed=seed, threads=THREADS) for seed in range(seeds)]


def tabu_cost(case: Case, seconds: float, seeds: int) -> tuple[float, float]:
    """The geometric mean over the seeds, and the longest run as a share of its budget."""
    results = tabu_runs(case.snapshot, seconds, seeds)
    return geometric_mean(result.cost.total for result in results), max(r.search.seconds for r in results) / seconds


def rival_cost(name: str, case: Case, seconds: float) -> float | None:
    if name == "CP-SAT":
        fits = len(case.snapshot.orders) <= MOST_ORDERS_FOR_CPSAT
        return cpsat_cost(case.snapshot, seconds, THREADS, 0).total if fits else None
    try:
        return solve(case.snapshot, seconds=seconds, algorithm=name).cost.total
    except Refused:
        return None


def side_by_side(cases: list[Case], seeds: int) -> None:
    rivals = ["thesis", "muller", "dispatch", "CP-SAT"]
    title = "Total cost" + ", as a ratio to the reference" * bool(cases[0].reference)
    report.heading(title, "case", "orders", "budget", "used by tabu", "tabu", "tabu in 1 s", *rivals)
    for case in cases:
        runs = seeds if case.seconds < 30 else 1
        cost, used = tabu_cost(case, case.seconds, runs)
        quick = cost if case.seconds == 1 else tabu_cost(case, 1, runs)[0]
        others = [rival_cost(name, case, case.seconds) for name in rivals]
        shown = [
            f"{value / case.reference:.3f}" if value and case.reference else f"{value:,.0f}" if value else "too large"
            for value in (cost, quick, *others)
        ]
        report.row(case.name, len(case.snapshot.orders), f"{case.seconds} s", f"{used:.0%}", *shown)


def in_plant_terms(case: Case, seeds: int) -> None:
    rules = Rules(case.snapshot)
    searched = tabu_runs(case.snapshot, 1, seeds)
    plans = {"dispatch": [dispatch(rules)], "tabu in 1 s": [timetables_of(rules, result) for result in searched]}
    report.heading(case.name, "method", "late orders", "days late, in all", "hours of setup", "days to the last end")
    for method, runs in plans.items():
        figures = []
        for tables in runs:
            slots, plan = [slot for table in tables.values() for slot in table], Plan(rules, tables)
            late, setups = [plan.overdue(slot.order) for slot in slots], sum(slot.setup for slot in slots)
            figures.append((sum(map(bool, late)), sum(late) / DAY, setups / 60, max(s.end for s in slots) / DAY))
        report.row(method, *(f"{report.mean(column):,.0f}" for column in zip(*figures, strict=True)))


def short_budgets(cases: list[Case], seeds: int) -> None:
    """Without a reference, a case is compared with the best of its own runs."""
    chosen = [case for case in cases if 100 < len(case.snapshot.orders) < 1000]
    works = [(True, 0.2), (True, 1), (False, 1), (False, 1.6)]
    costs = defaultdict(list)
    # Seed by seed, so that a slow spell of the machine weighs on all figures alike.
    for seed, case, (warm, seconds), threads in product(range(seeds), chosen, works, (1, THREADS)):
        if bool(case.snapshot.current) == warm:
            result = solve(case.snapshot, seconds=seconds, seed=seed, threads=threads)
            costs[case.name, seconds, threads].append(result.cost.total)
    references = {
        case.name: case.reference or min(min(runs) for key, runs in costs.items() if key[0] == case.name)
        for case in chosen
    }
    report.heading("Short budgets, as a ratio to the reference", "work", "one thread", "two threads", "worst on two")
    for warm, seconds in works:
        names = [case.name for case in chosen if bool(case.snapshot.current) == warm]
        one, two = ([cost / references[n] for n in names for cost in costs[n, seconds, t]] for t in (1, THREADS))
        if names:
            shown = (f"{ratio:.3f}" for ratio in (geometric_mean(one), geometric_mean(two), max(two)))
            report.row(f"{'warm' if warm else 'cold'}, {seconds:g} s", *shown)


def cost_against_time(case: Case, seeds: int, path: Path) -> None:
    import matplotlib.pyplot as plt

    budgets, figure = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10], plt.figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="time limit, seconds", ylabel="total cost")
    axes.plot(budgets, [tabu_cost(case, seconds, seeds)[0] for seconds in budgets], "o-", label="tabu")
    for name, times in (("CP-SAT", [1, 10, 60]), ("thesis", [1, 10]), ("muller", [1, 10]), ("dispatch", [0.05, 60])):
        axes.plot(times, [rival_cost(name, case, seconds) for seconds in times], ".--", label=name)
    if case.reference:
        axes.axhline(case.reference, color="grey", linewidth=0.8, label="reference")
    axes.set_title(
        f"{case.name}: {len(case.snapshot.orders)} synthetic orders from empty lines", loc="left", fontsize=10
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    figure.legend(loc="outside right center", frameon=False)
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "lineshift"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None)


def validation(each: int = 5) -> None:
    shops = [
        small_shop(random.Random(f"{orders} {lines} {n}"), orders, lines)
        for orders, lines in QUADRO_2
        for n in range(each)
    ]
    report.heading(f"The thesis's validation: {len(shops)} shops", "method", "optimum found", "proved", "mean seconds")
    for algorithm in ("tabu", "thesis", "muller", "ilp"):
        results = [solve(Snapshot.model_validate(shop), seconds=1, algorithm=algorithm) for shop in shops]
        found = sum(
            round(r.cost.makespan * 144) == shortest_makespan(shop) for r, shop in zip(results, shops, strict=True)
        )
        proved = sum(bool(result.search.optimal) for result in results) or ""
        report.row(
            algorithm,
            f"{found} ({found / len(shops):.0%})",
            proved,
            f"{report.mean(r.search.seconds for r in results):.2f}",
        )


if __name__ == "__main__":
    typer.run(main)
