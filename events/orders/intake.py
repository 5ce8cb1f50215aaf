"""Takes in the events about an order, with the checks that need the other orders."""

from collections.abc import Collection, Iterator
from typing import Any

from events.contract.inbound import (
    OrderCancelled,
    OrderChanged,
    OrderCreated,
    OrderRenamed,
    OrdersImported,
    OrderSplit,
    Payload,
)
from events.ledger.filing import Filing, wholes_of
from events.ledger.outcomes import NotYet, OutOfTurn, Rejected, Superseded, listed
from events.orders import links
from scheduler.fields import MAX_ORDERS
from scheduler.orders import OrderDraft
from scheduler.supplies import uncounted_tools


def known_order(filing: Filing, name: str) -> str:
    """The present id of a whole order or of a step."""
    if (record := filing.find(name)) is None:
        for whole in wholes_of(name)[1:]:
            lot = filing.state.index.lots.get(filing.state.present(whole))
            if lot and any(f"{whole}/{s.id}" == name and s.work_minutes == 0 for s in lot.draft.steps or ()):
                raise Superseded(f"step {name!r} takes 0 minutes, and is passed over")
        raise NotYet(f"order {name!r} is unknown", orders=[name])
    return record.known(name)


def names_in(data: Payload | OrderDraft) -> Iterator[str]:
    """The orders and steps that an event may be about."""
    if isinstance(data, OrdersImported):
        yield from (name for row in data.orders for name in names_in(row))
        yield from (*data.completed, *data.cancelled)
    elif isinstance(data, OrderDraft):
        yield data.id
        own = {step.id for step in data.steps or ()}
        yield from (name for each in (data, *(data.steps or ())) for name in each.after or () if name not in own)
    elif name := getattr(data, "order", None):
        yield name


def state(filing: Filing, data: OrderCreated | OrderChanged, may_wait: bool, expected: Collection[str]) -> str:
    """`expected` are the orders that the same burst is about to bring."""
    for name in names_in(data):
        filing.find(name)
    if isinstance(data, OrderChanged):
        known_order(filing, data.id)
    with filing.whole_or_not_at_all():
        summary = _file(filing, data.id, data)
        if unknown := [name for name in check_orders(filing) if name not in expected]:
            if may_wait:
                ops = filing.state.named(name := filing.state.present(data.id))
                brings = {each: links.after_of(filing.state, each) for each in (name, *(op.id for op in ops))}
                raise NotYet(f"after: order {unknown[0]!r} is unknown", orders=unknown, brings=brings)
            filing.remarks.append(counts_as_ended(unknown))
    return summary


def report(filing: Filing, data: Any) -> str:
    """Any event that names a known order, and that its record can take by itself."""
    if getattr(data, "ignore_unknown", False) and not (
        filing.find(data.order) and filing.state.knows(filing.state.present(data.order))
    ):
        raise Superseded(f"order {data.order!r} is unknown")
    name = known_order(filing, data.order)
    steps = filing.state.named(name) if isinstance(data, OrderCancelled) else []
    followers = [other for op in steps for other in links.later(filing.state, op) if other.open]
    also = [part.id for part in data.parts if part.id != name] if isinstance(data, OrderSplit) else []
    with filing.whole_or_not_at_all():
        summary = _file(filing, name, data, also=[data.to] if isinstance(data, OrderRenamed) else also)
        check_orders(filing)
    if freed := {other.id: None for other in followers if other.order.whole != steps[0].order.whole}:
        filing.remarks.append(f"{listed(freed)} no longer waits for it")
    return summary


def check_orders(filing: Filing) -> list[str]:
    """Room for the steps that have changed, and no circle. Gives the names newly put in an `after` that nothing has."""
    state, unknown, relinked, tooled = filing.state, dict[str, None](), [], []
    if len(state.operations) > MAX_ORDERS and sum(op.open for op in state.operations.values()) > MAX_ORDERS:
        raise Rejected(f"a plant holds at most {MAX_ORDERS} open orders, counting each step as one")
    for olds, record in filing.changed:
        before = {op.key: op.order for old in olds for op in old.operations}
        had = {name for order in before.values() for name in order.after or ()}
        for op in record.operations:
            old = before.get(op.key)
            if op.order.after and (old is None or (old.id, old.after) != (op.id, op.order.after)):
                # A new order that nothing names closes no circle, which spares a long chain a walk for each link.
                relinked += [op.id] * (op.id in state.operations and bool(olds or links.is_named(state, record)))
                unknown |= {name: None for name in op.order.after if name not in had and not filing.find(name)}
            if op.order.tools and (old is None or old.tools != op.order.tools):
                tooled.append(op.order)
        relinked += [op.id for op in record.operations] * (olds != [] and olds[0].renames != record.renames)
    links.require_no_circle(state, {name: links.after_of(state, name) for name in relinked})
    if tooled:
        filing.remarks += uncounted_tools(state.plant.model_copy(update={"tools": state.copies()}), tooled)
    return list(unknown)


def counts_as_ended(unknown: list[str]) -> str:
    return f"after: {listed(map(repr, unknown))} is unknown, and counts as ended unless it comes"


def _file(filing: Filing, name: str, data: Payload, **fields: Any) -> str:
    """A dead letter that is tried again once its cause is mended is meant for now."""
    event, state = filing.event, filing.state
    try:
        return filing.order(name, event.kind, data, **fields)
    except Rejected as why:
        record = state.index.records.get(name)
        # A report with a time of its own is about that time, and only its id shows that it is tried again.
        is_dated = event.claimed and isinstance(why, OutOfTurn) and not filing.is_retry
        if is_dated or not (record and record.last and record.last > event.at):
            raise
    return filing.order(name, event.kind, data, at=max(state.instant, record.last), **fields)
