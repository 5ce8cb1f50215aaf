"""A state that an earlier release stored becomes opening balances, and gives the same plan."""

import base64
import json
import zlib
from datetime import UTC, datetime, timedelta
from typing import Any

from events.contract.envelope import parse
from events.execution import runs, work
from events.execution.assumed import END_OF_MINUTE
from events.execution.progress import ASSUMED, ENDED, ON_LINE, QUEUED, Progress, State
from events.execution.timers import tell_start
from events.fold import Arrival, fold
from events.ledger.facts import Account, Archive, Fact, Ledger
from events.ledger.filing import Filing, subjects_of
from events.ledger.retention import balance_of
from events.ledger.settling import Settling
from events.lines.definition import PLANT, Definition, define, found
from events.lines.history import LineHistory, Overtime, Stop
from events.materials.account import Delivery, Material
from events.orders import drafts
from events.orders.record import (
    BY_COUNT,
    Draw,
    Lock,
    Lot,
    Operation,
    OrderRecord,
    Place,
    Rename,
    Start,
    Transit,
    pieces,
)
from events.state import PlantState, Setup, Tool
from scheduler.fields import MAX_MINUTES
from scheduler.orders import Order, OrderDraft
from scheduler.plant import Plant
from scheduler.products import Product

Json = dict[str, Any]

LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)
# Late news can still alter a run that ended by assumption within this time before the upgrade.
STILL_IN_DOUBT = timedelta(days=2)
_FLOOR_STAMPS = ("started", "estimate", "paused", "closed", "reopened", "quantity_done")
# By format 1's `status` and `confirmed`, where the name has changed.
_STATES = {("running", False): "assumed running", ("assumed", False): "assumed done", ("assumed", True): "worked off"}


def upgraded(stored: str, archive: Archive | None) -> PlantState:
    old = json.loads(stored)
    units = {line["id"]: line.get("unit") for line in old["plant"]["lines"]}
    for job in old["jobs"].values() if old["format"] == 1 else ():
        _from_format_1(job, units)
    first = old
    if journal := old.get("journal", []):
        first = json.loads(zlib.decompress(base64.b64decode(journal[0]["before"])))
    state = found(Plant.model_validate(first["plant"]), datetime.fromisoformat(first["now"]))
    state.ledger, state.facts = Ledger(archive), old.get("entries", 0)
    _open(Filing(state), first)
    # An undo goes back to the facts of the journal. Until then, balances of the stored state cover them.
    for entry in journal:
        now, received = (datetime.fromisoformat(entry[key]) for key in ("now", "received"))
        fold(state, [Arrival(parse(json.loads(entry["event"])), received, overdue=True)], max(now, received))
    if journal:
        state.now, state.instant = (datetime.fromisoformat(old["now"]),) * 2
        _open(Filing(state, Fact(0, state.now, "", (), known={"upgrade": True})), old)
    state.published, state.lapses_at = old.get("published", {}), _time(old.get("lapses_at"))
    return state


def _open(filing: Filing, old: Json) -> None:
    state, now = filing.state, filing.state.now

    def file(account: Account, *subjects: str) -> None:
        balance = balance_of(account, list(subjects), now)
        filing.add(filing.fact(balance.kind, subjects, balance.data, at=now))

    file(Definition(old["plant"]), PLANT)
    state.put([], list(state.orders.values()))
    state.cache.clear()
    state.lines, state.defined = {}, min(_at(old["stamp"]), now)
    for name, line in old.get("lines", {}).items():
        history = LineHistory(opened=_time(line.get("last_up", {}).get("at")))
        history.overtime = [Overtime(_at(extra, "since"), _at(extra, "until")) for extra in line.get("overtime", ())]
        for stop in line.get("stops", ()):
            since, until = _at(stop, "since"), _at(stop, "until")
            history.put_stop(
                Stop(since, until, "", stop["estimated"], not stop["estimated"] and since > _at(stop["stamp"]))
            )
        file(history, f"line:{name}")
    define(filing, Plant.model_validate(old["plant"]))
    state.materials, state.tools = _materials(old), {}
    for name, count in old.get("tools", {}).items():
        state.tools[name] = Tool(count["copies"], opened=min(_at(count["stamp"]), now))
    for kind, accounts in (("material", state.materials), ("tool", state.tools)):
        for name, account in accounts.items():
            file(account, f"{kind}:{name}")
    for record in _records(state, old):
        jobs = {op.key: old["jobs"].get(op.key) for op in record.operations}
        told = [
            (op.so_far.start, op.key, op.so_far.line)
            for op in record.operations
            if op.so_far.state is State.ASSUMED_RUNNING
        ]
        for op in (record.keyed(key) for _, key, _ in told):
            runs.become(op, work.taken_back(op))
        file(record, *subjects_of(record.names))
        state.put([blank := OrderRecord(names=record.names)], [])
        filing.project_again(blank)
        for start, key, line in sorted(told):
            tell_start(filing, state.operations[key], line or "", start or now)
        for key, job in jobs.items():
            if job and job.get("line") in state.lines and job.get("start"):
                state.operations[key].planned = Place(job["line"], _at(job, "start"))
    Settling(filing).settle()
    state.setups = {name: Setup(line.get("mounted"), line["setup_left_minutes"]) for name, line in old["lines"].items()}


