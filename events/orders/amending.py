"""Carries a source's word on an order out: steps come and go, parts follow, and the work that is done stays."""

from dataclasses import replace
from decimal import Decimal

from events.execution import runs, work
from events.execution.progress import ENDED, Progress, State
from events.ledger.projection import Report
from events.orders import drafts
from events.orders.drafts import AMOUNTS, Fields
from events.orders.record import BY_COUNT, Lot, Operation, OrderRecord, ids, pieces
from scheduler import words
from scheduler.orders import Order, OrderDraft


def amend(record: OrderRecord, name: str, fields: Fields, report: Report, *, with_parts: bool = False) -> None:
    """The amounts are those of the lot or step itself, unless they count its parts in."""
    fields = {key: value for key, value in fields.items() if key != "id"}
    if (lot := record.lot(name)) is None:
        [op] = record.named(name)
        fields = fields if with_parts else _with_parts(fields, op.order.quantity, op.taken)
        _revise(record, op, drafts.changed_step(op.order, fields, report.state.plant), report)
        return
    old = lot.draft
    fields = fields if with_parts else _with_parts(fields, old.quantity, lot.given)
    _look_up(lot, old, fields, report)
    plant = drafts.catalogue(report.state, lot)
    draft = drafts.changed_draft(old, fields, plant, had_steps=lot.has_steps)
    spelt_out = {f"/{step.id}": step.model_fields_set for step in fields.get("steps") or ()}
    spelt_out[""] = fields.keys() & Order.model_fields.keys()
    _redraft(record, lot, old, draft, spelt_out, report)


def start_afresh(record: OrderRecord, lot: Lot, fields: Fields, report: Report) -> None:
    """The fields are all that is said of the lot."""
    draft, lot.recipes = drafts.draft_of(fields), {}
    _look_up(lot, None, fields, report)
    _redraft(record, lot, None, draft, {}, report)


def _with_parts(fields: Fields, quantity: float | None, taken: Decimal) -> Fields:
    own = pieces(fields["quantity"]) if quantity and fields.get("quantity") else pieces(quantity or 1) - taken
    return fields | drafts.scaled(fields, float((own + taken) / own)) if taken and own else fields


def _look_up(lot: Lot, old: OrderDraft | None, fields: Fields, report: Report) -> None:
    """A lot keeps the steps that its product had, until it is for another product. Other figures are today's."""
    state, product = report.state, fields.get("product", old and old.product)
    if names := {name for name in (product, *(step.product for step in fields.get("steps") or ())) if name}:
        table, former = state.plant.products, state.former_products
        known = report.known("recipes", lambda: {n: len(former.get(n, ())) for n in sorted(names) if n in table})
        today = drafts.catalogue(state, replace(lot, recipes=known)).products
        stays = [product] if old and product == old.product and product in today else []
        stays = [name for name in stays if lot.has_steps or today[name].steps]
        lot.recipes = lot.recipes | {name: version for name, version in known.items() if name not in stays}
    lines = fields.get("lines", old and old.lines)
    if lines and (product or fields.get("steps") or (old and old.steps)):
        stages = report.known("stages", lambda: {line.id: line.stage for line in state.plant.lines if line.id in lines})
        lot.stages = stages | lot.stages


def _redraft(
    record: OrderRecord,
    lot: Lot,
    old: OrderDraft | None,
    new: OrderDraft,
    spelt_out: dict[str, set[str]],
    report: Report,
) -> None:
    """A step takes what the change alters or spells out for it, and keeps what was changed for it alone."""
    plant = drafts.catalogue(report.state, lot)
    after = drafts.steps_of(new, plant)
    was = {order.id: order for order in (after if old == new else drafts.steps_of(old, plant) if old else ())}
    if old and not (old.quantity and new.quantity):  # what parts took was a share, or is one now
        lot.given *= pieces(new.quantity or 1) / pieces(old.quantity or 1)
    known, kept, cancelled = lot.operations, [], all(op.state is State.CANCELLED for op in lot.operations)
    for order in after:
        step = order.id.removeprefix(lot.name)
        if not (sharing := [op for op in known if op.step == step]):
            kept.append(op := Operation(order, record.new_key(order.id), step, report.fact.number))
            op.taken, op.held = lot.given * op.total / pieces(new.quantity or 1), any(other.held for other in known)
            if cancelled and lot.part_of:
                runs.close(record, op, State.CANCELLED, report)
            continue
        before, said = was.get(order.id), spelt_out.get(step, ())
        update = {key: value for key, value in order if not before or key in said or value != getattr(before, key)}
        for op in sharing:
            own = update if op.id == order.id else _for_a_part(op, order, update, sharing[0])
            _revise(record, op, op.order.model_copy(update=own) if own else op.order, report)
        kept += sharing
    lot.operations, lot.stated = kept, drafts.text_of(new)
    if dropped := [op for op in known if all(op is not other for other in kept)]:
        _drop(dropped, kept, report)
    for part in record.lots:
        if old and old != new and part.part_of == lot.name and part.stated_by is None:
            _follow(record, part, lot, old, new, report)


