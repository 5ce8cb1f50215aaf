"""Writes bookings in the ways that Odoo keeps them as given."""

import logging
from collections.abc import Iterator, Sequence
from itertools import takewhile

from connector.links.erp import Booking, Declined, Outdated, Write
from connector.links.odoo.client import Client, Failed, Row, Table
from connector.links.odoo.orders import BEGUN, booking_of
from connector.links.odoo.records import OPEN, Records
from connector.links.odoo.values import as_text

FIRST_WITH_SAVE_MULTI = 19
_PLANNED = ("workcenter_id", "date_start", "date_finished", "duration_expected")
_FIELDS = " ".join(["state", "production_state", "leave_id", *_PLANNED])

# Reading this has Odoo recompute it while the call's context holds, and not at the commit.
_OUTPUT = {"production_id": {"fields": {"move_finished_ids": Row()}}}

log = logging.getLogger(__name__)


class Writer:
    def __init__(self, client: Client, records: Records, lines: dict[int, str]):
        """`records` are those of the last reading. The work orders among them are kept up to date."""
        self._client, self._records, self._lines = client, records, lines
        self._centres = {name: n for n, name in lines.items()}

    def write(self, writes: Sequence[Write]) -> list[dict[str, Booking]]:
        # Only 19 saves several orders in one call, and only that call can be refused without leaving a part written.
        together = list(takewhile(_only_dates, writes)) if self._client.major >= FIRST_WITH_SAVE_MULTI else []
        rows = self._work_orders(together or writes[:1])
        # Odoo has no conditional write, and would take dates over the actual ones of a work order that has begun.
        if not (taken := list(takewhile(lambda write: self._is_unchanged(write, rows), together or writes[:1]))):
            raise Outdated(f"{writes[0].order.name} has changed in Odoo since it was read.")
        try:
            if together:
                taken = self._save_together(taken)
            else:
                self._save_alone(taken[0], rows)
        except (Declined, Failed) as why:
            raise Declined(f"{writes[0].order.name} cannot be written. {why}") from None
        rows = self._work_orders(taken)
        return [self._take_in(write, rows) for write in taken]

    def _save_together(self, writes: list[Write]) -> list[Write]:
        """Where Odoo refuses them, the first half is tried, and so on. Gives those that it took."""
        entries = [entry for write in writes for entry in self._entries(write)]
        ids, values = [n for n, _ in entries], [values for _, values in entries]
        try:
            options = {"specification": _OUTPUT, "context": _as_given(writes)}
            self._client.call("mrp.workorder", "web_save_multi", ids, vals_list=values, **options)
        except (Declined, Failed):
            if len(writes) == 1:
                raise
            return self._save_together(writes[: len(writes) // 2])
        return writes

    def _save_alone(self, write: Write, rows: Table) -> None:
        client, entries, context = self._client, list(self._entries(write)), _as_given([write])
        cleared = [int(key) for key, booking in write.bookings.items() if not booking.start]
        undated = {n for n, row in rows.items() if row["state"] not in BEGUN and not row["date_start"]}
        if cleared or undated - dict(entries).keys():  # through the order, Odoo would plan these itself
            for n, values in entries:
                client.call("mrp.workorder", "write", [n], vals=values, context=context)
        elif entries:
            changes = {"workorder_ids": [(1, n, values) for n, values in entries]}
            client.call("mrp.production", "write", [int(write.order.key)], vals=changes, context=context)
        if leaves := [rows[n]["leave_id"] for n in cleared if rows[n]["leave_id"]]:
            client.call("resource.calendar.leaves", "unlink", leaves)  # dates cannot be emptied while they are booked
        if cleared:
            client.call("mrp.workorder", "write", cleared, vals={"date_start": False, "date_finished": False})
        if write.dates:  # without `force_date`, a new start unplans the order
            for field, at in zip(("date_start", "date_finished"), write.dates, strict=True):
                own = context | {"force_date": True}
                client.call("mrp.production", "write", [int(write.order.key)], vals={field: as_text(at)}, context=own)

    def _entries(self, write: Write) -> Iterator[tuple[int, Row]]:
        """An order's changes of centre, and then its dates."""
        order, dates = write.order, []
        is_whole = self._records.orders[int(order.key)]["qty_producing"] in (0, order.quantity)
        for operation in (operation for operation in order.operations if operation.key in write.bookings):
            n, (line, start, end) = int(operation.key), write.bookings[operation.key]
            values: Row = {"date_start": as_text(start), "date_finished": as_text(end)} if start and end else {}
            if line != operation.booking.line:
                # With the dates in this entry, Odoo would work out its own end. It also forgets a duration set by hand.
                yield n, {"workcenter_id": self._centres[line]}
                if line in operation.minutes and is_whole:
                    values["duration_expected"] = operation.minutes[line]
            dates += [(n, values)] if values else []
        yield from dates

    def _work_orders(self, writes: Sequence[Write]) -> Table:
        domain = [("production_id", "in", [int(write.order.key) for write in writes])]
        return {row["id"]: row for row in self._client.search("mrp.workorder", domain, _FIELDS)}

    def _is_unchanged(self, write: Write, rows: Table) -> bool:
        return all(
            (row := rows.get(n)) is not None
            and row["state"] not in BEGUN
            and row["production_state"] in OPEN
            and all(row[field] == self._records.work_orders[n][field] for field in _PLANNED)
            for n in map(int, write.bookings)
        )

    def _take_in(self, write: Write, rows: Table) -> dict[str, Booking]:
        written = {key: rows[int(key)] for key in write.bookings if int(key) in rows}
        for row in written.values():
            self._records.work_orders[row["id"]] |= {field: row[field] for field in _PLANNED}
        if any(row["state"] in BEGUN and write.bookings[key].start for key, row in written.items()):
            name = write.order.name
            log.warning("a work order of %s was started while its dates were written; check its start in Odoo", name)
        return {key: booking_of(row, self._lines) for key, row in written.items()}


def _as_given(writes: Sequence[Write]) -> Row:
    """Or Odoo replaces each end with its own, and a new end brings a sale's former deadline back to its delivery."""
    return {"bypass_duration_calculation": True, "ignore_mo_ids": [int(write.order.key) for write in writes]}


def _only_dates(write: Write) -> bool:
    return write.dates is None and all(booking.start for booking in write.bookings.values())
