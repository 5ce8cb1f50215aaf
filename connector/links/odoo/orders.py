"""Odoo's manufacturing orders and work orders, as orders and operations."""

from collections import defaultdict
from typing import Literal

from config.links import OperationExtras, Overlay, ProductExtras
from connector.links.erp import Booking, ErpOrder, Operation
from connector.links.odoo.centres import WORK_TIMERS, Centres
from connector.links.odoo.client import Row
from connector.links.odoo.records import Records
from connector.links.odoo.values import moment, moment_or_none, name_of
from events.ledger.outcomes import listed

BEGUN = ("progress", "done", "cancel")


def booking_of(work_order: Row, lines: dict[int, str]) -> Booking:
    start, end = (moment_or_none(work_order[field]) for field in ("date_start", "date_finished"))
    return Booking(lines.get(work_order["workcenter_id"], ""), start, end)


class Orders:
    def __init__(self, records: Records, centres: Centres, overlay: Overlay, warnings: list[str]):
        self._records, self._centres, self._overlay, self._warnings = records, centres, overlay, warnings
        self._timers = defaultdict(list)
        for timer in records.timers.values():
            if timer["loss_type"] in WORK_TIMERS:
                self._timers[timer["workorder_id"]].append(timer)

    def all(self) -> dict[str, ErpOrder]:
        rows = self._records.orders.values()
        if bare := [name_of(row) for row in rows if not row["workorder_ids"]]:
            self._warnings.append(f"not planned, for lack of work orders: {listed(bare)}")
        orders = {str(row["id"]): self._order(row) for row in rows}
        work = [(order, operation) for order in orders.values() for operation in order.open_operations]
        if timeless := [f"{order.name}/{op.name}" for order, op in work if not op.minutes[op.booking.line]]:
            self._warnings.append(f"planned as one minute, for lack of an expected duration: {listed(timeless)}")
        if idle := [name_of(row) for row in rows if row["priority"] == "1" and not row["date_deadline"]]:
            self._warnings.append(f"urgent, but with no deadline to be late for: {listed(idle)}")
        return orders

    def _order(self, row: Row) -> ErpOrder:
        product = self._records.products[row["product_id"]]
        category = self._records.categories.get(product["categ_id"])
        extras = self._extras(product, category)
        rate = extras.late_per_day
        if row["priority"] == "1":
            rate = (self._overlay.costs.late_per_day if rate is None else rate) * self._overlay.urgent_factor
        work_orders = (self._records.work_orders[n] for n in row["workorder_ids"])
        return ErpOrder(
            key=str(row["id"]),
            name=name_of(row),
            product=name_of(product, "display_name"),
            family=extras.family or name_of(category or product),
            quantity=row["product_qty"],
            operations=[self._operation(work, row, extras) for work in work_orders if work["state"] != "cancel"],
            due=moment_or_none(row["date_deadline"]),
            late_per_day=rate,
            start=moment_or_none(row["date_start"]),
            # Replenishment works a start out from the deadline, and a split copies it.
            start_was_chosen=not row["date_deadline"] and not row["backorder_sequence"],
        )

    def _extras(self, product: Row, category: Row | None) -> ProductExtras:
        """The product's own word outranks its category's."""
        overlay = self._overlay
        found = [overlay.categories.get(category[field]) for field in ("name", "complete_name") if category]
        found += [overlay.products.get(product[field]) for field in ("name", "display_name", "default_code")]
        merged = ProductExtras()
        for extras in filter(None, found):
            given = {field: getattr(extras, field) for field in extras.model_fields_set}
            merged = merged.model_copy(update=given | {"operations": merged.operations | extras.operations})
        return merged

    def _operation(self, row: Row, order: Row, product: ProductExtras) -> Operation:
        timers = self._timers[row["id"]] if row["state"] == "progress" else []
        since = min((moment(timer["date_start"]) for timer in timers if not timer["date_end"]), default=None)
        state: Literal["waiting", "running", "paused", "done"] = "done" if row["state"] == "done" else "waiting"
        if row["state"] == "progress":
            state = "running" if since else "paused"
        standard, minutes = self._centres.minutes(row, order)
        extras = product.operations.get(name_of(row), OperationExtras())
        booking = self._records.bookings.get(row["leave_id"])
        return Operation(
            key=str(row["id"]),
            name=name_of(row),
            state=state,
            booking=booking_of(row, self._centres.names),
            minutes=minutes,
            standard_minutes=standard,
            after=list(map(str, sorted(self._earlier(row)))),
            tools=extras.tools,
            wait_minutes=extras.wait_minutes,
            quantity_done=row["qty_produced"] + row["qty_reported_from_previous_wo"],
            moved=booking is not None and booking["write_date"] > booking["create_date"],
            running_since=since,
            minutes_worked=sum(timer["duration"] for timer in timers if timer["date_end"]),
        )

    def _earlier(self, row: Row) -> set[int]:
        """A cancelled work order passes on what it waited for."""
        earlier: set[int] = set()
        for other in filter(None, map(self._records.work_orders.get, row["blocked_by_workorder_ids"])):
            if other["production_id"] == row["production_id"]:
                earlier |= self._earlier(other) if other["state"] == "cancel" else {other["id"]}
        return earlier
