"""What an order's facts come to: its lots, and an operation for each step of a lot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Self

from events.execution.progress import CLOSED, ENDED, OPEN, QUEUED, UNBEGUN, Entry, Progress, State
from events.ledger.facts import Account
from events.ledger.outcomes import NotYet, OutOfTurn, listed
from scheduler.orders import Order, OrderDraft

NONE = Decimal(0)
BY_COUNT = "its count"  # as `closed_by`, where no piece is left to make


class Place(NamedTuple):
    line: str
    start: datetime


class Lock(NamedTuple):
    """Where a planner has put an order. See `scheduler.snapshot.Lock`."""

    line: str
    behind: str | None = None
    start: datetime | None = None
    once: bool = False  # whether it binds only the next revision
    number: int = 0  # of its fact


class Transit(NamedTuple):
    """Where an order's materials are bound, with the work of the earlier steps that had ended by `since`."""

    unit: str | None
    arrives: datetime
    since: datetime | None = None


class Draw(NamedTuple):
    entry: Entry
    amounts: dict[str, float]


class Start(NamedTuple):
    """What a line's history needs to know of work on it."""

    entry: Entry
    line: str
    order: str  # the name of its lot then
    key: str
    family: str
    shown_by: str  # "report"; "plan", where it is only assumed; or "count", which shows only that the line works


@dataclass
class Operation:
    """One stay on one line: an order without steps, one step, or a part of a step."""

    order: Order  # as stated, whatever is done or split off
    key: str  # its first id, by which it is known through renames
    step: str = ""  # what its step adds to the lot's name
    stated_at: int = 0  # the number of the fact that gave its `after`
    # Pieces. An order with no quantity counts as one.
    taken: Decimal = NONE  # by the parts split from it
    gained: Decimal = NONE  # from what earlier steps made beyond the order; negative for what they lost
    done: Decimal = NONE
    scrapped: Decimal = NONE
    final: bool = False  # whether `done` is all that it yields
    counted_by: str | None = None
    counter_base: Decimal = NONE  # what was done when the counter last began again from 0
    extra: float = 0  # standard minutes beyond those of the pieces left, from delays and estimates
    estimated: bool = False  # the floor has said how long it will take, so no learned time applies
    stocked: dict[str, float] = field(default_factory=dict)  # what it has of its needs; replaced, never changed
    so_far: Progress = UNBEGUN  # by its facts alone
    now: Progress = UNBEGUN  # with the time gone by since, and what later steps imply
    told: datetime | None = None  # the start that its line was last told, once that has passed
    began: Entry | None = None  # when a report first showed that it was worked on
    reported: datetime | None = None  # its latest report
    closed_by: str | None = None  # a source
    closed_at: int = 0  # the number of that fact
    closed: datetime | None = None  # its time, where the order makes stock
    held: bool = False
    paused_until: datetime | None = None
    pin: list[str] | None = None
    was_pinned: bool = False
    lock: Lock | None = None
    sent: Transit | None = None
    planned: Place | None = None  # the one field that no fact gives: its place in the plan while it last waited

    @property
    def id(self) -> str:
        return self.order.id

    @property
    def state(self) -> State:
        return self.now.state

    @property
    def open(self) -> bool:
        return self.now.state in OPEN

    @property
    def place(self) -> Place | None:
        """Where it is planned, runs or ran."""
        if self.now.state in QUEUED:
            return self.planned
        return Place(self.now.line, self.now.start) if self.now.line and self.now.start else None

    @property
    def line(self) -> str | None:
        return place.line if (place := self.place) else None

    @property
    def total(self) -> Decimal:
        return pieces(self.order.quantity or 1)

    @property
    def own(self) -> Decimal:
        """The pieces that it is to work on."""
        return self.total - self.taken + self.gained

    @property
    def to_make(self) -> Decimal:
        return max(round(self.own - self.done - self.scrapped, 20), NONE)

    @property
    def made(self) -> Decimal:
        """Good pieces. One that has ended with no final count has made them all."""
        return self.done + (self.to_make if self.state in (State.COMPLETED, *ENDED) and not self.final else NONE)

    @property
    def overlaps(self) -> bool:
        """Whether it may start before its earlier steps have ended."""
        return bool(self.order.transfer_quantity or self.order.overlap_minutes)

    @property
    def makes(self) -> dict[str, float]:
        """The stock that its good pieces come to, made or not."""
        good = self.done if self.final else self.done + self.to_make
        return {name: round(amount * float(good / self.total), 9) for name, amount in (self.order.makes or {}).items()}

    @property
    def transit(self) -> Transit | None:
        """What has been begun lies where it ran, and no longer waits for its earlier steps' work to arrive."""
        left = self.now.left_line
        if left is None or (self.sent and self.sent.since and self.sent.since >= left):
            return self.sent
        return Transit(self.now.unit, left, left) if self.now.unit or self.order.after else None

    def work_of(self, count: Decimal) -> float:
        return self.order.work_minutes * float(count / self.total)

    def work_left(self, progress: Progress | None = None) -> float:
        """Standard minutes; not above 0 where it has overrun. For a closed one, what was left when it was closed."""
        untouched = not (self.taken or self.gained or self.done or self.scrapped)
        work = self.order.work_minutes if untouched else self.work_of(self.to_make)
        return round(work + self.extra - (progress or self.now).worked, 9)

    def copy(self) -> "Operation":
        twin = object.__new__(Operation)
        twin.__dict__.update(vars(self))
        return twin


