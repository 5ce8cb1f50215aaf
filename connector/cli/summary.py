"""A result, for a person at a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from scheduler import Result, Snapshot, words
from scheduler.explaining.lateness import why_late
from scheduler.explaining.plan import Plan
from scheduler.explaining.shortages import shortages, tool_costs
from scheduler.explaining.whole_orders import with_whole_orders
from scheduler.result import Cost

MOST_ROWS = 10


def plain_console(*, stderr: bool = False) -> Console:
    return Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=stderr)


def cost_change(before: float, after: float) -> str:
    return f"{before:,.1f} -> {after:,.1f}" + (f" ({after / before - 1:+.1%})" if before else "")


def print_summary(snapshot: Snapshot, result: Result) -> None:
    console, search = plain_console(), result.search
    plan = Plan.published(with_whole_orders(snapshot), result)
    late = {whole: step for whole in plan.steps if (step := plan.late_step(whole))}
    orders, left_out = (
        len(plan.whole_orders(plan.places)),
        plan.whole_orders(entry.order for entry in result.unscheduled),
    )
    steps = f" of {words.count(len(plan.places), 'step')}" * any(order.part_of for order in plan.rules.orders.values())
    console.print(
        f"{snapshot.plant.id}: {words.count(orders, 'order')}{steps} "
        f"on {words.count(len(snapshot.plant.lines), 'line')}, "
        f"{len(late)} late, {len(left_out)} unscheduled. Times are in {snapshot.plant.timezone}."
    )
    console.print(_lines(plan))
    for whole, step in sorted(late.items(), key=lambda pair: -plan.overdue(pair[1]))[:MOST_ROWS]:
        line, slot, *_ = plan.places[step]
        ends, overdue = words.when(plan.rules.moment(slot.end)), words.length(plan.overdue(step))
        console.print(f"late: {whole} on {line} ends {ends}, {overdue} late. {why_late(plan, step).text}")
    for entry in result.unscheduled[:MOST_ROWS]:
        console.print(f"unscheduled: {entry.order}: {entry.reason}")
    if max(len(late), len(result.unscheduled)) > MOST_ROWS:
        console.print("... and more; --json, --export and --html have them all.")
    _print_supplies(console, plan)
    console.print(_costs(search.start_cost, result.cost))
    if (start := search.start_expected_cost) and (expected := result.expected_cost):
        console.print(
            f"expected cost: {cost_change(start.total, expected.total)}, with {expected.late:,.1f} for lateness, "
            f"{expected.lost_time:,.1f} for lost line time and {expected.next_job:,.1f} for changed next jobs"
        )
    proof = {True: ", proved optimal", False: ", not proved optimal", None: ""}[search.optimal]
    console.print(
        f"{search.algorithm}: {search.iterations:,} iterations in {search.seconds:.2f} s, seed {search.seed}{proof}"
    )


def _print_supplies(console: Console, plan: Plan) -> None:
    for short in shortages(plan)[:MOST_ROWS]:
        waiting = sum(len(delivery.waiting) for delivery in short.deliveries)
        console.print(
            f"short: {short.material}: {words.amount(short.needed)} needed, {words.amount(short.on_hand)} on hand; "
            f"{words.count(waiting, 'order')} waiting for a delivery, {len(short.left_out)} left out"
        )
    for cost in [cost for cost in tool_costs(plan) if cost.idle_minutes][:MOST_ROWS]:
        console.print(
            f"tool: {cost.tool}: lines stand idle for {words.work(cost.idle_minutes)} waiting for it, "
            f"and it makes {words.count(len(cost.late), 'order')} late"
        )


def _lines(plan: Plan) -> Table:
    table = Table("line", "orders", "late", "ends", "queue", box=box.SIMPLE_HEAD, pad_edge=False)
    for line, queue in plan.tables.items():
        first = ", ".join(slot.order for slot in queue[:4]) + ", ..." * (len(queue) > 4)
        ends = words.when(plan.rules.moment(queue[-1].end)) if queue else ""
        table.add_row(line, str(len(queue)), str(sum(plan.overdue(slot.order) > 0 for slot in queue)), ends, first)
    return table


def _costs(start: Cost | None, cost: Cost) -> Table:
    table = Table("cost", box=box.SIMPLE_HEAD, pad_edge=False)
    for part in Cost.model_fields:
        table.add_column(part, justify="right")
    for name, row in (("start", start), ("plan", cost)):
        if row is not None:
            table.add_row(name, *(f"{value:,.1f}" for _, value in row))
    return table
