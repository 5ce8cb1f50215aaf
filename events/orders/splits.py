"""Parts are taken from what is left of an order. The order stays as it was stated, and knows what they took."""

import math
from dataclasses import replace
from decimal import Decimal

from events.contract.inbound import OrderSplit, Part
from events.execution import counts, runs, work
from events.execution.progress import ON_LINE, QUEUED, Progress, State
from events.ledger.outcomes import Rejected, listed
from events.ledger.projection import Report
from events.orders import drafts
from events.orders.record import NONE, Lot, Operation, OrderRecord, pieces
from scheduler import words

# What rounding may leave over, as a share of an order or in minutes.
_SLACK = 1e-6

Taken = dict[str, tuple[Decimal, float]]  # by operation: pieces, and standard minutes


def split(record: OrderRecord, data: OrderSplit, report: Report) -> str:
    name = record.known(data.order)
    if not (ops := [op for op in record.unclosed(name) if op.open]):
        raise Rejected(f"order {name!r} is taken to have ended, so nothing is left to split; reopen it first")
    lot, parts = record.lot(name), [part for part in data.parts if part.id != name]
    total = pieces(lot.draft.quantity or 1) if lot and lot.has_steps else ops[0].total
    by_time = report.known("by_time", lambda: report.state.plant.progress == "planned")
    _require_sound(record, name, data, max(_shares(record, ops, by_time).values()) * total, report)
    for part in parts:
        taken = _taken(record, ops, part, total, by_time)
        share = pieces(part.quantity) / total if part.quantity else max(_shares(record, ops, by_time, taken).values())
        if lot:
            _take_lot(record, lot, part.id, share, taken, report)
        else:
            steps = record.lot_of(ops[0]).operations
            fields = drafts.scaled(dict(ops[0].order), float(share)) | {"id": part.id}
            steps.insert(steps.index(ops[0]) + 1, _take(record, ops[0], ops, fields, taken, report))
    stays = any(op.to_make and op.work_left() > _SLACK for op in ops)
    report.say(*[f"the parts take all that was left of {name}"] * (not stays))
    return f"order {name} split into {listed([name] * stays + [part.id for part in parts])}"


def _require_sound(record: OrderRecord, name: str, data: OrderSplit, left: Decimal, report: Report) -> None:
    parts, ops = [part for part in data.parts if part.id != name], record.named(name)
    if not parts:
        raise Rejected(f"parts: none but {name!r} itself is given")
    for new in (part.id + step for part in parts for step in {"", *(op.step for op in ops if record.lot(name))}):
        if record.named(new):
            raise Rejected(f"parts: {new!r} is already the id of another order")
        if len(new) > 200:
            raise Rejected(f"parts: the id {new[:60]!r}... is longer than 200 characters")
    has_quantity = counts.quantity_of(record, name) is not None
    if not has_quantity and any(part.quantity for part in data.parts):
        raise Rejected(f"parts: order {name!r} has no quantity; give each part's work_minutes")
    minutes = sum(_minutes(op) for op in ops if op.open)
    shares = {p.id: p.quantity / float(left) if p.quantity else (p.work_minutes or 0) / minutes for p in data.parts}
    said = f"{words.amount(round(left, 3))} pieces, " * has_quantity + words.work(round(minutes))
    # A split that was taken stands, whatever late news shows: its parts then get what there is.
    if report.new and sum(shares[part.id] for part in parts) > 1 + _SLACK:
        raise Rejected(f"parts: they take more than is left of order {name!r}: {said}")
    # Time runs on while a planner types, so a part that names the order itself is not held to the minute.
    if report.new and name in shares and abs(sum(shares.values()) - 1) > 0.05:
        raise Rejected(f"parts: with {name!r} among them, they must add up to what is left of it: {said}")


def _spare(op: Operation, by_time: bool) -> Decimal:
    """The pieces that are not made. Where work is assumed and none were counted, the time gone by shows them."""
    if not by_time or op.done or op.now.worked <= 0:
        return op.to_make
    left = op.to_make * pieces(round(work.work_to_do(op) / (work.work_to_do(op) + op.now.worked), 12))
    return Decimal(math.ceil(round(left, 6))) if _is_whole(op) else left


def _is_whole(op: Operation) -> bool:
    return op.order.quantity is not None and op.to_make % 1 == 0


def _minutes(op: Operation) -> float:
    return work.work_to_do(op) or op.now.remaining or 1


