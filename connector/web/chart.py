"""A plan as the Gantt chart needs it. Times are minutes after `now`."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from events.views.flow import lines_in_flow
from scheduler import Result, Snapshot, timing
from scheduler.cost import loads
from scheduler.explaining.plan import Plan
from scheduler.explaining.reasons import work_of
from scheduler.explaining.shortages import Shortage, ToolCost, shortages, tool_costs
from scheduler.explaining.whole_orders import with_whole_orders
from scheduler.fields import DAY, Record
from scheduler.orders import Order
from scheduler.result import Cost, Unscheduled
from scheduler.rules import Rules, Slot
from scheduler.worktime import Span

BOARD = Path(__file__).with_name("board")

SHORTEST_FOLD = 45

Locks = dict[str, Literal["kept", "broken"]]


class Bar(Record):
    order: str
    part_of: str | None
    after: list[str]
    family: str
    start: int
    end: int
    setup: Span | None
    due: int | None
    running: bool
    frozen: bool
    pinned: bool
    lock: Literal["kept", "broken"] | None
    product: str | None
    customer: str | None
    materials: list[str]


class Row(Record):
    line: str
    stage: str | None
    unit: str | None
    unlimited: bool
    load: float
    hours: int  # an index into `Chart.hours`
    stops: list[Span]
    overtime: list[Span]
    setup_under_way: Span | None
    bars: list[Bar]


class Chart(Record):
    plant: str
    timezone: str
    now: float  # milliseconds since 1970
    freeze: int
    last_end: int
    setup_minutes: int
    cost: Cost
    hours: list[list[Span]]  # the open spans of each distinct clock
    closed: list[Span]  # what the chart may fold away
    rows: list[Row]
    unscheduled: list[Unscheduled]
    held: dict[str, list[str]]  # each order on hold, with its steps that are
    families: list[str]
    materials: list[str]
    products: list[str]
    tools: dict[str, int | None]  # the copies of each that is counted or used
    deliveries: dict[str, list[str]]  # the ids of those expected, for each counted material
    shortages: list[Shortage]
    unmeasured: dict[str, float]  # what is on hand of each counted material that orders list with no quantity
    tool_costs: list[ToolCost]


def chart_of(snapshot: Snapshot, result: Result, plan: Plan | None = None) -> Chart:
    plan = plan or Plan.published(snapshot, result)
    rules, tables = plan.rules, plan.tables
    last_end = timing.last_end(tables)
    clocks = list(dict.fromkeys(map(rules.clock, rules.lines)))
    shares = loads(rules, tables)
    locks: Locks = {lock.order: "kept" for lock in snapshot.locks if not lock.once}
    locks |= {lock.order: "broken" for lock in result.broken_locks if lock.order in locks}
    rows = [
        _row(rules, line, tables[line], locks, shares[line], clocks.index(rules.clock(line)))
        for line in lines_in_flow(rules)
    ]
    materials = {name for order in snapshot.orders for name in _materials(order)}
    held: dict[str, list[str]] = {}
    for order in (order for order in snapshot.orders if order.held):
        held.setdefault(order.whole, []).append(order.id)
    return Chart(
        plant=snapshot.plant.id,
        timezone=snapshot.plant.timezone,
        now=snapshot.now.timestamp() * 1000,
        freeze=snapshot.plant.freeze_minutes,
        last_end=last_end,
        setup_minutes=sum(slot.setup for table in tables.values() for slot in table),
        cost=result.cost,
        hours=[clock.spans(last_end + 60 * DAY) for clock in clocks],
        closed=_closed(plan, last_end + DAY),
        rows=rows,
        unscheduled=result.unscheduled,
        held=held,
        families=sorted({order.family for order in snapshot.orders}),
        materials=sorted(materials.union(snapshot.stock)),
        products=sorted(snapshot.plant.products),
        tools={tool: None for order in snapshot.orders for tool in order.tools or ()} | snapshot.plant.tools,
        deliveries={name: [r.delivery for r in stock if r.delivery] for name, stock in snapshot.stock.items()},
        shortages=shortages(plan),
        unmeasured=_unmeasured(snapshot),
        tool_costs=tool_costs(plan),
    )


def standalone_page(snapshot: Snapshot, result: Result) -> str:
    """The board's chart as one file that needs nothing else."""
    # The modules become one script: they share no names, so only their import lines need to go.
    lines = (line for name in _with_imports("standalone.js") for line in _asset(name).splitlines())
    script = "\n".join(line.removeprefix("export ") for line in lines if not line.startswith("import "))
    # No order's name can close the element that the data stands in.
    data = json.dumps(chart_of(with_whole_orders(snapshot), result).model_dump(mode="json")).replace("<", "\\u003c")
    page = _asset("standalone.html").replace("/*STYLE*/", _asset("board.css")).replace("/*SCRIPT*/", script)
    return page.replace("/*DATA*/", data)


def _with_imports(name: str) -> list[str]:
    """A module, after all that it needs."""
    imported = re.findall(r'^import .* from "\./(.+)";$', _asset(name), re.MULTILINE)
    return [*dict.fromkeys(needed for other in imported for needed in _with_imports(other)), name]


def _asset(name: str) -> str:
    return (BOARD / name).read_text(encoding="utf-8")


def _materials(order: Order) -> list[str]:
    return [name for name in (*order.materials, *(order.needs or ())) if not work_of(order, name)]


def _unmeasured(snapshot: Snapshot) -> dict[str, float]:
    listed = {name for order in snapshot.orders for name in order.materials if name not in (order.needs or ())}
    counted = sorted(listed & snapshot.stock.keys())
    return {name: sum(receipt.quantity for receipt in snapshot.stock[name] if not receipt.at) for name in counted}


def _closed(plan: Plan, until: int) -> list[Span]:
    """Outside the hours of all lines that have work. One drying rack that never closes would leave nothing to fold."""
    busy = [line for line, table in plan.tables.items() if table]
    lines = [line for line in busy if line not in plan.rules.unlimited] or busy or list(plan.tables)
    closed, reached = list[Span](), 0
    for opens, closes in sorted({span for line in lines for span in plan.unstopped(line).spans(until + 7 * DAY)}):
        closed += [(reached, opens)] * (opens - reached >= SHORTEST_FOLD)
        reached = max(reached, closes)
    return closed


def _row(rules: Rules, line: str, table: Sequence[Slot], locks: Locks, load: float, hours: int) -> Row:
    clock, frozen, left = rules.clock(line), set(rules.frozen(line)), rules.lines[line].setup_left_minutes
    bars = [
        Bar(
            order=slot.order,
            part_of=rules.orders[slot.order].part_of,
            after=list(rules.orders[slot.order].after or ()),
            family=rules.orders[slot.order].family,
            start=slot.start,
            end=slot.end,
            setup=(clock.start_at(slot.free), clock.end_at(slot.free + slot.setup)) if slot.setup else None,
            due=rules.due(slot.order),
            running=rules.running(slot.order),
            frozen=slot.order in frozen,
            pinned=rules.orders[slot.order].pinned,
            lock=locks.get(slot.order),
            product=rules.orders[slot.order].product,
            customer=rules.orders[slot.order].customer,
            materials=_materials(rules.orders[slot.order]),
        )
        for slot in table
    ]
    return Row(
        line=line,
        stage=rules.lines[line].stage,
        unit=rules.lines[line].unit,
        unlimited=line in rules.unlimited,
        load=load,
        hours=hours,
        stops=rules.stops[line],
        overtime=rules.overtime[line],
        setup_under_way=(clock.start_at(0), clock.end_at(left)) if left else None,
        bars=bars,
    )