def _materials(old: Json) -> dict[str, Material]:
    def account(name: str, *stamps: Json | None) -> Material:
        material = materials.setdefault(name, Material())
        material.opened = min(max([material.opened or LONG_AGO, *map(_at, filter(None, stamps))]), _at(old, "now"))
        return material

    materials: dict[str, Material] = {}
    for name, known in old.get("materials", {}).items():
        expected = known.get("expected", {})
        account(name, expected.get("stamp"), known.get("arrived")).expected = _time(expected.get("at"))
    for order, held in old.get("held_back", {}).items():
        for name, delivery in held.items():
            account(name).held_back[order] = _at(delivery)
    for name, counted in old.get("stock", {}).items():
        material = account(name, counted.get("stamp"))
        material.count, material.was_counted = _entry(counted["entry"]), "stamp" in counted
        material.balance = pieces(counted["quantity"])
        for label, due in counted.get("deliveries", {}).items():
            arrival = _entry(due["arrival"]) if "arrival" in due else None
            material.deliveries[label] = Delivery(_at(due), pieces(due["quantity"]), arrival)
    return materials


def _records(state: PlantState, old: Json) -> list[OrderRecord]:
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
        lot.stated, stamps = (
            drafts.text_of(drafts.draft_of(dict(draft))),
            (routing or old["jobs"][whole]).get("stamps", {}),
        )
        lot.created = min(_at(stamps["created"]), state.now) if "created" in stamps else None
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
    order, was, line, start = (
        Order.model_validate(job["order"]),
        State(job["state"]),
        job.get("line"),
        _time(job.get("start")),
    )
    op = Operation(order, order.id, step, done=pieces(job.get("quantity_done") or 0), counted_by=job.get("counted_by"))
    stamps = {name: min(_at(stamp), state.now) for name, stamp in job.get("stamps", {}).items()}
    op.pin, op.was_pinned, op.paused_until = job.get("pin"), "pin" in stamps, _time(job.get("paused_until"))
    op.reported = max((stamps[name] for name in _FLOOR_STAMPS if name in stamps), default=None)
    record.opened = max(record.opened or LONG_AGO, op.reported or LONG_AGO)
    op.closed_by = BY_COUNT if job.get("closed_by") == "order-split" else job.get("closed_by")
    op.closed_at = -round((state.now - stamps["closed"]).total_seconds()) - 1 if "closed" in stamps else -(2**40)
    if lock := job.get("lock"):
        op.lock = Lock(lock["line"], lock.get("behind"), _time(lock.get("start")), not lock["lasting"])
    if transit := job.get("transit"):
        op.sent = Transit(transit.get("unit"), _at(transit, "arrives"), _time(transit.get("since")))
    end, entry = (
        _time(job.get("end")),
        ((start or _time(job.get("end")) or state.now) + END_OF_MINUTE * (was in ASSUMED), 0),
    )
    in_doubt = was in ENDED and end and state.plant.progress == "planned" and state.now - end < STILL_IN_DOUBT
    is_run = line in state.lines and start and (was in ON_LINE or in_doubt)
    for draw in job.get("draws", ()):
        if not (draw["assumed"] and is_run):
            op.stocked = op.stocked | {
                name: round(op.stocked.get(name, 0) + n, 9) for name, n in draw["amounts"].items()
            }
            record.draws += [Draw(_entry(draw["entry"]), draw["amounts"])] if "entry" in draw else []
    left = 0 if was in ENDED else job.get("work_left", order.work_minutes)
    if is_run and line:
        running = State.ASSUMED_RUNNING if was in ASSUMED else State.RUNNING
        op.so_far, op.extra = Progress(running, line, start, entry, start), MAX_MINUTES
        op.now = work.progress_at(state, op, (end or state.now, state.facts))
        runs.set_work(op, work.work_in(order, state.line(line), job["remaining"]))
        if was not in ASSUMED:
            op.began = entry
            record.starts.append(Start(entry, line, order.whole, op.key, order.family, "report"))
        return op
    worked, ran = max(op.work_left() - left, 0), was not in QUEUED and start
    line = job.get("held_on") or (line if ran else None)
    runs.become(
        op,
        Progress(
            was,
            line,
            start if ran else None,
            entry,
            None,
            end,
            job.get("unit"),
            None,
            worked,
            interrupted="held_on" in job,
        ),
    )
    runs.set_work(op, left)
    op.reported = op.reported or (state.now if "work_left" in job else None)
    return op


def _from_format_1(job: Json, units: dict[str, str | None]) -> None:
    status, stamps = job.pop("status"), job["stamps"]
    job["state"] = _STATES.get(
        (status, job.pop("confirmed")), "paused" if status == "waiting" and job.get("held_on") else status
    )
    if status != "waiting":
        job["unit"] = units.get(job.get("line", ""))
    # Format 1 wrote a pin over the order's lines. Only its stamp tells it from lines that came with the order.
    if "lines" in stamps and stamps["lines"] != stamps.get("created"):
        job["pin"], stamps["pin"] = job["order"].pop("lines", None), stamps.pop("lines")


def _time(text: str | None) -> datetime | None:
    return None if text is None else datetime.fromisoformat(text)


def _at(fields: Json, key: str = "at") -> datetime:
    return datetime.fromisoformat(fields[key])


def _entry(entry: Json) -> tuple[datetime, int]:
    return _at(entry), entry["number"]
