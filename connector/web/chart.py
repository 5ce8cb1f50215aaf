"""A plan as the Gantt chart needs it. Times are minutes after `now`."""

import json
from collections.abc import Sequence
from pathlib import Path

from scheduler import Result, Snapshot
from scheduler.cost import loads
from scheduler.explaining.plan import Plan
from scheduler.fields import DAY, Record
from scheduler.result import Cost, Unscheduled
from scheduler.rules import Rules, Slot
from scheduler.worktime import Span

BOARD = Path(__file__).with_name("board")
_PAGE_SCRIPTS = ("dom.js", "times.js", "paint.js", "gantt.js", "figures.js", "standalone.js")


class Bar(Record):
    order: str
    family: str
    start: int
    end: int
    setup: Span | None
    due: int | None
    running: bool
    frozen: bool
    pinned: bool


class Row(Record):
    line: str
    unit: str | None
    load: float
    hours: int  # an index into `Chart.hours`
    stops: list[Span]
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
    rows: list[Row]
    unscheduled: list[Unscheduled]
    families: list[str]
    materials: list[str]


def chart_of(snapshot: Snapshot, result: Result) -> Chart:
    plan = Plan.published(snapshot, result)
    rules, tables = plan.rules, plan.tables
    last_end = max((table[-1].end for table in tables.values() if table), default=0)
    clocks = list(dict.fromkeys(map(rules.clock, rules.lines)))
    shares = loads(rules, tables)
    rows = [_row(rules, line, table, shares[line], clocks.index(rules.clock(line))) for line, table in tables.items()]
    return Chart(
        plant=snapshot.plant.id,
        timezone=snapshot.plant.timezone,
        now=snapshot.now.timestamp() * 1000,
        freeze=snapshot.plant.freeze_minutes,
        last_end=last_end,
        setup_minutes=sum(slot.setup for table in tables.values() for slot in table),
        cost=result.cost,
        hours=[clock.spans(last_end + 60 * DAY) for clock in clocks],
        rows=rows,
        unscheduled=result.unscheduled,
        families=sorted({order.family for order in snapshot.orders}),
        materials=sorted({name for order in snapshot.orders for name in order.materials}),
    )


def standalone_page(snapshot: Snapshot, result: Result) -> str:
    """The board's chart as one file that needs nothing else."""
    # The modules become one script: they share no names, so only their import lines need to go.
    lines = [line for name in _PAGE_SCRIPTS for line in _asset(name).splitlines() if not line.startswith("import ")]
    script = "\n".join(line.removeprefix("export ") for line in lines)
    # No order's name can close the element that the data stands in.
    data = json.dumps(chart_of(snapshot, result).model_dump(mode="json")).replace("<", "\\u003c")
    page = _asset("standalone.html").replace("/*STYLE*/", _asset("board.css")).replace("/*SCRIPT*/", script)
    return page.replace("/*DATA*/", data)


def _asset(name: str) -> str:
    return (BOARD / name).read_text(encoding="utf-8")


def _row(rules: Rules, line: str, table: Sequence[Slot], load: float, hours: int) -> Row:
    clock, frozen, left = rules.clock(line), set(rules.frozen(line)), rules.lines[line].setup_left_minutes
    bars = [
        Bar(
            order=slot.order,
            family=rules.orders[slot.order].family,
            start=slot.start,
            end=slot.end,
            setup=(clock.start_at(slot.free), clock.end_at(slot.free + slot.setup)) if slot.setup else None,
            due=rules.due(slot.order),
            running=rules.running(slot.order),
            frozen=slot.order in frozen,
            pinned=rules.orders[slot.order].lines is not None,
        )
        for slot in table
    ]
    return Row(
        line=line,
        unit=rules.lines[line].unit,
        load=load,
        hours=hours,
        stops=rules.stops[line],
        setup_under_way=(clock.start_at(0), clock.end_at(left)) if left else None,
        bars=bars,
    )
