"""Fetches the records that make up Odoo's open work."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from connector.links.erp import Outdated
from connector.links.odoo.client import Client, Row
from connector.links.odoo.values import as_text

OPEN = ["confirmed", "progress", "to_close"]
MODELS = (
    "mrp.production",
    "mrp.workorder",
    "mrp.workcenter",
    "mrp.workcenter.capacity",
    "mrp.workcenter.productivity",
    "mrp.routing.workcenter",
    "mrp.bom",
    "resource.calendar",
    "resource.calendar.attendance",
    "resource.calendar.leaves",
    "stock.move",
    "product.product",
    "product.category",
)
_ORDER = (
    "name state product_id product_qty product_uom_qty qty_producing bom_id date_deadline date_start priority "
    "backorder_sequence workorder_ids"
)
_WORK_ORDER = (
    "name production_id state workcenter_id operation_id blocked_by_workorder_ids duration_expected qty_produced "
    "qty_reported_from_previous_wo date_start date_finished leave_id"
)
_CENTRE = (
    "name code active resource_id resource_calendar_id alternative_workcenter_ids time_efficiency time_start time_stop"
)

Table = dict[int, Row]


@dataclass
class Records:
    orders: Table
    work_orders: Table
    ended: Table  # orders that were asked after and are no longer open; a deleted one has no row
    bookings: Table  # a work order's dates are kept as a leave of its centre
    components: Table
    timers: Table  # of begun work orders, and the blocks of work centres
    centres: Table
    capacities: Table
    operations: Table
    boms: Table
    calendars: Table
    attendances: Table
    leaves: Table
    receipts: Table
    reserved: Table  # components that are set aside for customers
    products: Table
    categories: Table


def fetch(client: Client, now: datetime, asked_orders: Collection[int], asked_receipts: Collection[int]) -> Records:
    """Each call is a transaction of its own, so it raises Outdated where the answers do not fit together."""

    def table(model: str, domain: list[Any], fields: str) -> Table:
        return {row["id"]: row for row in client.search(model, domain, fields, active_test=False)}

    def by_id(model: str, ids: Iterable[int], fields: str) -> Table:
        wanted = sorted(set(filter(None, ids)))
        found = table(model, [("id", "in", wanted)], fields) if wanted else {}
        if len(found) < len(wanted):
            raise Outdated(f"Odoo withholds {model} {min(set(wanted) - set(found))}, which its open work refers to.")
        return found

    def column(rows: Table, field: str) -> list[Any]:
        return [row[field] for row in rows.values()]

    client.connect()
    orders = table("mrp.production", [("state", "in", OPEN)], _ORDER)
    work_orders = by_id("mrp.workorder", (n for ids in column(orders, "workorder_ids") for n in ids), _WORK_ORDER)
    unmoved = ("state", "not in", ["draft", "done", "cancel"])
    components = table(
        "stock.move",
        [("raw_material_production_id", "in", list(orders)), unmoved],
        "raw_material_production_id workorder_id product_id product_qty",
    )
    # A split or a backorder in between would pair an order's old quantity with its new durations and components.
    again = table("mrp.production", [("id", "in", list(orders))], "product_qty qty_producing")
    if any(_quantities(row) != _quantities(orders[n]) for n, row in again.items()):
        raise Outdated("Odoo's orders keep changing while they are read.")
    booked = sorted(filter(None, column(work_orders, "leave_id")))
    begun = [n for n, row in work_orders.items() if row["state"] == "progress"]
    timers = table(
        "mrp.workcenter.productivity",
        ["|", ("date_end", "=", False), ("workorder_id", "in", begun)],
        "workcenter_id workorder_id loss_type date_start date_end duration",
    )
    centres = table("mrp.workcenter", [], _CENTRE + " default_capacity" * (client.major < 19))
    if unseen := set(column(work_orders, "workcenter_id")) - set(centres):
        raise Outdated(f"Odoo withholds mrp.workcenter {min(unseen)}, which its open work refers to.")
    calendars = by_id("resource.calendar", column(centres, "resource_calendar_id"), "name tz two_weeks_calendar")
    used = ("product_id", "in", sorted(set(column(components, "product_id"))))
    receipts = table(
        "stock.move",
        ["|", ("id", "in", sorted(asked_receipts)), "&", "&", ("picking_code", "=", "incoming"), unmoved, used],
        "reference state product_id product_qty date",
    )
    products = by_id(
        "product.product",
        (n for rows in (orders, components, receipts) for n in column(rows, "product_id")),
        "name display_name default_code categ_id qty_available " + ("is_storable" if client.major > 17 else "type"),
    )
    return Records(
        orders=orders,
        work_orders=work_orders,
        ended=_ended(client, sorted(set(asked_orders) - set(orders))),
        bookings=table("resource.calendar.leaves", [("id", "in", booked)], "create_date write_date"),
        components=components,
        timers=timers,
        centres=centres,
        capacities=table("mrp.workcenter.capacity", [], "workcenter_id product_id capacity time_start time_stop"),
        operations=by_id("mrp.routing.workcenter", column(work_orders, "operation_id"), "workcenter_id"),
        boms=by_id("mrp.bom", column(orders, "bom_id"), "product_qty"),
        calendars=calendars,
        attendances=table(
            "resource.calendar.attendance",
            [("calendar_id", "in", list(calendars))],
            "calendar_id dayofweek hour_from hour_to day_period week_type display_type",
        ),
        leaves=table(
            "resource.calendar.leaves",
            [("time_type", "=", "leave"), ("date_to", ">", as_text(now))],  # the other type is a work order's booking
            "calendar_id resource_id date_from date_to",
        ),
        receipts=receipts,
        reserved=table("stock.move", [("picking_code", "=", "outgoing"), unmoved, used], "product_id quantity"),
        products=products,
        categories=by_id("product.category", column(products, "categ_id"), "name complete_name"),
    )


def _quantities(order: Row) -> tuple[float, float]:
    return order["product_qty"], order["qty_producing"] or order["product_qty"]


def _ended(client: Client, ids: list[int]) -> Table:
    """Unlike a search, `read` refuses an order that the user may no longer see, which is thus not taken as deleted."""
    rows = client.call("mrp.production", "read", ids, fields=["state"]) if ids else []
    if any(row["state"] in OPEN for row in rows):
        raise Outdated("Odoo's list of open orders lacks one that is open.")
    return {row["id"]: row for row in rows}
