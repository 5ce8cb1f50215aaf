"""Odoo's work centres, as the lines of a plant."""

import math
from collections import Counter
from datetime import datetime
from zoneinfo import ZoneInfo

from config.links import LineExtras, Overlay, PlantExtras
from connector.links.erp import Span
from connector.links.odoo.calendars import calendar_of, leaves_of
from connector.links.odoo.client import Row
from connector.links.odoo.records import Records
from connector.links.odoo.values import moment, unique_names
from scheduler.plant import Line, Plant

WORK_TIMERS = ("productive", "performance")


class Centres:
    def __init__(self, records: Records, overlay: Overlay, warnings: list[str]):
        self._records, self._overlay, self._warnings = records, overlay, warnings
        used = {row["workcenter_id"] for row in records.work_orders.values() if row["state"] not in ("done", "cancel")}
        self.names = unique_names(records.centres.values())
        self._rows = {n: row for n, row in records.centres.items() if row["active"] or n in used}
        self._capacities = {(row["workcenter_id"], row["product_id"]): row for row in records.capacities.values()}
        calendars = (records.calendars.get(row["resource_calendar_id"]) for row in self._rows.values())
        zones = Counter(calendar["tz"] for calendar in calendars if calendar)
        self.zone = ZoneInfo(overlay.timezone or max(zones, key=zones.__getitem__, default="UTC"))

    def plant(self, name: str, now: datetime) -> Plant:
        records, overlay = self._records, self._overlay
        used = {row["resource_calendar_id"] for row in self._rows.values()}
        calendars = unique_names(row for n, row in records.calendars.items() if n in used)
        lines, unknown = [], dict(overlay.lines)
        for n, row in self._rows.items():
            extras = unknown.pop(self.names[n], None) or unknown.pop(row["code"], None) or LineExtras()
            calendar = calendars.get(row["resource_calendar_id"])
            lines.append(Line(id=self.names[n], calendar=calendar, speed=_speed(row), **dict(extras)))
            if not row["active"]:
                self._warnings.append(f"work centre {self.names[n]!r} is archived, but still has work orders")
        self._warnings += [f"the overlay's lines.{line}: no work centre has this name or code" for line in unknown]
        given = overlay.model_fields_set.intersection(PlantExtras.model_fields)
        extra = {field: getattr(overlay, field) for field in given} | {"timezone": self.zone.key}
        hours = {
            label: calendar_of(records.calendars[n], records, self.zone, now, self._warnings)
            for n, label in calendars.items()
        }
        return Plant(id=name, calendars=hours, lines=lines, progress="reported", **extra)

    def blocked(self) -> dict[str, datetime]:
        return {
            self.names[timer["workcenter_id"]]: moment(timer["date_start"])
            for timer in reversed(self._records.timers.values())
            if not timer["date_end"] and timer["loss_type"] not in WORK_TIMERS and timer["workcenter_id"] in self._rows
        }

    def leaves(self) -> dict[str, list[Span]]:
        leaves = {self.names[n]: leaves_of(row, self._records, self.zone) for n, row in self._rows.items()}
        return {line: spans for line, spans in leaves.items() if spans}

    def minutes(self, work_order: Row, order: Row) -> tuple[float, dict[str, float]]:
        """At 100 %, and on each centre that may run it: Odoo's formula, solved for the cycle and applied to each."""
        here, operation = work_order["workcenter_id"], self._records.operations.get(work_order["operation_id"])
        centres, expected = self._records.centres, work_order["duration_expected"]
        if operation is None:  # it was added by hand, and stays on the centre that was chosen for it
            return expected * _speed(centres[here]), {self.names[here]: expected}
        home = operation["workcenter_id"] if operation["workcenter_id"] in centres else here
        others = [n for n in (home, *centres[home]["alternative_workcenter_ids"]) if centres.get(n, {}).get("active")]
        # While only a part is being produced, Odoo's duration is for that part.
        fixed, cycles = self._terms(here, order, order["qty_producing"] or order["product_qty"])
        cycle = max(expected - fixed, 0) * _speed(centres[here]) / cycles

        def on(centre: int, speed: float) -> float:
            setup, count = self._terms(centre, order, order["product_qty"])
            return (min(setup, expected) if centre == here else setup) + count * cycle / speed

        return on(home, 1), {self.names[n]: on(n, _speed(centres[n])) for n in (here, *others)}

    def _terms(self, centre: int, order: Row, quantity: float) -> tuple[float, int]:
        """The minutes of setup and clean-up, and the number of cycles."""
        row, bom = self._records.centres[centre], self._records.boms.get(order["bom_id"], {})
        special = self._capacities.get((centre, order["product_id"])) or self._capacities.get((centre, False)) or row
        capacity = special.get("capacity") or row.get("default_capacity") or bom.get("product_qty") or 1
        return special["time_start"] + special["time_stop"], max(math.ceil(round(quantity / capacity, 6)), 1)


def _speed(centre: Row) -> float:
    return float(min(max(centre["time_efficiency"] / 100, 0.001), 1000))
