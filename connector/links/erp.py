"""What a link needs of an ERP. A `key` is the ERP's own id, which outlasts any change of name."""

from collections.abc import Collection, Sequence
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


class Booking(NamedTuple):
    line: str
    start: datetime | None = None
    end: datetime | None = None


class Span(NamedTuple):
    since: datetime
    until: datetime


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
    needs: dict[str, float] = field(default_factory=dict)
    tools: list[str] = field(default_factory=list)
    wait_minutes: int = 0
    quantity_done: float = 0
    moved: bool = False  # its dates were changed after they were first given
    running_since: datetime | None = None
    minutes_worked: float = 0  # before that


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
    start: datetime | None = None
    start_was_chosen: bool = False  # by a person, as far as can be told without having seen it change

    @property
    def open_operations(self) -> list[Operation]:
        return [operation for operation in self.operations if operation.state != "done"]


class Write(NamedTuple):
    order: ErpOrder
    bookings: dict[str, Booking]  # by operation; one with no start clears the dates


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
    closed: dict[str, Literal["completed", "cancelled"]]  # of the orders that were asked after
    blocked: dict[str, datetime]  # lines that are down with no known end, and since when
    leaves: dict[str, list[Span]]  # by line; they do not touch each other
    stock: dict[str, float]  # with what open orders have taken still in it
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

    def close(self) -> None: ...