def _for_a_part(part: Operation, order: Order, update: Fields, main: Operation) -> Fields:
    """A part of a step keeps its id and its pieces."""
    share = float(part.total / main.total) if order.quantity else part.order.work_minutes / main.order.work_minutes
    amounts = drafts.scaled({key: update[key] for key in AMOUNTS[1:] if key in update}, share)
    return {key: value for key, value in update.items() if key not in (*AMOUNTS, "id")} | amounts


def _follow(record: OrderRecord, part: Lot, lot: Lot, old: OrderDraft, new: OrderDraft, report: Report) -> None:
    """A part takes each change of its order but that of the quantity."""
    own = part.draft

    def for_the_part(draft: OrderDraft) -> Fields:
        share = own.quantity / draft.quantity if own.quantity and draft.quantity else float(part.share)
        return dict(draft) | drafts.scaled(dict(draft), share)

    before = for_the_part(old)
    if changes := {key: value for key, value in for_the_part(new).items() if value != before[key]}:
        part.recipes, part.stages = part.recipes | lot.recipes, part.stages | lot.stages
        _redraft(record, part, own, drafts.draft_of(dict(own) | changes), {}, report)


def _revise(record: OrderRecord, op: Operation, order: Order, report: Report) -> None:
    if order == (old := op.order):
        return
    left, own, made, begun = op.work_left(), op.own, op.made, op.work_left() < op.work_of(op.own)
    in_doubt = op.state in ENDED and work.progress_at(report.state, op, runs.entry_of(report)) == op.now
    op.order = order
    if not (old.quantity and order.quantity):
        op.taken *= op.total / pieces(old.quantity or 1)
    more, more_pieces = op.work_left() - left, bool(old.quantity and order.quantity and op.own > own)
    if order.after != old.after:
        op.stated_at = report.fact.number
    if order.unit != old.unit:
        op.sent = None
    if order.lines != old.lines and op.now.interrupted:
        runs.become(op, replace(op.now, interrupted=False))
    if order.lines != old.lines and op.now.remaining and order.lines and op.line not in order.lines:
        report.say(f"{order.id} runs on {op.line} and stays there, though its lines no longer include it")
    if op.open and begun and more < 0:
        report.say(f"the work done counts towards the new total of {op.id}, which leaves {_left(op)}")
    # More pieces have to be made in any case. More time for the same pieces counts only if the end is in doubt.
    if (more_pieces and op.state in (*ENDED, State.COMPLETED)) or (more > 0 and in_doubt):
        if more_pieces and made + op.scrapped >= op.own:
            return
        op.order = old  # whose stock the run that has ended took
        runs.reopen(record, op, report)
        op.order = order
        if more_pieces:
            runs.count(op, made)
        report.say(f"{op.id} had ended, so only the added {_left(op)} are planned")
    elif not op.open and op.closed_by != BY_COUNT and left <= 0:
        op.extra -= more


def _drop(dropped: list[Operation], steps: list[Operation], report: Report) -> None:
    """The stock that they took passes to the steps that remain; so does their work, if the order is recast."""
    worked = sum(max(op.work_of(op.own) - work.work_to_do(op) * (op.state is not State.COMPLETED), 0) for op in dropped)
    for op in dropped:
        for name, amount in op.stocked.items():
            heir = next((step for step in steps if name in (step.order.needs or ())), steps[0])
            heir.stocked = heir.stocked | {name: heir.stocked.get(name, 0) + amount}
        report.say(*[f"the pin of {op.id} is gone with it"] * bool(op.pin))
    if worked and dropped[0].order.part_of == steps[0].order.part_of:
        report.say(f"{ids(dropped)} dropped, with {words.work(round(worked))} of work done")
    elif worked:
        report.say(f"the {words.work(round(worked))} of work done count towards {ids(steps)}, in that order")
        for op in steps:
            done = min(worked, op.work_left() - (op is steps[-1]))
            whole = Progress(State.WORKED_OFF, entry=runs.entry_of(report), end=report.minute, worked=done)
            runs.become(op, whole if done >= op.work_left() else Progress(worked=max(done, 0)))
            op.reported, worked = report.fact.at if done > 0 else None, worked - done


def _left(op: Operation) -> str:
    return words.work(max(round(op.work_left()), 1))
