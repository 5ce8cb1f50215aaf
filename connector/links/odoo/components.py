"""Odoo's components, as needs, stock and receipts.

Odoo's forecast is not used. It follows the dates that the link writes, so a plan that read it would chase itself.
"""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

from config.links import Overlay
from connector.links.erp import ErpOrder, Operation, Receipt
from connector.links.odoo.client import Row
from connector.links.odoo.records import Records
from connector.links.odoo.values import moment, name_of, unique_names
from events.ledger.outcomes import listed
from scheduler.fields import ceil_minute

_NEVER = datetime.max.replace(tzinfo=UTC)


class Components:
    def __init__(self, records: Records, overlay: Overlay, warnings: list[str]):
        self._records, self._overlay, self._warnings = records, overlay, warnings
        self._names = unique_names(filter(self._is_counted, records.products.values()), "display_name")

    def stock(self) -> dict[str, float]:
        used = {move["product_id"] for move in self._records.components.values()}
        on_hand = {n: self._records.products[n]["qty_available"] for n in self._names if n in used}
        for move in self._records.reserved.values():
            if move["product_id"] in on_hand:
                on_hand[move["product_id"]] -= move["quantity"]
        return {self._names[n]: quantity for n, quantity in on_hand.items()}

    def receipts(self, now: datetime) -> dict[str, Receipt]:
        receipts, overdue, wait = {}, [], timedelta(minutes=self._overlay.overdue_receipt_minutes)
        for n, move in self._records.receipts.items():
            if move["state"] not in ("draft", "done", "cancel") and move["product_id"] in self._names:
                name, at = f"{name_of(move, 'reference')} #{n}", ceil_minute(moment(move["date"]))
                if at <= now:
                    at += wait * ((now - at) // wait + 1)
                    overdue.append(name_of(move, "reference"))
                receipts[str(n)] = Receipt(name, self._names[move["product_id"]], move["product_qty"], at)
        if overdue:
            hours = f"{wait / timedelta(hours=1):g}"
            self._warnings.append(f"overdue, and expected within {hours} h: {listed(dict.fromkeys(overdue))}")
        return receipts

    def add_needs(self, orders: dict[str, ErpOrder], stock: dict[str, float], receipts: dict[str, Receipt]) -> None:
        """A component goes to the work order that consumes it, or else to the first."""
        for move in self._records.components.values():
            operations = orders[str(move["raw_material_production_id"])].operations
            if operations and move["product_qty"] > 0 and (name := self._names.get(move["product_id"])):
                user = next((op for op in operations if op.key == str(move["workorder_id"])), operations[0])
                user.needs[name] = round(user.needs.get(name, 0) + move["product_qty"], 6)
        supply = Counter(stock)
        for receipt in receipts.values():
            supply.update({receipt.material: receipt.quantity})
        self._feed(sorted(orders.values(), key=lambda order: (order.due or _NEVER, int(order.key))), dict(supply))

    def _feed(self, orders: list[ErpOrder], supply: dict[str, float]) -> None:
        """What stock and receipts do not cover comes from the open orders that make it, the earliest due first."""
        makers: dict[str, dict[str, float]] = defaultdict(dict)
        for order in orders:
            row = self._records.orders[int(order.key)]
            if row["product_id"] in self._names and order.operations:
                makers[self._names[row["product_id"]]][order.key] = row["product_uom_qty"]
        users: list[tuple[ErpOrder, Operation]] = [(order, op) for order in orders for op in order.operations]
        for order, operation in sorted(users, key=lambda pair: pair[1].state == "waiting"):
            for name in [name for name in operation.needs if name in makers]:
                lacking = operation.needs[name] - max(supply[name], 0)
                for maker, spare in makers[name].items():
                    if (share := min(lacking, spare)) > 0 and maker != order.key:
                        makers[name][maker], lacking = spare - share, lacking - share
                        operation.needs[name] = round(operation.needs[name] - share, 6)
                        operation.fed_by.append(maker)
                supply[name] -= operation.needs[name]

    def _is_counted(self, product: Row) -> bool:
        names = (product[field] for field in ("name", "display_name", "default_code"))
        storable = product.get("is_storable") or product.get("type") == "product"
        return self._overlay.count_stock and storable and set(names).isdisjoint(self._overlay.uncounted)
