"""Odoo as the link sees any ERP."""

import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import httpx

from config.links import LinkSettings, Overlay, read_overlay
from config.text import BadFile
from connector.links.erp import Booking, ErpOrder, Note, Outdated, Reading, Trouble, Write
from connector.links.odoo import notes
from connector.links.odoo.boms import Explosion
from connector.links.odoo.client import Client
from connector.links.odoo.mapping import Mapping
from connector.links.odoo.pacing import Wait
from connector.links.odoo.quoting import Quotation
from connector.links.odoo.records import Records, fetch, some
from connector.links.odoo.writing import Writer

ATTEMPTS = 4
# Somebody may install Purchase, or change the user's language.
LOOK_AGAIN = timedelta(minutes=10)


class Odoo:
    def __init__(self, settings: LinkSettings, transport: httpx.BaseTransport | None = None, wait: Wait = time.sleep):
        self.client, self._settings = Client(settings, transport, wait), settings
        self._writer: Writer | None = None
        self._looked_at: datetime | None = None

    def read(self, now: datetime, orders: Collection[str] = (), receipts: Collection[str] = ()) -> Reading:
        warnings: list[str] = []
        overlay = self._prepare(now, warnings)
        records = self._fetch(overlay, now, list(map(int, orders)), list(map(int, receipts)))
        mapping = Mapping(records, overlay, now, warnings)
        self._writer = Writer(self.client, records, mapping.centres.names)
        return mapping.reading(self._settings.odoo_plant, orders)

    def quote(self, now: datetime, product: str, quantity: float) -> tuple[ErpOrder, list[str]]:
        overlay = self._prepare(now, [])
        explosion = Explosion(self.client, product)
        records = self._fetch(overlay, now, products=explosion.products)
        return Quotation(explosion, records, Mapping(records, overlay, now, [])).order(quantity)

    def write(self, writes: Sequence[Write]) -> list[dict[str, Booking]]:
        assert self._writer is not None
        return self._writer.write(writes)

    def note(self, note: Note, *, unless_there: bool) -> None:
        notes.post(self.client, note, unless_there=unless_there)

    def close(self) -> None:
        self.client.close()
        self._looked_at = None

    def _prepare(self, now: datetime, warnings: list[str]) -> Overlay:
        try:
            overlay = read_overlay(self._settings.odoo_overlay, warnings.append)
        except BadFile as fault:
            raise Trouble(f"Odoo is not read while its overlay is faulty: {'; '.join(fault.causes)}") from None
        if self._looked_at is None or now - self._looked_at > LOOK_AGAIN:
            self.client.look_again()
            self._looked_at = now
        return overlay

    def _fetch(
        self,
        overlay: Overlay,
        now: datetime,
        orders: Collection[int] = (),
        receipts: Collection[int] = (),
        products: Collection[int] = (),
    ) -> Records:
        def attempt() -> Records:
            records = fetch(self.client, now, orders, receipts, products)
            if (overlay.products or overlay.uncounted) and self.client.translates:
                english = some(self.client, "product.product", records.products, "name display_name", lang="en_US")
                for n, row in english.items():
                    records.products[n]["in_english"] = row["name"], row["display_name"]
            return records

        for _ in range(ATTEMPTS - 1):
            with suppress(Outdated):
                return attempt()
        try:
            return attempt()
        except Outdated as why:
            raise Trouble(str(why)) from None
