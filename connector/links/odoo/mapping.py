"""Puts Odoo's records together into a reading."""

from collections.abc import Collection
from datetime import datetime, timedelta

from config.links import Overlay
from connector.links.erp import Reading
from connector.links.odoo.centres import Centres
from connector.links.odoo.components import Components
from connector.links.odoo.orders import Orders
from connector.links.odoo.records import Records
from connector.links.odoo.stock import Stock


class Mapping:
    def __init__(self, records: Records, overlay: Overlay, now: datetime, warnings: list[str]):
        self._records, self._now, self._warnings = records, now, warnings
        self.centres = Centres(records, overlay, warnings)
        self.stock = Stock(records, now, self.centres.zone, timedelta(minutes=overlay.overdue_receipt_minutes))
        self.orders = Orders(records, self.centres, self.stock, overlay, warnings)
        self.components = Components(records, self.stock, overlay, self.centres.zone, warnings)
        self._open = self.orders.all()
        self.pegging = self.components.add_to(self._open)

    def reading(self, plant: str, asked_orders: Collection[str]) -> Reading:
        self.components.warn()
        done = {str(n): self.orders.order(row) for n, row in self._records.ended.items() if row["state"] == "done"}
        return Reading(
            plant=self.centres.plant(plant, self._now),
            orders=self._open,
            completed=done,
            cancelled=set(asked_orders) - self._open.keys() - done.keys(),
            blocked=self.centres.blocked(),
            leaves=self.centres.leaves(),
            stock=self.components.stock(),
            receipts=self.components.receipts(),
            received=set(map(str, self._records.inventory.received)),
            warnings=self._warnings + self._records.inventory.withheld,
        )
