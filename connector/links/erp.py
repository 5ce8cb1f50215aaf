"""What a link needs of an ERP. A `key` is the ERP's own id, which outlasts any change of name."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple, Protocol

from scheduler.plant import Plant


class Trouble(Exception):
    """The ERP is away or refuses. The text is a sentence for an operator."""


class Declined(Trouble):
    """The ERP will not take this one change, though it may take others."""


class Outdated(Trouble):
    """Somebody changed the ERP meanwhile, so it has to be read again."""


class Unanswerable(Exception):
    """The ERP does not hold what a question needs. The text names the field and the cause."""


class Span(NamedTuple):
    since: datetime
    until: datetime


class Booking(NamedTuple):
    line: str
    start: datetime | None = None
    end: datetime | None = None

    @property
    def span(self) -> Span | None:
        return Span(self.start, self.end) if self.start and self.end else None


def joined(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that touch as one."""
    result: list[Span] = []
    for span in sorted(span for span in spans if span.until > span.since):
        if result and span.since <= result[-1].until:
            span = Span(result[-1].since, max(span.until, result.pop().until))
        result.append(span)
    return result


@dataclass
class Operation:
    key: str
    name: str
    state: Literal["waiting", "running", "paused", "done"]
    booking: Booking
    minutes: dict[str, float]  # for the whole quantity, on each line that may run it
    standard_minutes: float
    after: list[str] = field(default_factory=list)  # keys of operations of the same order
    fed_by: list[str] = field(default_factory=list)  # keys of the orders that make its components
    needs: dict[str, float] = field(default_factory=dict)  # of the stock and receipts that all orders share
    awaits: dict[str, datetime] = field(default_factory=dict)  # materials that come for it alone
    purchases: list[str] = field(default_factory=list)  # those that bring its components
    family: str | None = None  # where it is not its order's
    tools: list[str] = field(default_factory=list)
    wait_minutes: int = 0
    transfer_quantity: float | None = None
    quantity_done: float = 0
    moved: bool = False  # its dates were changed after they were first given
    running_since: datetime | None = None
    minutes_worked: float = 0  # before that
    runs: list[Span] = field(default_factory=list)  # those that have ended
    runs_were_typed: bool = False  # as a duration, and not timed


@dataclass
class ErpOrder:
    key: str
    name: str
    product: str
    family: str
    quantity: float
    operations: list[Operation]
    due: datetime | None = None
    late_per_day: float | None = None
    is_hurried: bool = False  # urgent, but with no due date
    customer: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    start_was_chosen: bool = False  # by a person, as far as can be told without having seen it change

    @property
    def open_operations(self) -> list[Operation]:
        return [operation for operation in self.operations if operation.state != "done"]

    @property
    def has_begun(self) -> bool:
        return any(operation.state != "waiting" for operation in self.operations)

    @property
    def feeders(self) -> list[str]:
        return [key for operation in self.operations for key in operation.fed_by]

    def is_last(self, operation: Operation) -> bool:
        return not any(operation.key in other.after for other in self.operations)


class Write(NamedTuple):
    order: ErpOrder
    bookings: dict[str, Booking]  # by operation; one with no start clears the dates
    dates: Span | None = None  # the order's own, where they do not follow from those


class Note(NamedTuple):
    id: str
    order: str
    text: str
    url: str


class Receipt(NamedTuple):
    name: str
    material: str
    quantity: float
    at: datetime


@dataclass
class Reading:
    """The whole of an ERP's open work. There is no such thing as a partial one."""

    plant: Plant
    orders: dict[str, ErpOrder]
    completed: dict[str, ErpOrder]  # of the orders that were asked after
    cancelled: set[str]  # likewise
    blocked: dict[str, datetime]  # lines that are down with no known end, and since when
    leaves: dict[str, list[Span]]  # by line; they do not touch each other
    stock: dict[str, float]  # what is held for no order and no customer
    receipts: dict[str, Receipt]
    received: set[str]  # of the receipts that were asked after
    warnings: list[str]  # whatever was left out or guessed


class Erp(Protocol):
    """Each method may raise Trouble."""

    def read(self, now: datetime, orders: Collection[str] = (), receipts: Collection[str] = ()) -> Reading:
        """All that is open, and what became of these orders and receipts."""

    def write(self, writes: Sequence[Write]) -> list[dict[str, Booking]]:
        """Make the first of these, and as many more as suit the ERP. Gives, for each one made, what the ERP then holds.

        Declined and Outdated are about the first, and the others are then untouched.
        """

    def note(self, note: Note, *, unless_there: bool) -> None:
        """Leave it on the order, for the ERP's users. It notifies nobody."""

    def quote(self, now: datetime, product: str, quantity: float) -> tuple[ErpOrder, list[str]]:
        """The order that would make this, with all other demands met first, and what that assumes.

        Nothing is changed. It may raise Unanswerable.
        """

    def close(self) -> None: ...
