"""Works out what a source's word on an order comes to, and whether it can stand. Nothing here changes a state."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from events import drafts, links
from events.drafts import AMOUNTS, Fields
from events.reports import Rejected, Report
from events.state import Job, PlantState, Stamp
from events.work import work_beyond, work_to_do
from scheduler import words
from scheduler.fields import MAX_ORDERS
from scheduler.orders import Order, OrderDraft


@dataclass
class Statement:
    name: str  # of a whole order, or of one step
    orders: list[Order]  # each step as it is to be, or the order alone
    draft: OrderDraft | None = None  # of an order with steps
    given: Fields = field(default_factory=dict)
    done: dict[str, float] = field(default_factory=dict)  # `quantity_done`, by the order or step that it is given for
    doubt: str | None = None  # why the amounts given were not taken

    def links(self) -> dict[str, Sequence[str]]:
        steps = {self.name: [order.id for order in self.orders]} if self.draft else {}
        return {**{order.id: order.after or [] for order in self.orders}, **steps}


def stamps_of(state: PlantState, name: str) -> dict[str, Stamp]:
    return state.routings[name].stamps if name in state.routings else state.jobs[name].stamps


def afresh(state: PlantState, fields: Fields) -> Statement:
    """Of an order that is given whole."""
    draft = drafts.draft_of(fields)
    orders = drafts.steps_of(draft, state.plant)
    return _checked(state, Statement(draft.id, orders, draft if orders[0].part_of else None, fields))


def changed(state: PlantState, name: str, fields: Fields, report: Report) -> Statement:
    """Of a known order, with those of the fields that have no later report."""
    stamps = stamps_of(state, name)
    changes = {key: value for key, value in fields.items() if key != "id" and not report.older_than(stamps.get(key))}
    if name in state.routings:
        draft = drafts.changed_draft(state.routings[name].draft, changes, state.plant)
        orders = _changed_steps(state, name, draft, changes, report)
        return _checked(state, Statement(name, orders, draft if orders[0].part_of else None, changes))
    order = state.jobs[name].order
    if order.part_of and changes.get("steps"):
        raise Rejected(f"steps: {name!r} is itself a step of order {order.part_of!r}")
    if order.part_of or not drafts.gains_steps(order, changes, state.plant):
        return _checked(state, Statement(name, [drafts.changed_order(order, changes, state.plant)], None, changes))
    draft = drafts.changed_draft(order, changes, state.plant)
    return _checked(state, Statement(name, drafts.steps_of(draft, state.plant), draft, changes))


def restated(state: PlantState, name: str, fields: Fields, report: Report) -> Statement:
    """Like `changed`, but a total that leaves nothing to make is more likely the open quantity, and is not taken."""
    fields = _less_parts(state, name, fields)
    statement = changed(state, name, fields, report)
    if short := below_done(state, statement):
        statement = changed(state, name, {k: v for k, v in fields.items() if k not in (*AMOUNTS, "steps")}, report)
        statement.doubt = (
            f"{short}, so its amounts were not taken: "
            "give the total as quantity and what is made as quantity_done, or complete the order"
        )
    return statement


def below_done(state: PlantState, statement: Statement) -> str | None:
    """Where a lower total would leave an open order or step nothing to make: the words for it."""
    for order in statement.orders:
        if (job := state.jobs.get(order.id)) is None or not job.open:
            continue
        said = statement.done.get(order.id, statement.done.get(statement.name))
        done = job.quantity_done if said is None else said
        if done and order.quantity and job.order.quantity and job.order.quantity > order.quantity <= done:
            total, made = words.amount(order.quantity), words.amount(done)
            return f"order {order.id!r}: quantity: {total} is no more than the {made} done"
        if said is None and (more := more_work(job, order)) < 0 and work_to_do(state, job) + more <= 0:
            worked = words.work(round(job.order.work_minutes - work_to_do(state, job)))
            return f"order {order.id!r}: the new total is no more than the {worked} of work already done"
    return None


def more_work(job: Job, order: Order) -> float:
    return work_beyond(order, job.quantity_done) - work_beyond(job.order, job.quantity_done)


def unknown_earlier(state: PlantState, statement: Statement) -> list[str]:
    """The names that it newly puts in an `after`, and that nothing has."""
    had = {name for job in state.named(statement.name) for name in job.order.after or ()}
    own = {order.id for order in statement.orders}
    after = (name for order in statement.orders for name in order.after or ())
    return list(dict.fromkeys(n for n in after if not (state.knows(n) or n in had or n in own or n == statement.name)))


def require_sound(state: PlantState, statements: Sequence[Statement]) -> None:
    """No circle, and room for the new steps."""
    orders = [order for statement in statements for order in statement.orders]
    new = sum(order.id not in state.jobs or not state.jobs[order.id].open for order in orders)
    require_room(state, new)
    after = {name: earlier for statement in statements for name, earlier in statement.links().items()}
    relinked = [o for o in orders if o.after and (o.id not in state.jobs or state.jobs[o.id].order.after != o.after)]
    # One order that nothing names closes no circle but its own, which spares a long chain a walk for each link.
    named = len(statements) > 1 or any(state.naming(name) for name in after)
    if relinked and (named or any(name in (o.id, o.whole) for o in relinked for name in o.after or ())):
        links.require_no_circle(state, after)


def require_room(state: PlantState, more: int) -> None:
    if len(state.jobs) + more > MAX_ORDERS and sum(job.open for job in state.jobs.values()) + more > MAX_ORDERS:
        raise Rejected(f"a plant holds at most {MAX_ORDERS} open orders, counting each step as one")


def _checked(state: PlantState, statement: Statement) -> Statement:
    name, fields = statement.name, statement.given
    for n, order in enumerate(statement.orders):
        other = state.jobs.get(order.id)
        if order.id != name and (order.id in state.routings or (other and other.order.part_of != name)):
            raise Rejected(f"order {name!r}: steps: {order.id!r} is already the id of another order")
        if order.after and (state.splits or state.renamed):
            statement.orders[n] = order.model_copy(update={"after": links.as_known(state, order.after)})
    quantities = {order.id: order.quantity for order in statement.orders}
    quantities |= {name: statement.draft.quantity} if statement.draft else {}
    said = {name: fields.get("quantity_done")} | {f"{name}/{s.id}": s.quantity_done for s in fields.get("steps") or ()}
    for subject, done in said.items():
        if done and quantities[subject] is None:
            raise Rejected(f"order {subject!r}: quantity is missing, and quantity_done is a share of it")
        if done is not None and quantities[subject] is not None:
            statement.done[subject] = done
    return statement


def _changed_steps(state: PlantState, name: str, draft: OrderDraft, changes: Fields, report: Report) -> list[Order]:
    """A step takes what the change alters or spells out for it, and keeps what was changed for it alone."""
    before, after = drafts.steps_before_and_after(state.routings[name], draft, state.plant)
    was = {order.id: order for order in before}
    spelt_out = {f"{name}/{step.id}": step.model_fields_set for step in changes.get("steps") or ()}
    orders = []
    for new in after:
        if (job := state.jobs.get(new.id)) is None or new.id not in was:
            orders.append(new)
            continue
        old = was[new.id]
        said = {key for key in spelt_out.get(new.id, ()) if not report.older_than(job.stamps.get(key))}
        update = {key: value for key, value in new if key in said or value != getattr(old, key)}
        if new.id in state.splits:
            orders += _with_parts(state, job, update, new.work_minutes / old.work_minutes)
        else:
            orders.append(job.order.model_copy(update=update))
    return orders


def _with_parts(state: PlantState, job: Job, update: Fields, share: float) -> list[Order]:
    """A step that was split shares a change of amount with its parts."""
    update = {key: value for key, value in update.items() if key not in (*AMOUNTS, "id")}
    parts = [state.jobs[name].order for name in links.as_known(state, [job.order.id]) if name in state.jobs]
    return [part.model_copy(update=update | (drafts.scaled(dict(part), share) if share != 1 else {})) for part in parts]


def _less_parts(state: PlantState, name: str, fields: Fields) -> Fields:
    """A source that still gives the total from before a split knows nothing of the parts, which are in it."""
    if name not in state.splits:
        return fields
    before = state.splits[name].before
    now = state.routings[name].draft if name in state.routings else state.jobs[name].order
    same = [
        key
        for key in (*AMOUNTS, "steps")
        if fields.get(key) and getattr(drafts.draft_of(fields), key) == getattr(before, key)
    ]
    if "quantity" in same and before.quantity and now.quantity:
        fields = fields | drafts.scaled(fields, now.quantity / before.quantity)
    elif "quantity" in fields:
        return fields
    return {key: value for key, value in fields.items() if key not in same}
