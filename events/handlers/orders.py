"""Orders come, are restated and change."""

from collections.abc import Sequence

from events import links, progress, reopening, restating, statements
from events.contract.inbound import OrderChanged, OrderCreated
from events.drafts import Fields, given
from events.handlers import pins
from events.life import CLOSED, State
from events.reports import NotYet, Rejected, Report, Superseded, ids, known_order, listed, unclosed
from events.state import BY_SPLIT, Job, PlantState
from events.statements import Statement, stamps_of
from scheduler import words


def create(state: PlantState, data: OrderCreated, report: Report) -> str:
    known = state.knows(data.id)
    if known and data.only_new:
        raise Rejected(f"id: order {data.id!r} exists already")
    statement = read(state, given(data), report)
    _require_links(state, [statement], report)
    if not known:
        restating.add(state, statement, report)
        return f"order {data.id} created"
    if closer := completed_by_another(state, statement, report):
        raise Superseded(f"order {data.id!r} was completed by {closer!r}; order-reopened brings it back")
    returned, fields = restate(state, statement, report)
    if not returned and not any(job.open for job in state.named(data.id)):
        _say_it_has_ended(state, data.id, report)
    if fields and data.id in state.splits:
        report.say(f"its parts {listed(state.splits[data.id].parts)} stay as they are")
    return f"order {data.id} " + ("reopened" if returned else _what_changed(state, data.id, fields))


def change(state: PlantState, data: OrderChanged, report: Report) -> str:
    name, fields = known_order(state, data.id), given(data)
    jobs = unclosed(state, name, report)
    del fields["id"]
    pin = pins.read(state, name, fields, report)
    subjects = _by_subject(state, name, fields)
    said = [statements.changed(state, subject, changes, report) for subject, changes in subjects.items()]
    if (fields or "lines" in data.model_fields_set) and not pin and not any(statement.given for statement in said):
        raise Superseded(f"order {name!r} has a later change")
    _require_links(state, said, report)
    for statement in said:
        _require_total_above_done(state, statement)
    pinned = pins.checked(state, pin, said[-1].orders) if pin else {}
    changed = []
    for statement in said:
        # The step may have changed with its order.
        fresh = statement if statement is said[0] else statements.changed(state, name, subjects[name], report)
        changed += restating.update(state, fresh, report)
    for job in jobs:
        if job.open and job.quantity_done and job.quantity_done == job.order.quantity:
            progress.record(state, job, job.quantity_done, report)
    if not any(job.open for job in state.named(name)):
        _say_it_has_ended(state, name, report)
    if pin:
        return pins.apply(state, name, pinned, report)
    return f"order {said[0].name} {_what_changed(state, said[0].name, changed)}"


def read(state: PlantState, fields: Fields, report: Report) -> Statement:
    """What an order-created, or a row of an order book, says of a new order or a known one."""
    name = fields["id"]
    if not state.knows(name):
        if name in state.renamed and report.older_than(state.renamed[name].stamp):
            raise Superseded(f"order {name!r} has been renamed {state.renamed[name].name!r} since")
        return statements.afresh(state, fields)
    jobs = state.named(name)
    closed = [job.stamps.get("closed") for job in jobs] if all(job.state in CLOSED for job in jobs) else []
    if any(map(report.older_than, [stamps_of(state, name).get("created"), *closed])):
        raise Superseded(f"order {name!r} has a later report")
    if closed and _is_cancelled(jobs) and name not in state.splits and jobs[0].order.whole == name:
        try:
            return statements.afresh(state, fields)
        except Rejected:
            pass  # a row of a book may give only the fields that change
    return statements.restated(state, name, fields, report)


def restate(state: PlantState, statement: Statement, report: Report) -> tuple[bool, list[str]]:
    """The source says that the order is open. Tells whether that brought it back, and which fields changed."""
    name, jobs = statement.name, state.named(statement.name)
    had_left, was_cancelled = not any(job.open for job in jobs), _is_cancelled(jobs)
    if had_left and _is_another_order(jobs, statement):
        for job in jobs:
            job.work_left = job.quantity_done = job.transit = None
    if had_left and not _is_all_done(statement) and not _only_adds(state, statement):
        back = reopening.returning(state, name)
        # A run that a report bears out is not planned twice; and an older word says nothing against an assumed end.
        back = [job for job in back if job.state is not State.WORKED_OFF and job.closed_by != BY_SPLIT]
        if all(job.state in CLOSED or (job.end and job.end <= report.minute(state)) for job in back):
            reopening.bring_back(state, back, report)
    anew = had_left and not was_cancelled and any(job.open for job in jobs)
    fields = restating.update(state, statement, report)
    for step, done in statement.done.items() if anew and "quantity_done" not in fields else ():
        progress.restate(state, step, done, report, anew=done > 0)
    stamps_of(state, name).update(created=report.stamp, restated=report.stamp)
    return had_left and any(job.open for job in state.named(name)), fields