@dataclass
class Lot:
    """An order, or a quantity that was split from one and has a name and progress of its own."""

    name: str
    stated: str  # the JSON of its draft, which counts the parts in
    operations: list[Operation]
    recipes: dict[str, int] = field(default_factory=dict)  # the version of each product that it was taken with
    stages: dict[str, str | None] = field(default_factory=dict)  # likewise, of the lines that its draft names
    created: datetime | None = None  # or last restated
    given: Decimal = NONE  # pieces that went to its parts
    part_of: str | None = None
    share: Decimal = NONE  # of that lot, when it was split off
    stated_by: str | None = None  # of a part that a source has given in its own right

    @property
    def draft(self) -> OrderDraft:
        return OrderDraft.model_validate_json(self.stated)

    @property
    def has_steps(self) -> bool:
        return self.operations[0].order.part_of is not None


class Rename(NamedTuple):
    old: str
    new: str
    number: int


@dataclass
class OrderRecord(Account):
    """The lots that splits and renames have joined, which are projected together."""

    names: list[str] = field(default_factory=list)  # all that its facts are filed under, sorted
    lots: list[Lot] = field(default_factory=list)
    renames: list[Rename] = field(default_factory=list)
    starts: list[Start] = field(default_factory=list)
    draws: list[Draw] = field(default_factory=list)
    posted: list[Draw] = field(default_factory=list)  # draws that the materials' own accounts have too
    by_line: dict[str, datetime] = field(default_factory=dict)  # its latest report that named only that line

    def copy(self) -> Self:
        twin = super().copy()
        twin.lots = [replace(lot, operations=[op.copy() for op in lot.operations]) for lot in self.lots]
        return twin

    @property
    def operations(self) -> list[Operation]:
        return [op for lot in self.lots for op in lot.operations]

    def lot(self, name: str) -> Lot | None:
        return next((lot for lot in self.lots if lot.name == name), None)

    def lot_of(self, op: Operation) -> Lot:
        return next(lot for lot in self.lots if lot.name == op.order.whole)

    def keyed(self, key: str) -> Operation:
        if (op := next((op for op in self.operations if op.key == key), None)) is None:
            raise NotYet(f"order {key!r} is unknown")
        return op

    def new_key(self, name: str) -> str:
        keys = {op.key for op in self.operations}
        return next(key for n in range(len(keys) + 1) if (key := name + "'" * n) not in keys)

    def named(self, name: str) -> list[Operation]:
        """The steps of the lot with this id, or the one step that has it."""
        return lot.operations if (lot := self.lot(name)) else [op for op in self.operations if op.id == name]

    def present(self, name: str, since: int | None = None) -> str:
        """What a name has become. Given the number of a fact, the name as that fact meant it."""
        if not self.renames:
            return name
        later = [rename for rename in self.renames if since is not None and rename.number > since]
        if not any(rename.old == name for rename in later):
            last = max((n for n, rename in enumerate(self.renames) if rename.old == name), default=None)
            later = [] if last is None or self.named(name) else self.renames[last:]
        for rename in later:
            name = rename.new if rename.old == name else name
        return name

    def known(self, name: str) -> str:
        if not self.named(name := self.present(name)):
            raise NotYet(f"order {name!r} is unknown", orders=[name])
        return name

    def unclosed(self, name: str) -> list[Operation]:
        """There must be one."""
        if not (ops := [op for op in self.named(name) if op.state not in CLOSED]):
            raise OutOfTurn(
                f"order {name!r} is already {self.named(name)[-1].state.value}; order-reopened brings it back"
            )
        return ops

    def parts(self, lot: Lot) -> Iterator[Lot]:
        """With their own parts."""
        for part in self.lots:
            if part.part_of == lot.name:
                yield part
                yield from self.parts(part)

    def sharing(self, op: Operation, *, with_lots: bool = True) -> list[Operation]:
        """The operation, and those that took some of its pieces."""
        lot = self.lot_of(op)
        if op.id != lot.name + op.step:
            return [op]
        lots = [lot, *self.parts(lot)] if with_lots else [lot]
        return [other for each in lots for other in each.operations if other.step == op.step]


def pieces(quantity: float) -> Decimal:
    return Decimal(str(quantity))


def ids(ops: Iterable[Operation]) -> str:
    return listed(op.id for op in ops)
