"""Reads an order book from a spreadsheet: all of it, or none of it and every fault by row and column."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from config.text import BadFile, Warn
from connector.sheets.body import Row, body
from connector.sheets.cells import Cells
from connector.sheets.choosing import chosen_headers
from connector.sheets.columns import Header
from connector.sheets.drafts import Drafter
from connector.sheets.entries import Entry
from connector.sheets.layouts import a_row_for_each_operation
from connector.sheets.links import check_links
from connector.sheets.listings import Listing, grouped
from connector.sheets.names import Names
from connector.sheets.notation import Notation
from connector.sheets.present import present_schedule
from connector.sheets.reading import Reading, Remarks, some
from connector.sheets.source import Source
from connector.sheets.statuses import Status
from scheduler import words
from scheduler.fields import MAX_ORDERS
from scheduler.orders import OrderDraft
from scheduler.plant import Plant
from scheduler.routing import expanded
from scheduler.rules import Rules
from scheduler.snapshot import Snapshot


@dataclass
class OrderBook:
    orders: list[OrderDraft] = field(default_factory=list)  # those that are open
    queues: dict[str, list[str]] = field(default_factory=dict)  # the planner's present lines and sequence
    starts: dict[str, float] = field(default_factory=dict)
    closed: dict[str, Status] = field(default_factory=dict)  # orders and steps that are finished or cancelled
    skipped: set[str] = field(default_factory=set)  # ids in rows that were not loaded, which are not missing
    held: list[str] = field(default_factory=list)  # of those, the orders on hold
    nameless: list[str] = field(default_factory=list)  # faulty rows that may be any order
    is_export: bool = False
    is_read_loosely: bool = True

    def snapshot(self, plant: Plant, now: datetime, warn: Warn = lambda _: None) -> Snapshot:
        """With the present queues as the current schedule."""
        steps = [rest for order in self.orders for step in expanded(order, plant) if (rest := step.rest())]
        bare = Snapshot(now=now, plant=plant, orders=steps)
        return bare.model_copy(update={"current": present_schedule(Rules(bare), self.queues, self.starts, warn)})


def read_order_book(
    file: Path | Source, plant: Plant, reading: Reading, warn: Warn, live: Snapshot | None = None
) -> OrderBook:
    """With `live`, the plant that the book is to be loaded into, a row may give only what has changed."""
    source, notes = file if isinstance(file, Source) else Source(file), list[str]()
    try:
        return _read(source, plant, reading, notes.append, live)
    except BadFile as error:
        if reading.is_confirmed:
            raise
        # A book that is whole under the listed headers is not refused for a column that was only guessed at.
        sure: list[str] = []
        try:
            book = _read(source, plant, replace(reading, loosely=False), sure.append, live)
        except BadFile:
            raise error from None
        cause = error.causes[0].removeprefix(f"{source.path}: ")
        notes[:] = [*sure, f"{source.path}: no header is read by its words, as that leads to a fault: {cause}"]
        return book
    finally:
        for note in notes:
            warn(note)


def _read(source: Source, plant: Plant, reading: Reading, warn: Warn, live: Snapshot | None) -> OrderBook:
    path, names, remarks = source.path, Names(plant, live), Remarks()
    known = {name for order in live.orders for name in (order.id, order.whole)} if live else set()
    headers = chosen_headers(source, reading, names, warn, ids_suffice=live is not None)
    if not reading.loosely and not headers[0].fields & {"family", "product"} and not _are_known(headers[0], known):
        raise BadFile(path, "is not whole without the headers that are read by their words")
    book = OrderBook(is_export=headers[0].is_export, is_read_loosely=reading.loosely)
    for header in headers:
        for note in (*header.ignored(), *header.guessed(), *header.notes):
            remarks.add(note)
    rows = [row for header in headers for row in body(header, remarks, book.skipped)]
    rows = list(a_row_for_each_operation(rows, names))
    cells = Cells(Notation(headers[0], rows, reading, remarks), plant, reading, remarks)
    for row in rows:
        if not row.misshapen:
            cells.read(row)
    listings, reader, steps = grouped(rows, remarks), Drafter(plant, names, rows, reading, remarks, known), 0
    for listing in listings:
        reader.read(listing)
        if (steps := steps + len(listing.steps)) > MAX_ORDERS:
            raise BadFile(path, f"has more than {MAX_ORDERS} open orders, counting each step as one")
    if not listings:
        remarks.add("holds no orders")
    check_links(listings, known, remarks, skipping=reading.skip_bad_rows)
    _fill(book, listings, plant, remarks)
    _note_uncounted(listings, live.stock if live else (), remarks)
    for note in [*remarks.told(), *names.doubts([step for listing in listings for step in listing.steps])]:
        warn(f"{path}: {note}")
    _report_faults(path, rows, listings, reading, warn)
    return book


def _note_uncounted(listings: list[Listing], counted: Container[str], remarks: Remarks) -> None:
    for listing in listings:
        unmeasured = {name for step in listing.steps for name in step.materials if name not in (step.needs or ())}
        for name in sorted(name for name in unmeasured if name in counted):
            remarks.add(f"no quantity of {name!r} is given, so its stock holds no order back", listing.rows[0].place)


def _are_known(header: Header, known: set[str]) -> bool:
    return known.issuperset(filter(None, header.below(header.columns["id"])))


def _fill(book: OrderBook, listings: list[Listing], plant: Plant, remarks: Remarks) -> None:
    lines = {line.id for line in plant.lines}
    places: list[tuple[str, Entry]] = []
    for listing in listings:
        if listing.id is None and not listing.bad:
            continue
        if listing.id is None or any(row.misshapen for row in listing.rows):
            book.nameless.append(listing.rows[0].place)
        elif listing.bad or listing.status in ("draft", "on hold", "in doubt"):
            book.skipped.add(listing.id)
            book.held += [listing.id] * (listing.status == "on hold")
        elif listing.draft is None or (listing.steps and not any(step.rest() for step in listing.steps)):
            listing.status = book.closed[listing.id] = "finished" if listing.draft else listing.status
        else:
            book.orders.append(listing.draft)
            book.closed |= listing.closed_steps
            places += listing.places.items()
    for order, entry in sorted(places, key=lambda place: (place[1].rank, place[1].row.number)):
        book.queues.setdefault(str(entry.line), []).append(order)
        book.starts[order] = entry.rank[1]
        if book.is_export and (sheet := entry.row.header.grid.sheet) in lines and sheet != entry.line:
            remarks.add(f"its line is {entry.line}, as its cell says, and not the sheet's", entry.row.place)
    for status, kind in (("finished", "finished order"), ("cancelled", "cancelled order"), ("draft", "draft")):
        if ids := [listing.id for listing in listings if listing.status == status and listing.id and not listing.bad]:
            remarks.add(f"not planned: {words.count(len(ids), kind)} ({some(ids)})")
    if book.held:
        remarks.add(f"not loaded while they are on hold: {some(book.held)}")
    closed = (step for listing in listings if listing.status == "open" for step in listing.closed_steps)
    if steps := [step for step in closed if book.closed.get(step) == "finished"]:
        remarks.add(f"not planned: {words.count(len(steps), 'finished step')} ({some(steps)})")


def _report_faults(path: Path, rows: list[Row], listings: list[Listing], reading: Reading, warn: Warn) -> None:
    """Rows of the wrong shape come first, since a wrong delimiter explains much else."""
    faults = list(dict.fromkeys(f for row in sorted(rows, key=lambda row: not row.misshapen) for f in row.faults))
    bad = sum(listing.bad for listing in listings)
    if faults and (not reading.skip_bad_rows or bad == len(listings)):
        raise BadRows(path, faults, good=len(listings) - bad)
    for fault in faults:
        warn(f"{path}: {fault}")
    if faults:
        warn(f"{path}: {words.count(bad, 'order')} of {len(listings)} left out for these faults")


class BadRows(BadFile):
    def __init__(self, path: Path, faults: list[str], good: int):
        super().__init__(path, *faults)
        self.good = good