def completed_by_another(state: PlantState, statement: Statement, report: Report) -> str | None:
    """A source's newer word outranks its own older one. An ERP that lags behind the floor reopens nothing."""
    jobs = state.named(statement.name)
    if not all(job.state in CLOSED for job in jobs) or _is_cancelled(jobs) or _only_adds(state, statement):
        return None
    closer = max(jobs, key=lambda job: job.end or state.now).closed_by
    return None if closer in (None, report.source) else closer


def _is_cancelled(jobs: list[Job]) -> bool:
    """Whether the order as a whole was, and not only one step of it."""
    closed = [job for job in jobs if "closed" in job.stamps]
    last = max(reversed(closed), key=lambda job: job.stamps["closed"].at, default=None)
    return last is not None and last.state is State.CANCELLED


def _is_another_order(jobs: list[Job], statement: Statement) -> bool:
    """The id of a cancelled order may be used again for something else."""
    old, new = jobs[0].order, statement.orders[0]
    return _is_cancelled(jobs) and (old.family, old.product) != (new.family, new.product)


def _is_all_done(statement: Statement) -> bool:
    total = (statement.draft or statement.orders[0]).quantity
    whole = statement.done.get(statement.name, 0) >= (total or float("inf"))
    return whole or all(statement.done.get(o.id, 0) >= (o.quantity or float("inf")) for o in statement.orders)


def _only_adds(state: PlantState, statement: Statement) -> bool:
    """Whether it asks for more pieces, or for further steps, of an order that was completed."""
    jobs = {job.order.id: job for job in state.named(statement.name)}
    if _is_cancelled(list(jobs.values())) or not all(job.state in CLOSED for job in jobs.values()):
        return False
    known = [order for order in statement.orders if order.id in jobs]
    more = any((order.quantity or 0) > (jobs[order.id].order.quantity or float("inf")) for order in known)
    return more or 0 < len(known) < len(statement.orders)


def _require_links(state: PlantState, said: Sequence[Statement], report: Report) -> None:
    statements.require_sound(state, said)
    if unknown := [
        name
        for statement in said
        for name in statements.unknown_earlier(state, statement)
        if name not in report.expected
    ]:
        if report.may_wait:
            raise NotYet(f"after: order {unknown[0]!r} is unknown", orders=unknown, brings=said[-1].links())
        report.say(f"after: {listed(map(repr, unknown))} is unknown, and counts as ended unless it comes")


def _require_total_above_done(state: PlantState, statement: Statement) -> None:
    for order in statement.orders:
        job = state.jobs.get(order.id)
        done = statement.done.get(order.id, statement.done.get(statement.name, job and job.quantity_done))
        if job and job.open and done and order.quantity != job.order.quantity and (order.quantity or done) < done:
            raise Rejected(
                f"quantity: {words.amount(order.quantity or 0)} is below the {words.amount(done)} of {order.id!r} "
                "that are done; give the total, and quantity_done if that is wrong"
            )


def _by_subject(state: PlantState, name: str, fields: Fields) -> dict[str, Fields]:
    """The due date and the quantity are the whole order's, unless the step has one of its own."""
    whole = state.jobs[name].order.part_of if name in state.jobs else None
    if whole is None:
        return {name: fields}
    order, draft = state.jobs[name].order, state.routings[whole].draft.localised(state.plant.zone)
    shared = [
        key for key in ("due", "quantity") if key in fields and getattr(order, key) in (None, getattr(draft, key))
    ]
    own = {key: value for key, value in fields.items() if key not in shared}
    return {whole: {key: value for key, value in fields.items() if key in shared}, name: own} if shared else {name: own}


def _what_changed(state: PlantState, name: str, fields: list[str]) -> str:
    dues = [job.order.due for job in links.last_of(state, name) if job.order.due]
    if dues and "due" in fields:
        return f"now due {words.due(max(dues))}"
    return "changed" if fields else "unchanged"


def _say_it_has_ended(state: PlantState, name: str, report: Report) -> None:
    if ended := [job for job in state.named(name) if job.state not in CLOSED]:
        when = words.when(max(job.end or state.now for job in ended))
        report.say(
            f"{ids(ended[-1:])} is taken to have ended {when} and stays out of the plan; order-reopened brings it back"
        )
