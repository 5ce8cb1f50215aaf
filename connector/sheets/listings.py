"""Groups a book's rows by the order that they are about."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from connector.sheets.body import Row
from connector.sheets.entries import Entry
from connector.sheets.reading import Remarks
from connector.sheets.statuses import Status
from connector.sheets.titles import DURATIONS, QUANTITIES
from scheduler.orders import Order, OrderDraft


@dataclass
class Listing:
    """One order's rows, and what they come to."""

    id: str | None
    rows: list[Row]
    status: Status = "open"
    draft: OrderDraft | None = None
    steps: list[Order] = field(default_factory=list)  # or the order alone
    places: dict[str, Entry] = field(default_factory=dict)  # of those that have a line
    closed_steps: dict[str, Status] = field(default_factory=dict)

    @property
    def extras(self) -> dict[str, str]:
        """The further columns on which its rows agree."""
        texts = defaultdict(set)
        for row in self.rows:
            for title, text in row.extras.items():
                texts[title].add(text)
        return {title: min(found) for title, found in texts.items() if len(found) == 1}

    @property
    def bad(self) -> bool:
        return any(row.faults for row in self.rows)


def grouped(rows: Iterable[Row], remarks: Remarks) -> list[Listing]:
    """A step's row belongs to the order that it names, or else to the one above."""
    listings: list[Listing] = []
    by_id: dict[str, Listing] = {}
    above, sums = None, _Sums()
    for row in rows:
        order = row.values.get("id")
        if sums.is_total(row):
            remarks.add("skipped as a total", row.place)
        elif "id" not in row.cells and above and _continues(row, above.rows[0]):
            above.rows.append(row)
        elif order in by_id:
            above = by_id[order]
            above.rows.append(row)
        else:
            listings.append(above := Listing(order, [row]))
            by_id |= {order: above} if order else {}
    return listings


def _continues(row: Row, first: Row) -> bool:
    return "step" in row.cells and all(
        row.cells[name] == first.cells.get(name) for name in row.cells.keys() & {"product", "family"}
    )


class _Sums:
    """Knows a total that has no label, as SAP writes it, by its being the sum of the rows above."""

    def __init__(self) -> None:
        self._all: dict[str, float] = {}
        self._since: dict[str, float] = {}

    def is_total(self, row: Row) -> bool:
        numbers = {name: row.values[name] for name in (*QUANTITIES, *DURATIONS) if name in row.values}
        bare = numbers and row.cells.keys() <= {*numbers, "unit"} and not row.operations
        if bare and any(all(abs(s.get(k, 0) - n) < 0.05 for k, n in numbers.items()) for s in (self._all, self._since)):
            self._since = {}
            return True
        for sums in (self._all, self._since):
            sums |= {name: sums.get(name, 0) + number for name, number in numbers.items()}
        return False
