"""Odoo's manufacturing orders and work orders, as orders and operations."""

from collections import defaultdict
from datetime import timedelta
from typing import Literal

from config.links import Overlay, ProductExtras
from connector.links.erp import Booking, ErpOrder, Operation, Span, joined
from connector.links.odoo.centres import WORK_TIMERS, Centres
from connector.links.odoo.client import Row
from connector.links.odoo.records import Records
from connector.links.odoo.stock import Stock
from connector.links.odoo.values import aliases, moment, moment_or_none, name_of
from events.ledger.outcomes import listed

BEGUN = ("progress", "done", "cancel")


def booking_of(work_order: Row, lines: dict[int, str]) -> Booking:
    start, end = (moment_or_none(work_order[field]) for field in ("date_start", "date_finished"))
    return Booking(lines.get(work_order["workcenter_id"], ""), start, end)


def _was_typed(timer: Row) -> bool:
    """A timer that has run was made at its start, and one that stands for a typed duration at its end."""
    start, made, end = (moment(timer[field]) for field in ("date_start", "create_date", "date_end"))
    return made - start > end - made


class Orders:
    def __init__(self, records: Records, centres: Centres, stock: Stock, overlay: Overlay, warnings: list[str]):
        self._records, self._centres, self._overlay, self._warnings = records, centres, overlay, warnings
        self._stock, self._timers = stock, defaultdict(list)
        for timer in records.timers.values():
            if timer["loss_type"] in WORK_TIMERS:
                self._timers[timer["workorder_id"]].append(timer)

    def all(self) -> dict[str, ErpOrder]:
        rows = self._records.orders.values()
        if bare := [name_of(row) for row in rows if not row["workorder_ids"]]:
            self._warnings.append(f"not planned, for lack of work orders: {listed(bare)}")
        orders = {str(row["id"]): self.order(row) for row in rows}
        work = [(order, operation) for order in orders.values() for operation in order.open_operations]
        if timeless := [f"{order.name}/{op.name}" for order, op in work if not op.minutes[op.booking.line]]:
            self._warnings.append(f"planned as one minute, for lack of an expected duration: {listed(timeless)}")
        if urgent := [order.name for order in orders.values() if order.is_hurried and order.operations]:
            self._warnings.append(f"starred with no deadline, so due as soon as they could be made: {listed(urgent)}")
        return orders

    def order(self, row: Row) -> ErpOrder:
        n, product = row["id"], self._records.products[row["product_id"]]
        order, extras = self.of_product(product, row["product_qty"]), self.extras(product)
        order.key, order.name = str(n), name_of(row)
        work_orders = (self._records.work_orders[key] for key in row["workorder_ids"])
        order.operations = [self._operation(work, row, extras) for work in work_orders if work["state"] != "cancel"]
        order.start, order.end = moment_or_none(row["date_start"]), moment_or_none(row["date_finished"])
        if row["state"] != "done":
            order.due, order.customer = self._stock.due(n), self._stock.customer(n)
            order.start_was_chosen = self._start_was_chosen(row)
        if row["priority"] == "1" and row["state"] != "done":
            rate = self._overlay.costs.late_per_day if order.late_per_day is None else order.late_per_day
            order.late_per_day = rate * self._overlay.urgent_factor
            order.is_hurried = not (order.due or self._stock.only_feeds(n))
        return order

    def of_product(self, product: Row, quantity: float) -> ErpOrder:
        """With no name or operations yet."""
        extras, category = self.extras(product), self._records.categories.get(product["categ_id"])
        family = extras.family or name_of(category or product)
        return ErpOrder(
            "", "", name_of(product, "display_name"), family, quantity, [], late_per_day=extras.late_per_day
        )

    def extras(self, product: Row) -> ProductExtras:
        """The product's own word outranks its category's."""
        overlay, category = self._overlay, self._records.categories.get(product["categ_id"])
        found = [overlay.categories.get(category[field]) for field in ("name", "complete_name") if category]
        found += map(overlay.products.get, aliases(product))
        merged = ProductExtras()
        for extras in filter(None, found):
            given = {field: getattr(extras, field) for field in extras.model_fields_set}
            merged = merged.model_copy(update=given | {"operations": merged.operations | extras.operations})
        return merged

    def _start_was_chosen(self, row: Row) -> bool:
        """A split copies a start. Replenishment takes the lead time, or an hour, off the date of the need."""
        if row["backorder_sequence"] or row["orderpoint_id"]:
            return False
        days = self._records.boms.get(row["bom_id"], {}).get("produce_delay")
        end = moment(row["date_start"]) + (timedelta(days=days) if days else timedelta(hours=1))
        needed = [row["date_deadline"], *(move["date"] for move in self._stock.onward(row["id"]))]
        return end not in map(moment_or_none, needed)

    def _operation(self, row: Row, order: Row, product: ProductExtras) -> Operation:
        timers = self._timers[row["id"]] if row["state"] in ("progress", "done") else []
        ended = [timer for timer in timers if timer["date_end"]]
        since = min((moment(timer["date_start"]) for timer in timers if not timer["date_end"]), default=None)
        state: Literal["waiting", "running", "paused", "done"] = "done" if row["state"] == "done" else "waiting"
        if row["state"] == "progress":
            state = "running" if since else "paused"
        standard, minutes = self._centres.minutes(row, order)
        booking, worked = self._records.bookings.get(row["leave_id"]), sum(timer["duration"] for timer in ended)
        typed = bool(ended) and all(map(_was_typed, ended))
        # Closing an order gives each work order that nobody timed its expected duration.
        is_made_up = typed and order["state"] == "done" and abs(worked - row["duration_expected"]) < 0.1
        runs = joined(Span(moment(timer["date_start"]), moment(timer["date_end"])) for timer in ended)
        return Operation(
            key=str(row["id"]),
            name=name_of(row),
            state=state,
            booking=booking_of(row, self._centres.names),
            minutes=minutes,
            standard_minutes=standard,
            after=list(map(str, sorted(self._earlier(row)))),
            quantity_done=row["qty_produced"] + row["qty_reported_from_previous_wo"],
            moved=booking is not None and booking["write_date"] > booking["create_date"],
            running_since=since if state == "running" else None,
            minutes_worked=worked,
            runs=[] if is_made_up else [run for run in runs if not since or run.until <= since],
            runs_were_typed=typed,
            **dict(product.operation(name_of(row))),
        )

    def _earlier(self, row: Row) -> set[int]:
        """A cancelled work order passes on what it waited for."""
        earlier: set[int] = set()
        for other in filter(None, map(self._records.work_orders.get, row["blocked_by_workorder_ids"])):
            if other["production_id"] == row["production_id"]:
                earlier |= self._earlier(other) if other["state"] == "cancel" else {other["id"]}
        return earlier
