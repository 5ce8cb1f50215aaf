"""The jobs, routings, splits and renames of state format 2, as order records."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from events.execution import runs, work
from events.execution.assumed import END_OF_MINUTE
from events.execution.progress import ASSUMED, CLOSED, ENDED, ON_LINE, QUEUED, Progress, State
from events.orders import drafts
from events.orders.record import (
    BY_COUNT,
    Draw,
    Lock,
    Lot,
    Operation,
    OrderRecord,
    Rename,
    Start,
    Transit,
    pieces,
)
from events.state import PlantState
from scheduler.fields import MAX_MINUTES
from scheduler.orders import Order, OrderDraft
from scheduler.products import Product

Json = dict[str, Any]

LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)
# Late news can still alter a run that ended by assumption within this time before the upgrade.
STILL_IN_DOUBT = timedelta(days=2)
_FLOOR_STAMPS = ("started", "estimate", "paused", "closed", "reopened", "quantity_done")


def records_of(state: PlantState, old: Json) -> list[OrderRecord]:
    splits, routings = old.get("splits", {}), old.get("routings", {})
    split_from = {part: name for name, split in splits.items() for part in split["parts"]}
    records: dict[str, OrderRecord] = {}
    for whole in dict.fromkeys(job["order"].get("part_of", name) for name, job in old["jobs"].items()):
        root = whole
        while split_from.get(root) in old["jobs"] or split_from.get(root) in routings:
            root = split_from[root]
        record, routing = records.setdefault(root, OrderRecord(opened=LONG_AGO)), routings.get(whole)
        record.lots.append(lot := Lot(whole, "", [], part_of=split_from[whole] if root != whole else None))
        for name in routing["steps"] if routing else [whole]:
            step = name
            while routing and step in split_from:
                step = split_from[step]
            lot.operations.append(op := _operation(state, record, old["jobs"][name], step.removeprefix(whole)))
            record.names += [name] * (name != whole + op.step)
        draft = OrderDraft.model_validate(routing["draft"] if routing else old["jobs"][whole]["order"])
        lot.stated = drafts.text_of(drafts.draft_of(dict(draft)))
        stamps = (routing or old["jobs"][whole]).get("stamps", {})
        lot.created = min(time_in(stamps["created"]), state.now) if "created" in stamps else None
        lot.stages = {line.id: line.stage for line in state.plant.lines if routing and line.id in (draft.lines or ())}
        lot.stages |= {line: lot.operations[0].order.stage for line in draft.lines or () if routing and not lot.stages}
        _keep_recipes(state, lot, draft, routing)
        record.names.append(whole)
    homes = {
        name: record for record in records.values() for name in (*record.names, *(op.id for op in record.operations))
    }
    for name, new in old.get("renamed", {}).items():
        if new["name"] in homes and name not in homes:
            homes[new["name"]].renames.append(Rename(name, new["name"], 0))
            homes[new["name"]].names += [name] * (new["name"] in homes[new["name"]].names)
    for record in records.values():
        record.names = sorted(set(record.names))
        for lot in record.lots:
            if lot.part_of is None:
                _count_parts_in(record, lot)
    return list(records.values())


def _keep_recipes(state: PlantState, lot: Lot, draft: OrderDraft, routing: Json | None) -> None:
    for name in {draft.product or "", *(step.product or "" for step in draft.steps or ())}:
        former, today = state.former_products.get(name, []), state.plant.products.get(name)
        if routing and name in routing.get("products", {}):
            if (product := Product.model_validate(routing["products"][name])) not in former:
                # Other lots may have been given today's version, which is the one past the former ones.
                former = state.former_products[name] = [*former, *filter(None, [today]), product]
            lot.recipes[name] = former.index(product)
        elif today and (routing or not today.steps):
            lot.recipes[name] = len(former)


def _count_parts_in(record: OrderRecord, lot: Lot) -> None:
    """Earlier releases made an order smaller by its parts."""
    parts = [part for part in record.lots if part.part_of == lot.name]
    for part in parts:
        _count_parts_in(record, part)
    for op in (op for op in lot.operations if op.id == lot.name + op.step):
        others = [o for o in lot.operations if o.step == op.step and o is not op]
        others += [o for part in parts for o in part.operations if o.id == part.name + op.step]
        measure = "quantity" if op.order.quantity else "work_minutes"
        if taken := sum(getattr(other.order, measure) or 0 for other in others):
            left, own = op.work_left(op.so_far), getattr(op.order, measure)
            model = op.order if own > 1e-5 else others[0].order
            op.order = op.order.model_copy(
                update=drafts.scaled(dict(model), round(own + taken, 5) / getattr(model, measure))
            )
            op.taken = (
                op.total if own <= 1e-5 else pieces(taken) if op.order.quantity else pieces(taken / (own + taken))
            )
            op.extra += left - op.work_left(op.so_far)
    if not parts:
        return
    draft, main = lot.draft, max(lot.operations, key=lambda op: op.taken / op.total)
    share = main.taken / main.total
    draft = draft.model_copy(
        update=drafts.scaled(dict(draft), float(1 / (1 - share))) if lot.has_steps and share < 1 else {}
    )
    draft = draft if lot.has_steps else drafts.draft_of(dict(main.order))
    lot.stated, lot.given = drafts.text_of(draft), round(share * pieces(draft.quantity or 1), 9)
    for part in parts:
        part.share, part.stated_by = share / len(parts), "" if lot.has_steps else None


def _operation(state: PlantState, record: OrderRecord, job: Json, step: str) -> Operation:
    order, was, stamps = Order.model_validate(job["order"]), State(job["state"]), job.get("stamps", {})
    op = Operation(order, order.id, step, done=pieces(job.get("quantity_done") or 0), counted_by=job.get("counted_by"))
    op.done *= was in CLOSED or op.done < op.total  # or it was reopened with minutes, and no count applies
    op.pin, op.was_pinned, op.paused_until = job.get("pin"), "pin" in stamps, time_of(job.get("paused_until"))
    op.reported = max((min(time_in(stamps[name]), state.now) for name in _FLOOR_STAMPS if name in stamps), default=None)
    record.opened = max(record.opened or LONG_AGO, op.reported or LONG_AGO)
    op.closed_by = BY_COUNT if job.get("closed_by") == "order-split" else job.get("closed_by")
    op.closed_at = round((time_in(stamps["closed"]) - state.now).total_seconds()) - 2**20 if "closed" in stamps else 0
    if lock := job.get("lock"):
        op.lock = Lock(lock["line"], lock.get("behind"), time_of(lock.get("start")), not lock["lasting"], 1)
    if transit := job.get("transit"):
        op.sent = Transit(transit.get("unit"), time_in(transit, "arrives"), time_of(transit.get("since")))
    is_assumed = _take_progress(state, record, op, job) and was in ASSUMED
    op.stocked = dict(order.needs or {}) if was in ON_LINE + ENDED else {}
    for draw in job.get("draws", ()):
        follows_run = is_assumed and draw["assumed"]
        if follows_run or was not in ON_LINE + ENDED:
            more = {name: op.stocked.get(name, 0) + (-n if follows_run else n) for name, n in draw["amounts"].items()}
            op.stocked = op.stocked | {name: round(amount, 9) for name, amount in more.items()}
        record.draws += [Draw(entry_of(draw["entry"]), draw["amounts"])] if "entry" in draw and not follows_run else []
    return op


def _take_progress(state: PlantState, record: OrderRecord, op: Operation, job: Json) -> bool:
    """Tells whether it has a run that late news can still alter."""
    was, unit, start, end = State(job["state"]), job.get("unit"), time_of(job.get("start")), time_of(job.get("end"))
    line = job["line"] if job.get("line") in state.lines and start and was not in QUEUED else None
    entry = (start or end or state.now) + END_OF_MINUTE * (was in ASSUMED), 0
    is_recent = state.plant.progress == "planned" and end and state.now - end < STILL_IN_DOUBT
    if line and (was in ON_LINE or (was in ENDED and is_recent and state.line(line).unit == unit)):
        running = State.ASSUMED_RUNNING if was in ASSUMED else State.RUNNING
        op.so_far, op.extra = Progress(running, line, start, entry, start), MAX_MINUTES
        op.now = work.progress_at(state, op, (end or state.now, state.facts))
        runs.set_work(op, work.work_in(op.order, state.line(line), job["remaining"]))
        if was not in ASSUMED:
            op.began = entry
            record.starts.append(Start(entry, line, op.order.whole, op.key, op.order.family, "report"))
        return True
    left, held_on = 0 if was in ENDED else job.get("work_left", op.order.work_minutes), job.get("held_on")
    progress = Progress(was, line or held_on, start if line else None, entry, end=end, unit=unit)
    runs.become(op, replace(progress, worked=max(op.work_left() - left, 0), interrupted=held_on is not None))
    runs.set_work(op, left)
    op.reported = op.reported or (state.now if "work_left" in job else None)
    return False


def time_of(text: str | None) -> datetime | None:
    return None if text is None else datetime.fromisoformat(text)


def time_in(fields: Json, key: str = "at") -> datetime:
    return datetime.fromisoformat(fields[key])


def entry_of(entry: Json) -> tuple[datetime, int]:
    return time_in(entry), entry["number"]
