"""Fetches the records that make up Odoo's open work. Each call is a transaction of its own."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from connector.links.erp import Outdated
from connector.links.odoo.client import Client, Forbidden, Row, Table
from connector.links.odoo.values import as_text

OPEN = ["confirmed", "progress", "to_close"]
QUOTED = ["draft", "sent", "to approve"]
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
    "stock.quant",
    "stock.location",
    "stock.warehouse",
    "product.product",
    "product.category",
    "res.partner",
    "uom.uom",
)
_ORDER = (
    "name state product_id product_qty product_uom_id product_uom_qty qty_producing bom_id date_deadline date_start "
    "date_finished priority backorder_sequence orderpoint_id workorder_ids"
)
_WORK_ORDER = (
    "name production_id state workcenter_id operation_id blocked_by_workorder_ids duration_expected qty_produced "
    "qty_reported_from_previous_wo date_start date_finished leave_id"
)
_CENTRE = (
    "name code active company_id resource_id resource_calendar_id alternative_workcenter_ids time_efficiency "
    "time_start time_stop default_capacity?"
)
_MOVE = (
    "reference origin state priority product_id product_qty product_uom_qty quantity date date_deadline location_id "
    "location_dest_id move_orig_ids move_dest_ids raw_material_production_id production_id workorder_id partner_id "
    "location_final_id? purchase_line_id? sale_line_id?"
)
PRODUCT = "name display_name default_code categ_id uom_id product_tmpl_id is_storable? type"
_UNMOVED = ("state", "not in", ["done", "cancel"])


@dataclass
class Factory:
    centres: Table
    capacities: Table
    calendars: Table
    attendances: Table
    leaves: Table
    units: Table


@dataclass
class Inventory:
    moves: Table  # of the components, and of what the orders make; a draft only if an order makes it
    received: set[int]  # of the receipts that were asked after
    quants: Table
    locations: Table
    warehouses: Table
    partners: Table
    purchase_lines: Table  # of those moves, and of requests for quotation
    quotations: Table  # each with its `warehouse_id`
    vendors: Table  # their lead times
    promised: dict[int, str]  # the delivery dates of sales, by their lines
    withheld: list[str]  # why purchases or sales are missing


@dataclass
class Records:
    orders: Table
    ended: Table  # orders that were asked after and are no longer open; a deleted one has no row
    work_orders: Table  # of both
    bookings: Table  # a work order's dates are kept as a leave of its centre
    timers: Table  # of begun work orders, and the blocks of work centres
    operations: Table
    boms: Table
    products: Table
    categories: Table
    factory: Factory
    inventory: Inventory


def fetch(
    client: Client, now: datetime, orders: Collection[int], receipts: Collection[int], products: Collection[int] = ()
) -> Records:
    """With what became of these orders and receipts, and with the stock of these products too.

    Raises Outdated where the answers do not fit together.
    """
    open_orders = client.table("mrp.production", [("state", "in", OPEN)], _ORDER)
    ended = _ended(client, sorted(set(orders) - set(open_orders)))
    every = open_orders | {n: row for n, row in ended.items() if row["state"] == "done"}
    work_orders = whole(
        client, "mrp.workorder", (n for ids in column(every, "workorder_ids") for n in ids), _WORK_ORDER
    )
    components = client.table("stock.move", [("raw_material_production_id", "in", list(open_orders)), _UNMOVED], _MOVE)
    # A split or a backorder in between would pair an order's old quantity with its new durations and components.
    again = some(client, "mrp.production", open_orders, "product_qty qty_producing")
    if any(_quantities(row) != _quantities(open_orders[n]) for n, row in again.items()):
        raise Outdated("Odoo's orders keep changing while they are read.")
    used = sorted({*column(components, "product_id"), *products})
    inventory = _inventory(client, open_orders, components, used, receipts)
    begun = [n for n, row in work_orders.items() if row["state"] in ("progress", "done")]
    timers = client.table(
        "mrp.workcenter.productivity",
        ["|", ("date_end", "=", False), ("workorder_id", "in", begun)],
        "workcenter_id workorder_id loss_type date_start date_end duration create_date",
    )
    factory = _factory(client, now)
    if unseen := set(column(work_orders, "workcenter_id")) - set(factory.centres):
        raise Outdated(f"Odoo withholds mrp.workcenter {min(unseen)}, which its open work refers to.")
    named = whole(client, "product.product", [*used, *column(every, "product_id")], PRODUCT)
    return Records(
        orders=open_orders,
        ended=ended,
        work_orders=work_orders,
        bookings=some(client, "resource.calendar.leaves", column(work_orders, "leave_id"), "create_date write_date"),
        timers=timers,
        operations=whole(client, "mrp.routing.workcenter", column(work_orders, "operation_id"), "workcenter_id"),
        boms=whole(client, "mrp.bom", column(every, "bom_id"), "product_qty produce_delay"),
        products=named,
        categories=whole(client, "product.category", column(named, "categ_id"), "name complete_name"),
        factory=factory,
        inventory=inventory,
    )


def has_purchasing(client: Client) -> bool:
    return "purchase_line_id" in client.fields("stock.move", _MOVE)


def column(rows: Table, field: str) -> list[Any]:
    return [row.get(field) for row in rows.values()]


def some(client: Client, model: str, ids: Iterable[int], fields: str, **context: Any) -> Table:
    """Those that the user may see."""
    wanted = sorted(set(filter(None, ids)))
    return client.table(model, [("id", "in", wanted)], fields, **context) if wanted else {}


def whole(client: Client, model: str, ids: Iterable[int], fields: str) -> Table:
    wanted = set(filter(None, ids))
    if missing := wanted - (found := some(client, model, wanted, fields)).keys():
        raise Outdated(f"Odoo withholds {model} {min(missing)}, which its open work refers to.")
    return found


def _factory(client: Client, now: datetime) -> Factory:
    centres = client.table("mrp.workcenter", [], _CENTRE)
    calendars = whole(
        client,
        "resource.calendar",
        column(centres, "resource_calendar_id"),
        "name tz two_weeks_calendar hours_per_day flexible_hours? full_time_required_hours?",
    )
    capacities = client.table(
        "mrp.workcenter.capacity", [], "workcenter_id product_id capacity time_start time_stop product_uom_id?"
    )
    return Factory(
        centres=centres,
        capacities=capacities,
        calendars=calendars,
        attendances=client.table(
            "resource.calendar.attendance",
            [("calendar_id", "in", list(calendars))],
            "calendar_id dayofweek hour_from hour_to day_period week_type display_type date_from? date_to?",
        ),
        leaves=client.table(
            "resource.calendar.leaves",
            [("time_type", "=", "leave"), ("date_to", ">", as_text(now))],  # the other type is a work order's booking
            "calendar_id company_id resource_id date_from date_to",
        ),
        units=units(client) if capacities else {},
    )


def units(client: Client) -> Table:
    """Each with its `size`. Before 19 a greater factor meant a smaller unit."""
    rows = client.table("uom.uom", [], "factor rounding")
    return {n: row | {"size": row["factor"] if client.major >= 19 else 1 / row["factor"]} for n, row in rows.items()}


def _inventory(
    client: Client, orders: Table, components: Table, used: list[int], asked_receipts: Collection[int]
) -> Inventory:
    of_components = ["&", ("product_id", "in", used), "|", ("state", "!=", "draft"), ("production_id", "!=", False)]
    # What an order makes for a sale is followed to the customer.
    made = sorted(set(column(orders, "product_id")))
    of_output = ["&", ("product_id", "in", made), "|", ("move_orig_ids", "!=", False), ("move_dest_ids", "!=", False)]
    domain = [_UNMOVED, ("raw_material_production_id", "not in", list(orders)), "|", *of_components, *of_output]
    moves = components | client.table("stock.move", domain, _MOVE)
    gone = some(client, "stock.move", set(asked_receipts) - moves.keys(), "state")
    quants = client.table(
        "stock.quant",
        [("product_id", "in", used), ("location_id.usage", "in", ["internal", "transit"])],
        "product_id location_id quantity",
    )
    places = [n for field in ("location_id", "location_dest_id", "location_final_id") for n in column(moves, field)]
    lines, quotations, lead_times, sales, withheld = Table(), Table(), Table(), Table(), []
    try:
        if has_purchasing(client):
            lines, quotations, lead_times = _purchases(client, column(moves, "purchase_line_id"), used)
    except Forbidden as why:
        withheld.append(f"requests for quotation and vendors' delays are not known. {why}")
    try:
        if sold := sorted({move["sale_line_id"] for move in _chained(moves) if move.get("sale_line_id")}):
            promised = [("order_line", "in", sold), ("commitment_date", "!=", False)]
            sales = client.table("sale.order", promised, "order_line commitment_date")
    except Forbidden as why:
        withheld.append(f"sales' delivery dates are taken from their transfers. {why}")
    return Inventory(
        moves=moves,
        received={n for n, move in gone.items() if move["state"] == "done"},
        quants=quants,
        locations=some(
            client, "stock.location", places + column(quants, "location_id"), "usage warehouse_id company_id"
        ),
        warehouses=client.table("stock.warehouse", [], "code company_id"),
        partners=some(client, "res.partner", (move["partner_id"] for move in _chained(moves)), "name"),
        purchase_lines=lines,
        quotations=quotations,
        vendors=lead_times,
        promised={line: sale["commitment_date"] for sale in sales.values() for line in sale["order_line"]},
        withheld=withheld,
    )


def _chained(moves: Table) -> list[Row]:
    return [move for move in moves.values() if move["move_orig_ids"]]


def _purchases(client: Client, ordered: list[int], products: list[int]) -> tuple[Table, Table, Table]:
    """The lines, and of those that are only quoted their orders and their vendors."""
    lines = client.table(
        "purchase.order.line",
        [
            "|",
            ("id", "in", sorted(set(filter(None, ordered)))),
            "&",
            ("product_id", "in", products),
            ("state", "in", QUOTED),
        ],
        "order_id state partner_id product_id product_uom_qty date_planned move_dest_ids",
    )
    quoted = {n: line for n, line in lines.items() if line["state"] in QUOTED}
    return lines, _quotations(client, column(quoted, "order_id")), vendors(client, column(quoted, "product_id"))


def _quotations(client: Client, ids: list[int]) -> Table:
    rows = some(client, "purchase.order", ids, "name picking_type_id")
    kinds = some(client, "stock.picking.type", column(rows, "picking_type_id"), "warehouse_id")
    return {
        n: row | {"warehouse_id": kinds.get(row["picking_type_id"], {}).get("warehouse_id")} for n, row in rows.items()
    }


def vendors(client: Client, products: list[int]) -> Table:
    domain = [("product_tmpl_id.product_variant_ids", "in", sorted(set(products)))]
    fields = "partner_id product_tmpl_id product_id sequence delay"
    return client.table("product.supplierinfo", domain, fields) if products else {}


def _quantities(order: Row) -> tuple[float, float]:
    return order["product_qty"], order["qty_producing"] or order["product_qty"]


def _ended(client: Client, ids: list[int]) -> Table:
    """Unlike a search, `read` refuses an order that the user may no longer see, which is thus not taken as deleted."""
    rows = client.call("mrp.production", "read", ids, fields=_ORDER.split(), load=None) if ids else []
    if any(row["state"] in OPEN for row in rows):
        raise Outdated("Odoo's list of open orders lacks one that is open.")
    return {row["id"]: row for row in rows}
