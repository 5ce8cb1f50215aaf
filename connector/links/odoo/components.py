"""Odoo's components, as what each operation needs, awaits and is fed by, and the stock and receipts that they share."""

from collections import defaultdict
from datetime import tzinfo

from config.links import Overlay
from connector.links.erp import ErpOrder, Operation, Receipt
from connector.links.odoo.client import Row
from connector.links.odoo.pegging import NOTHING, Pegging, sources
from connector.links.odoo.records import Records
from connector.links.odoo.stock import Demand, Stock, Store, Supply
from connector.links.odoo.values import aliases, name_of, unique_names
from events.ledger.outcomes import listed
from scheduler import words


class Components:
    def __init__(self, records: Records, stock: Stock, overlay: Overlay, zone: tzinfo, warnings: list[str]):
        self._records, self._stock, self._overlay, self._zone = records, stock, overlay, zone
        self._warnings = warnings
        self._names = unique_names(filter(self._is_counted, records.products.values()), "display_name")
        self._shared: dict[Supply, float] = defaultdict(float)  # what the search may hand out of each
        self._stores: dict[Store, None] = {}
        self._users: dict[tuple[Supply, str], dict[str, None]] = defaultdict(dict)  # by supply and material

    def add_to(self, orders: dict[str, ErpOrder]) -> Pegging:
        """A component goes to the work order that consumes it, or else to the first."""
        users = {}
        for n, demand in self._stock.demands.items():
            order = orders.get(str(demand.order))
            if order and order.operations and self.counts(demand.store.product):
                named = (op for op in order.operations if op.key == str(demand.move["workorder_id"]))
                users[n] = order, next(named, order.operations[0])
        waiting = {n for n, (_, operation) in users.items() if operation.state == "waiting"}
        pegging = Pegging(self._stock, waiting, begun=users.keys() - waiting)
        for n, (order, operation) in users.items():
            self._stores[self._stock.demands[n].store] = None
            if n in waiting:
                self.supply(order, operation, self._stock.demands[n])
        return pegging

    def supply(self, order: ErpOrder, operation: Operation, demand: Demand) -> None:
        material, need = self.name(demand.store), demand.lacking
        for supply, quantity, is_own in demand.shares:
            is_shared = not is_own and (supply.at is None or supply.receipt is not None)
            if is_shared:
                self._shared[supply] += quantity
                need += quantity
            for source in sources(supply):
                self._users[source, material][order.name] = None
                operation.purchases += [source.purchase] if source.purchase else []
                if source.maker and (key := str(source.maker)) not in (order.key, *operation.fed_by):
                    operation.fed_by.append(key)
                elif source.at and not (source.maker or is_shared):
                    operation.awaits[material] = max(source.at, operation.awaits.get(material, source.at))
        if need > NOTHING:
            operation.needs[material] = round(operation.needs.get(material, 0) + need, 6)

    def stock(self) -> dict[str, float]:
        return {self.name(store): self._free(self._stock.on_hand[store]) for store in sorted(self._stores)}

    def receipts(self) -> dict[str, Receipt]:
        return {
            str(supply.receipt): Receipt(f"{supply.name} #{supply.receipt}", self.name(store), free, supply.at)
            for store in self._stores
            for supply in self._stock.coming[store]
            if supply.receipt and supply.at and (free := self._free(supply))
        }

    def warn(self) -> None:
        """Of each date that Odoo's own forecast does not give, and of stock that a planner sees but may not use."""
        if overdue := dict.fromkeys(supply.name for supply, _ in self._users if supply.is_overdue):
            hours = f"{self._overlay.overdue_receipt_minutes / 60:g}"
            self._warnings.append(f"overdue, and expected within {hours} h: {listed(overdue)}")
        for (supply, material), orders in self._users.items():
            if supply.doubt and supply.at:
                when = words.when(supply.at.astimezone(self._zone))
                self._warnings.append(f"{material} for {listed(orders)} is assumed to come {when}: {supply.doubt}")
        demands = self._stock.demands.values()
        for store in dict.fromkeys(d.store for d in demands if d.lacking > NOTHING and d.order in self._stock.planned):
            others = (d for d in demands if d.store == store and any(share.is_own for share in d.shares))
            if store in self._stores and (holders := dict.fromkeys(name_of(d.move, "reference") for d in others)):
                self._warnings.append(f"{self.name(store)} is short, and Odoo holds some of it for {listed(holders)}")

    def counts(self, product: int) -> bool:
        return product in self._names

    def name(self, store: Store) -> str:
        """In the oldest warehouse a material has just its product's name."""
        warehouses, name = self._records.inventory.warehouses, self._names[store.product]
        if store.warehouse == min(warehouses, default=store.warehouse):
            return name
        if store.warehouse not in warehouses:
            return f"{name} outside the warehouses of company {-store.warehouse}"
        return f"{name} at {unique_names(warehouses.values(), 'code')[store.warehouse]}"

    def _free(self, supply: Supply) -> float:
        return max(round(supply.left + self._shared[supply], 6), 0)

    def _is_counted(self, product: Row) -> bool:
        storable = product.get("is_storable") or product["type"] == "product"
        return self._overlay.count_stock and storable and set(aliases(product)).isdisjoint(self._overlay.uncounted)
