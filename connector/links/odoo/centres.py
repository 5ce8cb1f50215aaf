"""Odoo's work centres, as the lines of a plant."""

import math
from collections import Counter
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from config.links import LineExtras, Overlay, PlantExtras
from connector.links.erp import Span
from connector.links.odoo.calendars import calendar_of, leaves_of
from connector.links.odoo.client import Row
from connector.links.odoo.records import Records
from connector.links.odoo.values import moment, unique_names
from scheduler.calendars import Calendar
from scheduler.plant import Line, Plant

# Each work order that gets another place has to be written, which is priced as this much lateness.
RESEQUENCE_DAYS = 0.04
WORK_TIMERS = ("productive", "performance")


class Batch(NamedTuple):
    product: int
    unit: int
    quantity: float  # in that unit
    pieces: float  # in the product's own
    of_bom: float  # the quantity that its bill of materials is for


class Centres:
    def __init__(self, records: Records, overlay: Overlay, warnings: list[str]):
        self._records, self._overlay, self._warnings = records, overlay, warnings
        self._factory = factory = records.factory
        used = {row["workcenter_id"] for row in records.work_orders.values() if row["state"] not in ("done", "cancel")}
        self.names = unique_names(factory.centres.values())
        self._rows = {n: row for n, row in factory.centres.items() if row["active"] or n in used}
        self._capacities = {
            (row["workcenter_id"], row["product_id"], row.get("product_uom_id")): row
            for row in factory.capacities.values()
        }
        calendars = (factory.calendars.get(row["resource_calendar_id"]) for row in self._rows.values())
        zones = Counter(calendar["tz"] for calendar in calendars if calendar)
        self.zone = ZoneInfo(overlay.timezone or max(zones, key=zones.__getitem__, default="UTC"))

    def plant(self, name: str, now: datetime) -> Plant:
        overlay, (calendars, labels) = self._overlay, self._calendars(now)
        lines, unknown = [], dict(overlay.lines)
        for n, row in self._rows.items():
            extras = unknown.pop(self.names[n], None) or unknown.pop(row["code"], None) or LineExtras()
            lines.append(Line(id=self.names[n], calendar=labels.get(n), speed=_speed(row), **dict(extras)))
            if not row["active"]:
                self._warnings.append(f"work centre {self.names[n]!r} is archived, but still has work orders")
        self._warnings += [f"the overlay's lines.{line}: no work centre has this name or code" for line in unknown]
        given = overlay.model_fields_set.intersection(PlantExtras.model_fields)
        extra: Row = {"resequence_cost": round(RESEQUENCE_DAYS * overlay.costs.late_per_day, 6)}
        extra |= {field: getattr(overlay, field) for field in given} | {"timezone": self.zone.key}
        return Plant(id=name, calendars=calendars, lines=lines, progress="reported", **extra)

    def _calendars(self, now: datetime) -> tuple[dict[str, Calendar], dict[int, str]]:
        """With each centre's. Companies that share working hours get a calendar each, since their holidays differ."""
        used = {row["resource_calendar_id"] for row in self._rows.values()}
        names = unique_names(row for n, row in self._factory.calendars.items() if n in used)
        calendars, labels, first_company, warnings = {}, {}, dict[int, int](), list[str]()
        for n, row in self._rows.items():
            if hours := row["resource_calendar_id"]:
                is_first = first_company.setdefault(hours, row["company_id"]) == row["company_id"]
                labels[n] = names[hours] if is_first else f"{names[hours]} of company {row['company_id']:d}"
                if labels[n] not in calendars:
                    calendars[labels[n]] = calendar_of(row, self._factory, self.zone, now, warnings)
        self._warnings += dict.fromkeys(warnings)
        return calendars, labels

    def blocked(self) -> dict[str, datetime]:
        return {
            self.names[timer["workcenter_id"]]: moment(timer["date_start"])
            for timer in reversed(self._records.timers.values())
            if not timer["date_end"] and timer["loss_type"] not in WORK_TIMERS and timer["workcenter_id"] in self._rows
        }

    def leaves(self) -> dict[str, list[Span]]:
        leaves = {self.names[n]: leaves_of(row, self._factory, self.zone) for n, row in self._rows.items()}
        return {line: spans for line, spans in leaves.items() if spans}

    def minutes(self, work_order: Row, order: Row) -> tuple[float, dict[str, float]]:
        """At 100 %, and on each centre that may run it: Odoo's formula, solved for the cycle and applied to each."""
        here, operation = work_order["workcenter_id"], self._records.operations.get(work_order["operation_id"])
        centres, expected = self._factory.centres, work_order["duration_expected"]
        if operation is None:  # it was added by hand, and stays on the centre that was chosen for it
            return expected * _speed(centres[here]), {self.names[here]: expected}
        of_bom = self._records.boms.get(order["bom_id"], {}).get("product_qty", 1)
        batch = Batch(
            order["product_id"], order["product_uom_id"], order["product_qty"], order["product_uom_qty"], of_bom
        )
        # While only a part is being produced, Odoo's duration is for that part.
        share = order["qty_producing"] / batch.quantity if order["qty_producing"] and batch.quantity else 1
        fixed, cycles = self._terms(here, batch._replace(quantity=batch.quantity * share, pieces=batch.pieces * share))
        cycle = max(expected - fixed, 0) * _speed(centres[here]) / cycles
        home = operation["workcenter_id"] if operation["workcenter_id"] in centres else here
        standard, minutes = self.routed_minutes(home, cycle, batch)
        unneeded = max(fixed - expected, 0)  # a duration set by hand may be less than the setup
        own = self._minutes_on(here, cycle / _speed(centres[here]), batch) - unneeded
        return standard - unneeded * (home == here), minutes | {self.names[here]: own}

    def routed_minutes(self, home: int, cycle: float, batch: Batch) -> tuple[float, dict[str, float]]:
        """Of an operation with this centre and these minutes for a cycle."""
        centres = self._factory.centres
        able = [n for n in (home, *centres[home]["alternative_workcenter_ids"]) if centres.get(n, {}).get("active")]
        minutes = {self.names[n]: self._minutes_on(n, cycle / _speed(centres[n]), batch) for n in able}
        return self._minutes_on(home, cycle, batch), minutes

    def _minutes_on(self, centre: int, cycle: float, batch: Batch) -> float:
        fixed, cycles = self._terms(centre, batch)
        return fixed + cycles * cycle

    def _terms(self, centre: int, batch: Batch) -> tuple[float, int]:
        """The minutes of setup and clean-up, and the number of cycles."""
        row, own_unit = self._factory.centres[centre], self._records.products[batch.product]["uom_id"]
        # In Odoo's order of preference. A capacity may lack a unit of its own before 19.
        fitting = [(batch.product, own_unit), (False, batch.unit), (False, own_unit), (batch.product, batch.unit)]
        found = (self._capacities.get((centre, *key)) for key in (*fitting, (batch.product, None)))
        special = next(filter(None, found), row)
        if "default_capacity" in row:  # before 19, capacities are in the product's unit
            cycles = batch.pieces / (special.get("capacity") or row["default_capacity"] or 1)
        elif special.get("capacity"):
            theirs, ours = (self._factory.units[n] for n in (special["product_uom_id"], batch.unit))
            steps = _rounded_up(special["capacity"] * theirs["size"] / ours["size"] / ours["rounding"])
            cycles = batch.quantity / (steps * ours["rounding"])
        else:
            cycles = batch.quantity / (batch.of_bom or 1)
        return special["time_start"] + special["time_stop"], _rounded_up(cycles)


def _rounded_up(number: float) -> int:
    return max(math.ceil(round(number, 6)), 1)


def _speed(centre: Row) -> float:
    return float(min(max(centre["time_efficiency"] / 100, 0.001), 1000))
