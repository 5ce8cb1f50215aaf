"""Whether a plan counts only on goods that Odoo can give it. Odoo's own figures are used, and none of the link's."""

from collections import defaultdict
from datetime import UTC, datetime

from connector.links.odoo.records import OPEN, QUOTED
from harness.making import moment

NEVER = datetime.max.replace(tzinfo=UTC)
_MOVE = (
    "product_id product_qty product_uom_qty quantity date state workorder_id raw_material_production_id production_id "
    "location_id location_dest_id move_orig_ids"
)


def shortfalls(schedule, people):
    orders = people.client.table("mrp.production", [("state", "in", OPEN)], "name workorder_ids")
    work = {row["id"]: row for row in people.work_orders() if row["state"] != "cancel"}
    places = _places(schedule, orders, work)
    moves = people.client.table("stock.move", [("state", "not in", ["done", "cancel"])], _MOVE)
    sites = {n: row["warehouse_id"] for n, row in people.client.table("stock.location", [], "warehouse_id").items()}

    def comes(move):
        """For an order with work orders, by the plan."""
        steps = [n for n in orders.get(move["production_id"], {}).get("workorder_ids", ()) if n in work]
        ends = [moment(places[n]["end"]) if n in places else NEVER for n in steps if work[n]["state"] != "done"]
        return max(ends, default=moment(f"{move['date']}Z") if not steps else datetime.min.replace(tzinfo=UTC))

    faults, needs = [], defaultdict(list)
    for move in (move for move in moves.values() if move["raw_material_production_id"] in orders):
        steps = [n for n in orders[move["raw_material_production_id"]]["workorder_ids"] if n in work]
        step = move["workorder_id"] if move["workorder_id"] in work else next(iter(steps), None)
        if step not in places or work[step]["state"] == "progress" or not move["product_uom_qty"]:
            continue
        name, start = places[step]["order"], moment(places[step]["start"])
        unreserved = move["product_qty"] * max(1 - move["quantity"] / move["product_uom_qty"], 0)
        needs[move["product_id"], sites[move["location_id"]]].append((start, unreserved, name))
        children = [moves[n] for n in move["move_orig_ids"] if n in moves and moves[n]["production_id"]]
        made = sum(child["product_qty"] for child in children if comes(child) <= start)
        if made < min(unreserved, sum(child["product_qty"] for child in children)) - 1e-6:
            faults.append(f"{name} starts before its child can supply it")
    for (product, site), own in needs.items():
        [row] = people.client.search(
            "product.product", [("id", "=", product)], "free_qty is_storable", warehouse_id=site
        )
        coming = [
            (comes(move), move["product_qty"])
            for move in moves.values()
            if move["product_id"] == product and sites[move["location_dest_id"]] == site != sites[move["location_id"]]
        ]
        asked = [
            ("product_id", "=", product),
            ("state", "in", QUOTED),
            ("order_id.picking_type_id.warehouse_id", "=", site),
        ]
        quoted = people.client.search("purchase.order.line", asked, "product_uom_qty date_planned")
        coming += [(moment(f"{line['date_planned']}Z"), line["product_uom_qty"]) for line in quoted]
        for start, need, name in own if row["is_storable"] else ():
            there = max(row["free_qty"], 0) + sum(quantity for at, quantity in coming if at <= start)
            if need and sum(other for at, other, _ in own if at <= start) > there + 1e-6:
                faults.append(f"{name} counts on more of product {product} than Odoo has free by then")
    return faults


def _places(schedule, orders, work):
    """By work order."""
    planned = {entry["order"]: entry for entry in schedule["assignments"]}
    known = planned.keys() | {entry["order"] for entry in schedule["unscheduled"]}
    names = {
        n: f"{orders[row['production_id']]['name']}/{row['name']}" for n, row in work.items() if row["state"] != "done"
    }
    names = {n: f"{name} #{n}" if f"{name} #{n}" in known else name for n, name in names.items()}
    return {n: planned[name] for n, name in names.items() if name in planned}
