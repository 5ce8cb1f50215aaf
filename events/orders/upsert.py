"""Orders come, are restated and change."""

from typing import Any

from events.contract.inbound import OrderChanged
from events.execution import closing, counts, runs
from events.execution.progress import CLOSED, UNBEGUN, State
from events.ledger.outcomes import Rejected, Superseded, listed
from events.ledger.projection import Report
from events.orders.amending import amend, start_afresh
from events.orders.drafts import AMOUNTS, Fields, given
from events.orders.record import BY_COUNT, NONE, Lot, Operation, OrderRecord, ids, pieces
from events.planner import pins
from scheduler import words
from scheduler.orders import OrderDraft


def create(record: OrderRecord, data: OrderDraft, report: Report) -> str:
    """For a known order it is a restatement, which says that the order is open."""
    name, fields = data.id, given(data)
    if not record.named(name):
        record.lots.append(lot := Lot(name, "", [], created=report.fact.at))
        start_afresh(record, lot, fields, report)
        for subject, done in _pieces_done(record, name, fields).items():
            counts.came_with(record, subject, done, report)
        if not any(op.to_make for op in lot.operations):
            report.say(f"quantity_done leaves nothing of {name} to make, so it is completed")
        return f"order {name} created"
    if report.new and getattr(data, "only_new", False):
        raise Rejected(f"id: order {name!r} exists already")
    if record.opened and (known := record.lot(name)) and known.created and report.fact.at < known.created:
        raise Superseded(f"order {name!r} has a later report")
    before = [op.copy() for op in record.named(name)]
    returned = _restate(record, name, fields, report)
    if not returned and not any(op.open for op in record.named(name)):
        _say_it_has_ended(record, name, report)
    return f"order {name} " + ("reopened" if returned else _what_changed(before, record.named(name)))


def book_row(record: OrderRecord, data: OrderDraft | dict[str, Any], report: Report) -> str:
    """An old file may be loaded again, so only more work, or a count of pieces, outranks the end of an order."""
    row = OrderDraft.model_validate(data)
    row = row.model_copy(update={"id": record.present(row.id)})
    ops = record.named(row.id)
    if ops and not any(op.open for op in ops) and "whole_book" not in report.fact.known:
        if all(op.state in CLOSED for op in ops):
            return "left alone"
        trial = _tried(record, row.id, given(row), report)
        said = _pieces_done(trial, row.id, given(row))
        more = any(op.open for op in trial.named(row.id))
        if not more and all(pieces(done) == trial.named(name)[-1].done for name, done in said.items()):
            return "left alone"
    return create(record, row, report)


def change(record: OrderRecord, data: OrderChanged, report: Report) -> str:
    name, fields = record.known(data.id), given(data)
    ops = record.unclosed(name)
    is_pin = "lines" in fields and (data.lines is not None or any(op.was_pinned for op in ops))
    if is_pin:
        del fields["lines"]
    subjects = _by_subject(record, ops[0], name, fields)
    subject = next(iter(subjects))
    before = [op.copy() for op in record.named(subject)]
    for each, changes in subjects.items():
        amend(record, each, changes, report)
    _take_counts(record, name, fields, before, report)
    for old, op in _pairs(before, record.named(subject)):
        if old.open and op.own != old.own and op.own < op.done:
            raise Rejected(
                f"quantity: {words.amount(op.total)} is below the {words.amount(op.done + op.taken)} of {op.id!r} that "
                f"are done{' or split off' * bool(op.taken)}; give the total, and quantity_done if that is wrong"
            )
    if not any(op.open for op in record.named(name)):
        _say_it_has_ended(record, name, report)
    if is_pin:
        return pins.pin(record, name, data.lines, report)
    return f"order {subject} {_what_changed(before, record.named(subject))}"


def changed_fields(before: list[Operation], after: list[Operation]) -> list[str]:
    pairs = _pairs(before, after)
    fields = [
        key
        for old, new in pairs
        if old.order != new.order
        for key, value in new.order
        if value != getattr(old.order, key)
    ]
    fields += ["steps"] * (not len(before) == len(after) == len(pairs))
    return list(dict.fromkeys(fields)) + ["quantity_done"] * any(old.done != new.done for old, new in pairs)


