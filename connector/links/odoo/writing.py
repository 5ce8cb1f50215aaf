"""Writes an order's bookings in the one way that Odoo keeps them as given."""

import logging
from collections.abc import Mapping

from connector.links.erp import Booking, Declined, ErpOrder, Outdated
from connector.links.odoo.client import Client, Row
from connector.links.odoo.orders import BEGUN, booking_of
from connector.links.odoo.records import OPEN, Records
from connector.links.odoo.values import as_text

# Without it, Odoo replaces the end with one of its own.
_AS_GIVEN = {"bypass_duration_calculation": True}
_PLANNED = ("workcenter_id", "date_start", "date_finished", "duration_expected")
_FIELDS = " ".join(["state", "production_state", "leave_id", *_PLANNED])

log = logging.getLogger(__name__)


def write(
    client: Client, order: ErpOrder, bookings: Mapping[str, Booking], records: Records, lines: dict[int, str]
) -> dict[str, Booking]:
    """`records` are those of the last reading. The order's work orders among them are brought up to date."""
    rows, centres = _work_orders(client, order), {name: n for n, name in lines.items()}
    # Odoo has no conditional write, and would take dates over the actual ones of a work order that has begun.
    if not all(_is_unchanged(rows.get(int(key)), records.work_orders[int(key)]) for key in bookings):
        raise Outdated(f"{order.name} has changed in Odoo since it was read.")
    is_whole = records.orders[int(order.key)]["qty_producing"] in (0, order.quantity)
    moves, dates, cleared = [], [], []
    for operation in (operation for operation in order.operations if operation.key in bookings):
        n, (line, start, end) = int(operation.key), bookings[operation.key]
        if not (start and end):
            cleared.append(n)
            continue
        values: Row = {"date_start": as_text(start), "date_finished": as_text(end)}
        if line != operation.booking.line:
            # With the dates in this entry, Odoo would work out its own end. It also forgets a duration set by hand.
            moves.append((n, {"workcenter_id": centres[line]}))
            if line in operation.minutes and is_whole:
                values["duration_expected"] = operation.minutes[line]
        dates.append((n, values))
    undated = [n for n, row in rows.items() if row["state"] not in BEGUN and not row["date_start"]]
    try:
        if cleared or any(n not in dict(dates) for n in undated):  # through the order, Odoo would plan these itself
            for n, values in moves + dates:
                client.call("mrp.workorder", "write", [n], vals=values, context=_AS_GIVEN)
        else:
            entries = [(1, n, values) for n, values in moves + dates]
            client.call("mrp.production", "write", [int(order.key)], vals={"workorder_ids": entries}, context=_AS_GIVEN)
        if leaves := [rows[n]["leave_id"] for n in cleared if rows[n]["leave_id"]]:
            client.call("resource.calendar.leaves", "unlink", leaves)  # dates cannot be emptied while they are booked
        if cleared:
            client.call("mrp.workorder", "write", cleared, vals={"date_start": False, "date_finished": False})
    except Declined as why:
        raise Declined(f"{order.name} cannot be written. {why}") from None
    rows = _work_orders(client, order)
    for n in rows.keys() & map(int, bookings):
        records.work_orders[n] |= {field: rows[n][field] for field in _PLANNED}
    if any(rows[n]["state"] in BEGUN for n, _ in dates if n in rows):
        log.warning("a work order of %s was started while its dates were written; check its start in Odoo", order.name)
    return {str(n): booking_of(row, lines) for n, row in rows.items()}


def _work_orders(client: Client, order: ErpOrder) -> dict[int, Row]:
    return {row["id"]: row for row in client.search("mrp.workorder", [("production_id", "=", int(order.key))], _FIELDS)}


def _is_unchanged(row: Row | None, read: Row) -> bool:
    if row is None or row["state"] in BEGUN or row["production_state"] not in OPEN:
        return False
    return all(row[field] == read[field] for field in _PLANNED)
