"""Projects the facts of an order, and of all that was split or renamed from it, into its record."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter

from events.contract.inbound import FLOOR_REPORTS
from events.execution import closing, counts, reports, runs, work
from events.execution.progress import ON_LINE, QUEUED
from events.ledger.facts import BALANCE, Fact
from events.ledger.outcomes import OutOfTurn, Superseded
from events.ledger.projection import Projection, Report
from events.orders import renames, splits, upsert
from events.orders.record import BY_COUNT, Draw, OrderRecord, Transit
from events.planner import pins

RECORD, TRANSIT, DRAW = TypeAdapter(OrderRecord), TypeAdapter(Transit | None), TypeAdapter(Draw)


def _told(record: OrderRecord, data: dict[str, Any], report: Report) -> str:
    """The start that its line was told has passed."""
    op, line = record.keyed(data["operation"]), data["line"]
    is_elsewhere = line not in (op.pin or [line]) or (
        op.lock and op.lock.line != line and op.lock.number > report.fact.number
    )
    if op.state in QUEUED and not (op.held or is_elsewhere or (op.paused_until and op.paused_until > report.minute)):
        runs.begin(record, op, line, report, assumed=True)
        op.told = datetime.fromisoformat(data["start"])
    return "told"


def _freed(record: OrderRecord, data: dict[str, Any], report: Report) -> str:
    """Its line has gone, or is down for so long that the rest may go elsewhere."""
    if (op := record.keyed(data["operation"])).state in ON_LINE:
        runs.pause(record, op, report)
    elif op.now.interrupted:
        runs.become(op, replace(op.now, interrupted=False))
    return "freed"


def _sent(record: OrderRecord, data: dict[str, Any], _: Report) -> str:
    record.keyed(data["operation"]).sent = TRANSIT.validate_python(data["transit"])
    return "sent"


def _posted(record: OrderRecord, data: dict[str, Any], _: Report) -> str:
    record.posted = [DRAW.validate_python(draw) for draw in data["draws"]]
    return "posted"


HANDLERS: dict[str, Callable[[OrderRecord, Any, Report], str]] = {
    "order-created": upsert.create,
    "order-changed": upsert.change,
    "book-row": upsert.book_row,
    "order-split": splits.split,
    "order-renamed": renames.rename,
    "order-started": reports.start,
    "order-paused": reports.pause,
    "order-held": reports.hold,
    "order-released": reports.release,
    "production-delay": reports.delay,
    "order-progressed": counts.progressed,
    "line-counted": counts.line_counted,
    "order-completed": closing.complete,
    "order-cancelled": closing.cancel,
    "order-reopened": closing.reopen,
    "order-placed": pins.placed,
    "order-unlocked": pins.unlock,
    # What Lineshift itself told the floor.
    "told": _told,
    "freed": _freed,
    "sent": _sent,
    "relocked": pins.relocked,
    "posted": _posted,
}


def _enter(record: OrderRecord, report: Report) -> OrderRecord:
    fact, record = report.fact, record.copy()
    if fact.kind == BALANCE:
        opening = RECORD.validate_python(fact.data)
        for name in ("lots", "renames", "starts", "draws", "posted"):
            getattr(opening, name)[:0] = getattr(record, name)
        return opening
    work.look_at(report.state, record, runs.entry_of(report))
    for op in record.operations:
        if op.so_far.state in ON_LINE and op.state in QUEUED:  # another order has taken its line
            op.so_far = op.now
    if "operation" in fact.known and not fact.data.get("order"):
        record.by_line[fact.data["line"]] = fact.at
    try:
        report.summary = HANDLERS[fact.kind](record, report.data, report)
    except OutOfTurn as why:
        # The floor goes on reporting until it signs an order off, whatever the count says.
        ops = record.named(record.present(fact.data.get("order", "")))
        if fact.kind in FLOOR_REPORTS and any(op.closed_by == BY_COUNT and op.done for op in ops):
            raise Superseded(str(why)) from None
        raise
    counts.balance(record, report)
    return record


def _prepare(facts: list[Fact]) -> Iterator[Fact]:
    """A start that late news has put off or ruled out was told again."""
    retold = {fact.data["told"]: fact for fact in sorted(facts, key=lambda f: f.number) if fact.kind == "retold"}
    for fact in facts:
        if fact.number in retold and (start := retold[fact.number].data["start"]):
            yield replace(fact, at=datetime.fromisoformat(start))
        elif fact.number not in retold and fact.kind != "retold":
            yield fact


def _outline(record: OrderRecord) -> object:
    plain = ("order", "own", "done", "scrapped", "held", "paused_until", "pin", "lock", "state")
    shown = [
        ([getattr(op, name) for name in plain], op.now.line, op.now.start, op.now.end, op.open and op.work_left())
        for op in record.operations
    ]
    return shown, record.draws


ORDERS = Projection(OrderRecord, _enter, _outline, _prepare, lambda _, fact, latest: latest and fact.kind != "retold")