def _main(record: OrderRecord, op: Operation, ops: list[Operation]) -> Operation:
    """The step of which the operation is a part, where the whole lot is being split."""
    steps = record.lot_of(op).operations if len(ops) > 1 or op.id == op.order.whole + op.step else [op]
    return next(other for other in steps if other.step == op.step)


def _shares(record: OrderRecord, ops: list[Operation], by_time: bool, taken: Taken | None = None) -> dict[str, Decimal]:
    """Of each step's stated pieces: what is spare, or else what is taken."""
    shares = dict.fromkeys((op.step for op in ops), NONE)
    for op in ops:
        shares[op.step] += (taken[op.key][0] if taken else _spare(op, by_time)) / _main(record, op, ops).total
    return shares


def _taken(record: OrderRecord, ops: list[Operation], part: Part, total: Decimal, by_time: bool) -> Taken:
    taken: Taken = {}
    wanted = {op.step: round(pieces(part.quantity or 0) * _main(record, op, ops).total / total, 9) for op in ops}
    share = min((part.work_minutes or 0) / sum(map(_minutes, ops)), 1)
    for op in ops:
        spare = _spare(op, by_time)
        if part.quantity:
            wanted[op.step] -= (count := min(wanted[op.step], spare))
            minutes = (op.work_of(op.to_make) + op.extra) * float(count / op.to_make) if count else 0
        else:
            count, minutes = spare * pieces(share), share * _minutes(op)
            count = Decimal(round(count)) if _is_whole(op) and 0 < round(count) < spare else count
        taken[op.key] = count, minutes
    return taken


def _take_lot(record: OrderRecord, lot: Lot, name: str, share: Decimal, taken: Taken, report: Report) -> None:
    """The part has every step. Pieces that have been through one already count as taken from it."""
    draft, mains = lot.draft, [op for op in lot.operations if op.id == lot.name + op.step]
    names, ops = {op.id: name + op.step for op in mains}, []
    for main in mains:
        after = main.order.after and [names.get(other, other) for other in main.order.after]
        fields = {"id": names[main.id], "after": after, "part_of": main.order.part_of and name}
        sharing = [op for op in lot.operations if op.step == main.step and op.key in taken]
        ops.append(_take(record, main, sharing, drafts.scaled(dict(main.order), float(share)) | fields, taken, report))
        if main.state is State.CANCELLED:
            ops[-1].taken = NONE
            runs.close(record, ops[-1], State.CANCELLED, report)
    stated = drafts.text_of(draft.model_copy(update=drafts.scaled(dict(draft), float(share)) | {"id": name}))
    part = {"name": name, "stated": stated, "operations": ops, "part_of": lot.name, "share": share, "given": NONE}
    record.lots.append(replace(lot, **part, created=report.fact.at, stated_by=None))  # type: ignore[arg-type]
    lot.given += round(share * pieces(draft.quantity), 9) if draft.quantity else share


def _take(
    record: OrderRecord, main: Operation, ops: list[Operation], fields: drafts.Fields, taken: Taken, report: Report
) -> Operation:
    """Make an operation of so much of others. The stock that was drawn for those pieces goes with them."""
    order = main.order.model_copy(update=fields)
    part = Operation(order, record.new_key(order.id), main.step, main.stated_at, pin=main.pin, sent=main.sent)
    part.held, part.paused_until, got, work_got = main.held, main.paused_until, NONE, 0.0
    for op in ops:
        (count, minutes), left = taken[op.key], op.work_left()
        if op.state in ON_LINE:
            runs.confirm(record, op, report)
        if count and (op.state in ON_LINE or op.now.left_line):
            runs.become(part, Progress(unit=op.now.unit, left_line=op.now.left_line or report.minute))
        op.taken, got, work_got = op.taken + count, got + count, work_got + minutes
        runs.set_work(op, left - minutes)
        for name, amount in op.stocked.items():
            spare = max(round(amount - (op.order.needs or {}).get(name, amount) * float(op.own / op.total), 9), 0)
            op.stocked = op.stocked | {name: round(amount - spare, 9)}
            part.stocked = part.stocked | {name: round(part.stocked.get(name, 0) + spare, 9)}
        if op.state in QUEUED and op.work_left() <= _SLACK and report.fact.known["by_time"] and not op.done:
            op.done = op.to_make
    # With no quantity, pieces are shares, and the part is the whole of itself.
    part.taken = max(part.total - got, NONE) if order.quantity else Decimal(not got)
    runs.set_work(part, work_got)
    return part
