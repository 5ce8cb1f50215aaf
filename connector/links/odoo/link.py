"""Odoo as the link sees any ERP."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime

import httpx

from config.links import LinkSettings, read_overlay
from config.text import BadFile
from connector.links.erp import Booking, Outdated, Reading, Trouble, Write
from connector.links.odoo.centres import Centres
from connector.links.odoo.client import Client
from connector.links.odoo.components import Components
from connector.links.odoo.orders import Orders
from connector.links.odoo.records import Records, fetch
from connector.links.odoo.writing import Writer

ATTEMPTS = 4


class Odoo:
    def __init__(self, settings: LinkSettings, transport: httpx.BaseTransport | None = None):
        self.client, self._settings = Client(settings, transport), settings
        self._writer: Writer | None = None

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
        self._writer = Writer(self.client, records, centres.names)
        return reading

    def write(self, writes: Sequence[Write]) -> list[dict[str, Booking]]:
        assert self._writer is not None
        return self._writer.write(writes)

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