def _restate(record: OrderRecord, name: str, fields: Fields, report: Report) -> bool:
    """Tells whether that brought the order back."""
    ops, lot, source = record.named(name), record.lot(name), report.fact.source
    had_left, all_closed = not any(op.open for op in ops), all(op.state in CLOSED for op in ops)
    last = max(reversed(ops), key=lambda op: op.closed_at)
    was_cancelled = all_closed and last.state is State.CANCELLED
    if lot and was_cancelled and not lot.given and _returns_as_given(record, lot, fields, report):
        return any(op.open for op in lot.operations)
    trial = _tried(record, name, fields, report) if had_left or _gives_amounts(fields) else record
    if trial is not record and (short := _below_done(ops, trial.named(name), _pieces_done(trial, name, fields))):
        fields = {key: value for key, value in fields.items() if key not in (*AMOUNTS, "steps")}
        report.say(
            f"{short}, so its amounts were not taken: "
            "give the total as quantity and what is made as quantity_done, or complete the order"
        )
    only_adds = all_closed and not was_cancelled and _only_adds(ops, trial.named(name))
    if had_left and not only_adds and not _is_all_done(trial, name, fields):
        closer = last.counted_by if last.closed_by == BY_COUNT else last.closed_by
        # An ERP that lags behind the floor reopens nothing.
        if all_closed and not was_cancelled and closer not in (None, source) and "whole_book" not in report.fact.known:
            raise Superseded(f"order {name!r} was completed by {closer!r}; order-reopened brings it back")
        closing.bring_back(
            record, [op for op in closing.returning(record, ops) if op.state is not State.WORKED_OFF], report
        )
    before = [op.copy() for op in ops]
    with_parts = _counts_parts_in(record, name, fields, source)
    amend(record, name, fields, report, with_parts=with_parts)
    anew = had_left and not was_cancelled and any(op.open for op in ops)
    _take_counts(record, name, fields, before, report, anew=anew, with_parts=with_parts)
    if lot:
        lot.created, lot.stated_by = report.fact.at, source if lot.part_of and _gives_amounts(fields) else lot.stated_by
    if lot and with_parts and (parts := list(record.parts(lot))):
        if changed_fields(before, lot.operations):
            report.say(f"that counts its parts {listed(part.name for part in parts)} in")
        if cancelled := [part.name for part in parts if part.operations[-1].state is State.CANCELLED]:
            report.say(f"{listed(cancelled)}, split from it, still cancelled; order-reopened brings it back")
    return had_left and any(op.open for op in record.named(name))


def _returns_as_given(record: OrderRecord, lot: Lot, fields: Fields, report: Report) -> bool:
    """A cancelled order that is given whole keeps only its work done; none, if its id is used for something else."""
    trial = record.copy()
    try:
        start_afresh(trial, trial.lots[record.lots.index(lot)], fields, Report(report.state, report.fact))
    except Rejected:
        return False  # a row of a book may give only the fields that change
    old, new = lot.operations[0].order, trial.named(lot.name)[0].order
    if (old.family, old.product) != (new.family, new.product):
        for op in lot.operations:
            op.done, op.scrapped, op.extra, op.began, op.reported, op.closed_by = NONE, NONE, 0, None, None, None
            runs.become(op, UNBEGUN)
    elif not _is_all_done(trial, lot.name, fields):
        closing.bring_back(record, closing.returning(record, lot.operations), report)
    before, lot.created = [op.copy() for op in lot.operations], report.fact.at
    start_afresh(record, lot, fields, report)
    _take_counts(record, lot.name, fields, before, report)
    return True


def _tried(record: OrderRecord, name: str, fields: Fields, report: Report) -> OrderRecord:
    with_parts = _counts_parts_in(record, name, fields, report.fact.source)
    amend(trial := record.copy(), name, fields, Report(report.state, report.fact), with_parts=with_parts)
    return trial


def _counts_parts_in(record: OrderRecord, name: str, fields: Fields, source: str) -> bool:
    """A source gives the total from before a split, unless it shows that it knows of the parts."""
    ops, lot = record.named(name), record.lot(name)
    if lot and any(part.stated_by == source for part in record.parts(lot)):
        return False
    if not (lot.given if lot else ops[0].taken):
        return True
    if fields.get("quantity"):
        return bool(fields["quantity"] != counts.quantity_of(record, name))
    return abs((fields.get("work_minutes") or -1) - sum(op.work_of(op.total - op.taken) for op in ops)) >= 1


def _gives_amounts(fields: Fields) -> bool:
    return any(fields.get(key) for key in (*AMOUNTS, "steps", "product"))


