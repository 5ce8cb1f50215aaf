"""What to send to a running plant for an order book."""

from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import Any

from config.text import BadFile, Warn
from connector.sheets.order_book import OrderBook
from connector.sheets.reading import some
from scheduler import Snapshot
from scheduler.fields import MAX_EXTRA_COLUMNS, MAX_ORDERS
from scheduler.orders import Order, OrderDraft


def import_request(book: OrderBook, live: Snapshot, warn: Warn) -> dict[str, Any]:
    """The data of an orders-imported event."""
    known: dict[str, list[Order]] = defaultdict(list)
    for order in live.orders:
        known[order.whole].append(order)
    orders, numbered = [], []
    for draft in book.orders:
        steps, fields = known.get(draft.id), draft.model_dump(mode="json", exclude_unset=True)
        if steps and book.is_export:
            fields = {name: fields[name] for name in ["id", *["due"] * _is_due_anew(draft, steps, live)]}
        elif steps and (steps[0].product or "").isdecimal() and not (draft.product or "0").isdecimal():
            numbered.append(draft.id)  # Odoo's webhooks number a product that its exports name
            del fields["product"]
        if steps and "extra_columns" in fields:  # a file with fewer columns leaves the others as they are
            merged = fields["extra_columns"] | (steps[0].extra_columns or {}) | fields["extra_columns"]
            fields["extra_columns"] = dict(islice(merged.items(), MAX_EXTRA_COLUMNS))
        orders.append(fields)
    if book.is_export and any(draft.id in known for draft in book.orders):
        warn("an export holds only what was left to make, so known orders take just its due date, line and sequence")
    if numbered:
        warn(f"the plant knows the product of these orders by its number, and keeps that: {some(numbered)}")
    if planned := [name for name in book.held if not all(step.held for step in known.get(name, ()))]:
        warn(f"on hold in the file, but planned until they are put on hold on the board: {some(planned)}")
    # An ERP's export may hold years of finished orders, more than an event takes.
    closed = sorted(book.closed, key=lambda name: name not in known and name.rpartition("/")[0] not in known)
    return {
        "orders": orders,
        "queues": book.queues,
        "completed": [name for name in closed if book.closed[name] == "finished"][:MAX_ORDERS],
        "cancelled": [name for name in closed if book.closed[name] == "cancelled"][:MAX_ORDERS],
    }


def closable(book: OrderBook, missing: list[str], where: Path | str, warn: Warn) -> list[str]:
    """Of what a whole book lacks: never an order whose row could not be read, nor one that comes in after this."""
    if book.nameless:
        raise BadFile(
            where, f"row {book.nameless[0]} may be any order, so what is missing cannot be told; mend that row"
        )
    if not book.orders and not book.closed:
        raise BadFile(where, "the file holds no orders, and would close them all")
    unread = book.skipped | {name.rpartition("/")[0] for name in book.skipped}
    if kept := [order for order in missing if order in unread]:
        warn(f"left as they are, since their rows were not loaded: {', '.join(kept)}")
    return [order for order in missing if order not in unread]


def _is_due_anew(draft: OrderDraft, steps: list[Order], live: Snapshot) -> bool:
    due = draft.localised(live.plant.zone).due
    return due is not None and due != max((step.due for step in steps if step.due), default=None)
