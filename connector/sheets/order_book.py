"""Reads an order book from a spreadsheet: all of it, or none of it and every fault by row and column."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from config.text import BadFile, Warn
from connector.sheets.columns import Header, find_header, squeezed
from connector.sheets.grid import MOST_ROWS, read_grids
from connector.sheets.rows import WORK_FIELDS, Reading, Rows
from scheduler.orders import OrderDraft
from scheduler.plant import Plant
from scheduler.rules import Rules
from scheduler.snapshot import Placement, Snapshot


@dataclass(frozen=True)
class OrderBook:
    orders: list[OrderDraft]
    queues: dict[str, list[str]]  # the planner's present lines and sequence

    def snapshot(self, plant: Plant, now: datetime) -> Snapshot:
        """With the present queues as the current schedule."""
        bare = Snapshot(now=now, plant=plant, orders=[order.completed(plant) for order in self.orders])
        rules = Rules(bare)
        current = [
            Placement(order=slot.order, line=line, start=rules.moment(slot.start))
            for line, queue in self.queues.items()
            for slot in rules.timetable(line, queue)
        ]
        return bare.model_copy(update={"current": current})


def read_order_book(path: Path, plant: Plant, reading: Reading, warn: Warn) -> OrderBook:
    header = _header(path, reading, warn)
    for note in header.ignored:
        warn(f"{path}: {note}")
    rows = Rows(header, plant, reading, lambda note: warn(f"{path}: {note}"))
    if rows.faults:
        raise BadFile(path, *rows.faults)
    for spellings in _families_spelt_two_ways(rows.orders, plant):
        warn(f"{path}: {' and '.join(map(repr, spellings))} count as different families, with a setup between them")
    queues: dict[str, list[str]] = {}
    for _, line, order in sorted(rows.places):
        queues.setdefault(line, []).append(order)
    return OrderBook(rows.orders, queues)


def _families_spelt_two_ways(orders: list[OrderDraft], plant: Plant) -> list[list[str]]:
    known = {
        name for line in plant.lines for name in (*line.skills, *(line.families or ()))
    } | plant.setups.matrix.keys()
    spellings: dict[str, list[str]] = {}
    for family in sorted(known | {order.family for order in orders if order.family}):
        spellings.setdefault(squeezed(family), []).append(family)
    return [names for names in spellings.values() if len(names) > 1 and not known.issuperset(names)]


def _header(path: Path, reading: Reading, warn: Warn) -> Header:
    grids = read_grids(path, reading.encoding, warn)
    sheets = ", ".join(repr(grid.sheet) for grid in grids if grid.sheet)
    if reading.sheet is not None:
        grids = [grid for grid in grids if squeezed(grid.sheet) == squeezed(reading.sheet)]
        if not grids:
            raise BadFile(path, f"--sheet: there is no sheet {reading.sheet!r}; the file has {sheets or 'no sheets'}")
    headers = [header for grid in grids if (header := find_header(grid, reading.columns))]
    if not headers:
        raise BadFile(
            path,
            "no header row was found; it needs id, family and work_minutes, or map yours with --column id=HEADER",
        )
    if len(books := [header for header in headers if header.grid.sheet and not _missing(header, reading)]) > 1:
        raise BadFile(
            path,
            f"{' and '.join(repr(book.grid.sheet) for book in books)} each hold orders; choose one with --sheet",
        )
    header = books[0] if books else max(headers, key=lambda header: len(header.columns))
    faults = [*header.faults, *_missing(header, reading), *filter(None, [header.grid.fault])]
    if len(header.grid.rows) > MOST_ROWS:
        faults.append(f"has more than {MOST_ROWS} rows")
    if faults:
        raise BadFile(path, *faults, *header.ignored)
    return header


def _missing(header: Header, reading: Reading) -> list[str]:
    has, where = header.columns.keys(), f"row {header.row + 1}"
    needs = {
        "id": "id" in has,
        "family": "family" in has or "product" in has,
        "work_minutes": bool(has & set(WORK_FIELDS)) or {"product", "quantity"} <= has,
    }
    faults = [
        f"{where}: no column gives {name}; name it with --column {name}=HEADER"
        for name, met in needs.items()
        if not met
    ]
    if "work" in has and reading.work_unit is None and not has & {"work_minutes", "work_hours"}:
        faults.append(f"{where}, {header.name(header.columns['work'])}: minutes or hours? Say which with --work-unit")
    return faults