def _pieces_done(record: OrderRecord, name: str, fields: Fields) -> dict[str, float]:
    """`quantity_done`, by the order or step that it is given for."""
    said = {name: fields.get("quantity_done")} | {f"{name}/{s.id}": s.quantity_done for s in fields.get("steps") or ()}
    said = {subject: done for subject, done in said.items() if done is not None and record.named(subject)}
    uncounted = [subject for subject in said if counts.quantity_of(record, subject) is None]
    if wrong := [subject for subject in uncounted if said[subject]]:
        raise Rejected(f"order {wrong[0]!r}: quantity is missing, and quantity_done is a share of it")
    return {subject: done or 0 for subject, done in said.items() if subject not in uncounted}


def _take_counts(
    record: OrderRecord, name: str, fields: Fields, before: list[Operation], report: Report, **options: bool
) -> None:
    pairs = _pairs(before, record.named(name))
    lowered = any(new.total < old.total or new.work_left() < old.work_left() for old, new in pairs)
    for subject, done in _pieces_done(record, name, fields).items():
        anew = lowered or (options.get("anew", False) and done > 0)
        counts.restate(record, subject, done, report, anew=anew, with_parts=options.get("with_parts", False))
    for old, op in pairs:
        if op.open and op.work_left() <= 0 < old.work_left():  # a lower total does not end it
            runs.set_work(op, 1)


def _below_done(before: list[Operation], after: list[Operation], said: dict[str, float]) -> str | None:
    """A lower total that leaves an open order nothing to make is more likely the open quantity."""
    for old, op in _pairs(before, after):
        stated = said.get(op.id, said.get(op.order.whole))
        done = op.done + op.taken if stated is None else max(pieces(stated), op.taken)
        if old.open and done and op.order.quantity and old.total > op.total <= done:
            total, gone = words.amount(op.total), words.amount(done)
            if op.taken:
                return f"order {op.id!r}: quantity: {total} is no more than the {gone} done or split off"
            return f"order {op.id!r}: quantity: {total} is no more than the {gone} done"
        if old.open and stated is None and op.work_left() <= 0 < old.work_left():
            worked = words.work(round(old.work_of(old.own) - old.work_left()))
            return f"order {op.id!r}: the new total is no more than the {worked} of work already done"
    return None


def _only_adds(before: list[Operation], after: list[Operation]) -> bool:
    """Whether it asks for more pieces, or for further steps."""
    pairs = _pairs(before, after)
    return 0 < len(pairs) < len(after) or any(
        new.order.quantity and new.total > old.total for old, new in pairs if old.order.quantity
    )


def _is_all_done(record: OrderRecord, name: str, fields: Fields) -> bool:
    said, ops = _pieces_done(record, name, fields), record.named(name)
    whole = name in said and said[name] >= (counts.quantity_of(record, name) or 0)
    return whole or all(op.id in said and pieces(said[op.id]) >= op.own for op in ops)


def _by_subject(record: OrderRecord, op: Operation, name: str, fields: Fields) -> dict[str, Fields]:
    """The due date and the quantity are the whole order's, unless the step has one of its own."""
    if record.lot(name):
        return {name: fields}
    lot = record.lot_of(op)
    draft = lot.draft
    shared = ["due"] * (
        op.order.due is None or not any(step.due for step in draft.steps or () if op.step == f"/{step.id}")
    )
    shared += ["quantity"] * (op.order.quantity in (None, draft.quantity) and op.id == lot.name + op.step)
    whole = {key: value for key, value in fields.items() if key in shared}
    own = {name: {key: value for key, value in fields.items() if key not in shared}}
    return {lot.name: whole} | own if whole else own


def _pairs(before: list[Operation], after: list[Operation]) -> list[tuple[Operation, Operation]]:
    known = {op.key: op for op in before}
    return [(known[op.key], op) for op in after if op.key in known]


def _what_changed(before: list[Operation], after: list[Operation]) -> str:
    fields, dues = changed_fields(before, after), [op.order.due for op in after if op.order.due]
    if dues and "due" in fields:
        return f"now due {words.due(max(dues))}"
    return "changed" if fields else "unchanged"


def _say_it_has_ended(record: OrderRecord, name: str, report: Report) -> None:
    if ended := [op for op in record.named(name) if op.state not in CLOSED]:
        when = words.when(max(op.now.end or report.minute for op in ended))
        report.say(
            f"{ids(ended[-1:])} is taken to have ended {when} and stays out of the plan; order-reopened brings it back"
        )
