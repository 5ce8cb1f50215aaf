"""A result, for a person at a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from scheduler import Result, Snapshot, words
from scheduler.fields import minutes_between
from scheduler.result import Assignment, Cost

MOST_ROWS = 10


def plain_console(*, stderr: bool = False) -> Console:
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=stderr)


def cost_change(before: float, after: float) -> str:
    return f"{before:,.1f} -> {after:,.1f}" + (f" ({after / before - 1:+.1%})" if before else "")


def print_summary(snapshot: Snapshot, result: Result) -> None:
    console, search = plain_console(), result.search
    dues = {order.id: order.due for order in snapshot.orders}
    late = {
        a: minutes
        for a in result.assignments
        if (due := dues[a.order]) and (minutes := minutes_between(due, a.end)) > 0
    }
    console.print(
        f"{snapshot.plant.id}: {words.count(len(result.assignments), 'order')} "
        f"on {words.count(len(snapshot.plant.lines), 'line')}, "
        f"{len(late)} late, {len(result.unscheduled)} unscheduled. Times are in {snapshot.plant.timezone}."
    )
    console.print(_lines(snapshot, result, late))
    for placed, minutes in sorted(late.items(), key=lambda pair: -pair[1])[:MOST_ROWS]:
        console.print(
            f"late: {placed.order} on {placed.line} ends {words.when(placed.end)}, {words.length(minutes)} late"
        )
    for entry in result.unscheduled[:MOST_ROWS]:
        console.print(f"unscheduled: {entry.order}: {entry.reason}")
    if max(len(late), len(result.unscheduled)) > MOST_ROWS:
        console.print("... and more; --json, --export and --html have them all.")
    console.print(_costs(search.start_cost, result.cost))
    proof = {True: ", proved optimal", False: ", not proved optimal", None: ""}[search.optimal]
    console.print(
        f"{search.algorithm}: {search.iterations:,} iterations in {search.seconds:.2f} s, seed {search.seed}{proof}"
    )


def _lines(snapshot: Snapshot, result: Result, late: dict[Assignment, int]) -> Table:
    queues: dict[str, list[Assignment]] = {line.id: [] for line in snapshot.plant.lines}
    for placed in result.assignments:
        queues[placed.line].append(placed)
    table = Table("line", "orders", "late", "ends", "queue", box=box.SIMPLE_HEAD, pad_edge=False)
    for line, queue in queues.items():
        first = ", ".join(placed.order for placed in queue[:4]) + ", ..." * (len(queue) > 4)
        ends = words.when(queue[-1].end) if queue else ""
        table.add_row(line, str(len(queue)), str(sum(placed in late for placed in queue)), ends, first)
    return table


def _costs(start: Cost | None, cost: Cost) -> Table:
    table = Table("cost", box=box.SIMPLE_HEAD, pad_edge=False)
    for part in Cost.model_fields:
        table.add_column(part, justify="right")
    for name, row in (("start", start), ("plan", cost)):
        if row is not None:
            table.add_row(name, *(f"{value:,.1f}" for _, value in row))
    return table
