"""Odoo as the link sees any ERP."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime

import httpx

from config.links import LinkSettings, read_overlay
from config.text import BadFile
from connector.links.erp import Booking, ErpOrder, Outdated, Reading, Trouble
from connector.links.odoo import writing
from connector.links.odoo.centres import Centres
from connector.links.odoo.client import Client
from connector.links.odoo.components import Components
from connector.links.odoo.orders import Orders
from connector.links.odoo.records import Records, fetch

ATTEMPTS = 4


class Odoo:
    def __init__(self, settings: LinkSettings, transport: httpx.BaseTransport | None = None):
        self.client, self._settings = Client(settings, transport), settings
        self._last: tuple[Records, dict[int, str]] | None = None

    def read(self, now: datetime, orders: Collection[str] = (), receipts: Collection[str] = ()) -> Reading:
        warnings: list[str] = []
        try:
            overlay = read_overlay(self._settings.odoo_overlay, warnings.append)
        except BadFile as fault:
            raise Trouble(f"Odoo is not read while its overlay is faulty: {'; '.join(fault.causes)}") from None
        records = self._fetch(now, list(map(int, orders)), list(map(int, receipts)))
        centres, components = Centres(records, overlay, warnings), Components(records, overlay, warnings)
        ended = {key: records.ended.get(int(key), {}) for key in orders if int(key) not in records.orders}
        reading = Reading(
            plant=centres.plant(self._settings.odoo_plant, now),
            orders=Orders(records, centres, overlay, warnings).all(),
            closed={key: "completed" if row.get("state") == "done" else "cancelled" for key, row in ended.items()},
            blocked=centres.blocked(),
            leaves=centres.leaves(),
            stock=components.stock(),
            receipts=components.receipts(now),
            received={str(n) for n, move in records.receipts.items() if move["state"] == "done"},
            warnings=warnings,
        )
        components.add_needs(reading.orders, reading.stock, reading.receipts)
        self._last = records, centres.names
        return reading

    def write(self, order: ErpOrder, bookings: Mapping[str, Booking]) -> dict[str, Booking]:
        assert self._last is not None
        return writing.write(self.client, order, bookings, *self._last)

    def close(self) -> None:
        self.client.close()

    def _fetch(self, now: datetime, orders: list[int], receipts: list[int]) -> Records:
        for _ in range(ATTEMPTS - 1):
            with suppress(Outdated):
                return fetch(self.client, now, orders, receipts)
        try:
            return fetch(self.client, now, orders, receipts)
        except Outdated as why:
            raise Trouble(str(why)) from None
