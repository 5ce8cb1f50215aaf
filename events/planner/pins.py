"""What a planner has fixed of an order: its pin to some lines, which outranks its own, and its lock to a place."""

from dataclasses import replace
from typing import Any

from events.contract.inbound import OrderPlaced, OrderUnlocked
from events.execution import runs
from events.execution.progress import CLOSED, ON_LINE
from events.execution.work import lines_for
from events.ledger.outcomes import Rejected, listed
from events.ledger.projection import Report
from events.orders.record import Lock, Operation, OrderRecord
from scheduler import words
from scheduler.fields import localise


def pin(record: OrderRecord, name: str, lines: list[str] | None, report: Report) -> str:
    """With no lines, it is released."""
    ops = {op.key: op for op in record.named(name) if op.state not in CLOSED}
    pins = report.known("pins", lambda: _pins(name, list(ops.values()), lines, report))
    if all(key not in ops or ops[key].pin == own for key, own in pins.items()):
        report.say("it was so already")
    for op, own in ((ops[key], own) for key, own in pins.items() if key in ops):
        op.pin, op.was_pinned = own, True
        if own and op.lock and op.lock.line not in own:
            report.say(*[f"{op.id} is no longer locked to {op.lock.line}"] * (not op.lock.once))
            op.lock = None
        if own and op.state in ON_LINE and op.line not in own:
            report.say(f"{op.id} leaves {op.line} with {words.work(op.now.remaining)} to do")
            runs.pause(record, op, report)
        _let_go(op)
        if strangers := [line for line in own or () if line not in (op.order.lines or own)]:
            report.say(f"{listed(strangers)} is not among the lines that {op.id} was given")
    pinned = dict.fromkeys(line for own in pins.values() for line in own or ())
    return f"order {name} " + (f"pinned to {listed(pinned)}" if pinned else "released")


def placed(record: OrderRecord, data: OrderPlaced, report: Report) -> str:
    """`events.planner.places` has found the step and the place."""
    op, behind = record.keyed(report.fact.known["operation"]), report.fact.known["behind"]
    record.unclosed(op.id)
    start = data.start and localise(data.start, report.state.plant.zone)
    lock = Lock(data.line, behind, start, not (data.lock or start), report.fact.number)
    if op.state in ON_LINE:
        report.say(f"it leaves {op.line} with {words.work(op.now.remaining)} to do")
        runs.pause(record, op, report)
    if op.pin and data.line not in op.pin:
        report.say(f"its pin moves to {data.line}")
        op.pin = [data.line]
    if op.lock and lock.once and not op.lock.once:
        report.say("it is no longer locked")
    _let_go(op)
    op.lock = lock
    where = f"to start {words.when(start)}" if start else f"behind {behind}" if behind else "in first place"
    return f"order {op.id} {'placed' if lock.once else 'locked'} on {data.line} {where}"


def unlock(record: OrderRecord, data: OrderUnlocked, _: Report) -> str:
    ops = record.named(name := record.known(data.order))
    was_locked = any(op.lock and not op.lock.once for op in ops)
    for op in ops:
        op.lock = None
    return f"order {name} " + ("unlocked" if was_locked else "was not locked, so nothing changes")


def relocked(record: OrderRecord, data: dict[str, Any], _: Report) -> str:
    if lock := (op := record.keyed(data["operation"])).lock:
        op.lock = lock._replace(behind=data["behind"])
    return "relocked"


def _pins(name: str, ops: list[Operation], lines: list[str] | None, report: Report) -> dict[str, Any]:
    """One on a whole order binds the steps that its lines can run."""
    if lines is None:
        return dict.fromkeys(op.key for op in ops)
    able = {op.key: [line.id for line in lines_for(report.state, op.order, lines)] for op in ops}
    if not any(able.values()):
        stage = f" at stage {ops[0].order.stage!r}" if len(ops) == 1 and ops[0].order.stage else ""
        raise Rejected(
            f"lines: order {name!r} cannot be pinned to {', '.join(lines[:10]) or 'an empty list'}: "
            f"the plant has no such line that makes family {ops[0].order.family!r}{stage}"
        )
    return {key: lines if len(ops) == 1 else own for key, own in able.items() if own}


def _let_go(op: Operation) -> None:
    if op.now.interrupted:
        runs.become(op, replace(op.now, interrupted=False))
