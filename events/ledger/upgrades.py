"""A state that an earlier release stored becomes opening balances, and gives the same plan."""

import base64
import json
import zlib
from datetime import datetime

from events.contract.envelope import parse
from events.execution import runs, work
from events.execution.progress import ON_LINE, State
from events.execution.timers import tell_start
from events.fold import Arrival, fold
from events.ledger.facts import Account, Archive, Fact, Ledger
from events.ledger.filing import Filing, subjects_of
from events.ledger.retention import balance_of
from events.ledger.settling import Settling
from events.ledger.upgraded_orders import LONG_AGO, Json, entry_of, records_of, time_in, time_of
from events.lines.definition import PLANT, Definition, define, found
from events.lines.history import LineHistory, Overtime, Stop
from events.lines.hours import clock_from, later_by
from events.materials.account import Delivery, Material
from events.orders.record import (
    OrderRecord,
    Place,
    Start,
    pieces,
)
from events.state import PlantState, Setup, Tool
from scheduler.plant import Plant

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
    for line in state.lines:
        for op in state.on_line(line, ON_LINE):
            state.ends[op.id] = later_by(state, state.now, clock_from(state, line, state.now).end_at(op.now.remaining))
    state.published, state.lapses_at = old.get("published", {}), time_of(old.get("lapses_at"))
    return state


def _open(filing: Filing, old: Json) -> None:
    state, now = filing.state, filing.state.now

    def file(account: Account, *subjects: str) -> None:
        balance = balance_of(account, list(subjects), now)
        filing.add(filing.fact(balance.kind, subjects, balance.data, at=now))

    file(Definition(old["plant"]), PLANT)
    state.put([], list(state.orders.values()))
    state.cache.clear()
    state.lines, state.defined = {}, min(time_in(old["stamp"]), now)
    for name, line in old.get("lines", {}).items():
        history = LineHistory(opened=time_of(line.get("last_up", {}).get("at")))
        history.overtime = [
            Overtime(time_in(extra, "since"), time_in(extra, "until")) for extra in line.get("overtime", ())
        ]
        for stop in line.get("stops", ()):
            since, until = time_in(stop, "since"), time_in(stop, "until")
            history.put_stop(
                Stop(since, until, "", stop["estimated"], not stop["estimated"] and since > time_in(stop["stamp"]))
            )
        if "mounted" in line:  # as if by an order long ago
            history.starts.append(Start((LONG_AGO, 0), name, "", "", line["mounted"], "plan"))
        file(history, f"line:{name}")
    define(filing, Plant.model_validate(old["plant"]))
    state.materials, state.tools = _materials(old), {}
    for name, count in old.get("tools", {}).items():
        state.tools[name] = Tool(count["copies"], opened=min(time_in(count["stamp"]), now))
    for kind, accounts in (("material", state.materials), ("tool", state.tools)):
        for name, account in accounts.items():
            file(account, f"{kind}:{name}")
    for record in records_of(state, old):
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
                state.operations[key].planned = Place(job["line"], time_in(job, "start"))
    Settling(filing).settle()
    state.setups = {name: Setup(line.get("mounted"), line["setup_left_minutes"]) for name, line in old["lines"].items()}


def _materials(old: Json) -> dict[str, Material]:
    def account(name: str, *stamps: Json | None) -> Material:
        material = materials.setdefault(name, Material())
        material.opened = min(
            max([material.opened or LONG_AGO, *map(time_in, filter(None, stamps))]), time_in(old, "now")
        )
        return material

    materials: dict[str, Material] = {}
    for name, known in old.get("materials", {}).items():
        expected = known.get("expected", {})
        account(name, expected.get("stamp"), known.get("arrived")).expected = time_of(expected.get("at"))
    for order, held in old.get("held_back", {}).items():
        for name, delivery in held.items():
            account(name).held_back[order] = time_in(delivery)
    for name, counted in old.get("stock", {}).items():
        material = account(name, counted.get("stamp"))
        material.count, material.was_counted = entry_of(counted["entry"]), "stamp" in counted
        material.balance = pieces(counted["quantity"])
        for label, due in counted.get("deliveries", {}).items():
            arrival = entry_of(due["arrival"]) if "arrival" in due else None
            material.deliveries[label] = Delivery(time_in(due), pieces(due["quantity"]), arrival)
    return materials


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
