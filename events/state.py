"""What the ledger's facts came to when the plant was last planned, and the plan itself. It is stored as JSON."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, TypeAdapter, field_serializer

from events.execution.progress import QUEUED, State
from events.ledger.facts import Account, Ledger
from events.lines.counters import Counter
from events.lines.history import LineHistory
from events.materials.account import Material
from events.orders.record import Lot, Operation, OrderRecord, Place
from scheduler.fields import floor_minute, localise
from scheduler.learning.first_dates import FirstDates
from scheduler.plant import Line, Plant
from scheduler.products import Product
from scheduler.result import Result
from scheduler.snapshot import Placement


class Setup(NamedTuple):
    """What a line is set up for, or is being set up for."""

    mounted: str | None = None
    minutes_left: int = 0


@dataclass
class Tool(Account):
    copies: int | None = None  # where an event has outdated the plant's definition


class Run(NamedTuple):
    """A finished operation of which both the start and the end were reported."""

    order: str
    stage: str | None
    family: str
    line: str
    standard_minutes: float  # on that line
    true_minutes: int  # less stops, closed time and pauses
    end: datetime


class Action(NamedTuple):
    """Events that can still be undone together."""

    source: str
    name: str
    summary: str
    events: int
    first: int  # the number of its first fact
    at: datetime
    plan: str  # the places and setups before it, packed


@dataclass
class Index:
    records: dict[str, OrderRecord] = field(default_factory=dict)  # by each name that a record has or had
    lots: dict[str, Lot] = field(default_factory=dict)
    operations: dict[str, Operation] = field(default_factory=dict)
    followers: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # whose `after` has a name

    def add(self, record: OrderRecord) -> None:
        for name in record.names:
            self.records[name] = record
        for lot in record.lots:
            self.lots[lot.name] = lot
            for op in lot.operations:
                self.operations[op.order.id], self.records[op.order.id] = op, record
                for name in op.order.after or ():
                    self.followers[name].add(op.order.id)
        for rename in record.renames:
            self.records.setdefault(rename.old, record)

    def remove(self, record: OrderRecord) -> None:
        for name in [*record.names, *(op.id for op in record.operations), *(rename.old for rename in record.renames)]:
            if self.records.get(name) is record:
                del self.records[name]
                self.lots.pop(name, None)
                self.operations.pop(name, None)


class _Written(NamedTuple):
    """A record is replaced and never changed, but for its places in the plan."""

    record: OrderRecord
    places: list[Place | None]
    text: str


_RECORD = TypeAdapter(OrderRecord)


class PlantState(BaseModel):
    format: Literal[3] = 3
    now: datetime  # a whole minute
    instant: datetime  # with its seconds
    plant: Plant
    defined: datetime | None = None  # the time of that definition
    facts: int = 0  # the number of the last one filed
    former_products: dict[str, list[Product]] = {}  # an order keeps the steps that it was taken with
    orders: dict[str, OrderRecord] = {}  # by their first names; of those that are finished, only the recent ones
    lines: dict[str, LineHistory] = {}
    materials: dict[str, Material] = {}
    tools: dict[str, Tool] = {}
    runs: dict[str, Run] = {}  # the latest, by their operations' keys
    first_dates: FirstDates = FirstDates()
    setups: dict[str, Setup] = {}
    counters: dict[str, Counter] = {}  # each line's last reading
    unclaimed: dict[str, datetime] = {}  # when each line last counted pieces while no order ran there
    actions: list[Action] = []
    promised: list[str] = []  # steps that have just taken a promised place, where the idle search leaves them
    ends: dict[str, datetime] = {}  # that the plan gives the running operations
    planned_through: int = 0  # the last fact that the plan knows of
    folded_until: datetime | None = None  # facts from before then have been folded into opening balances
    lapses_at: datetime | None = None  # when an assumption of the plan runs out
    drift: dict[str, float] = {}  # minutes by which signals have put each line behind the published plan
    small_news_at: datetime | None = None  # when what signals have changed is to be published
    small_news_spent: datetime | None = None  # how far ahead their allowance of revisions is used up
    published: dict[str, str] = {}  # a digest of each line's queue as last sent

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger()

    @cached_property
    def index(self) -> Index:
        index = Index()
        for record in self.orders.values():
            index.add(record)
        return index

    @cached_property
    def cache(self) -> dict[Any, Any]:
        """For what is slow to work out and never stored."""
        return {}

    @cached_property
    def placements(self) -> dict[str, Placement]:
        """As the last snapshot showed them. Most stay as they are."""
        return {}

    @cached_property
    def _written(self) -> dict[str, _Written]:
        return {}

    @property
    def operations(self) -> dict[str, Operation]:
        return self.index.operations

    def text(self) -> str:
        """Only the records that have changed since the last time are written out anew."""
        before, orders = dict(self._written), []
        self._written.clear()
        for name, record in self.orders.items():
            places = [op.planned for lot in record.lots for op in lot.operations]
            written = before.get(name)
            if not (written and written.record is record and written.places == places):
                text = f"{json.dumps(name)}:{_RECORD.dump_json(record, exclude_defaults=True).decode()}"
                written = _Written(record, places, text)
            self._written[name] = written
            orders.append(written.text)
        rest = self.model_dump_json(exclude_defaults=True, exclude={"orders"})
        return f'{{"format":3,"orders":{{{",".join(orders)}}},{rest[1:]}'

    def copied(self) -> "PlantState":
        twin = PlantState.model_validate_json(self.text())
        twin.ledger = self.ledger.copy()
        return twin

    def put(self, records: list[OrderRecord], instead_of: list[OrderRecord]) -> None:
        for old in instead_of:
            self.index.remove(old)
            if all(record.names[0] != old.names[0] for record in records):
                del self.orders[old.names[0]]
        for record in records:
            self.index.add(record)
            self.orders[record.names[0]] = record

    def minute(self, moment: datetime) -> datetime:
        """In the plant's time, and no later than now."""
        return min(localise(floor_minute(moment), self.plant.zone), self.now)

    def line(self, name: str) -> Line:
        return next(line for line in self.plant.lines if line.id == name)

    def setup_minutes(self, line: str, before: str | None, after: str) -> int:
        """A line that the plant has lost goes by the plant's own table."""
        setups = self.plant.setups_of(self.line(line)) if line in self.lines else self.plant.setups
        return setups.minutes(before, after)

    def on_line(self, line: str, states: tuple[State, ...]) -> list[Operation]:
        """By start."""
        places = [(op.place, op) for op in self.operations.values() if op.now.state in states]
        there = [(place.start, op.id, op) for place, op in places if place and place.line == line]
        return [op for *_, op in sorted(there)]

    def knows(self, name: str) -> bool:
        return name in self.operations or name in self.index.lots

    def named(self, name: str) -> list[Operation]:
        """The steps of the order with this id, or the one step that has it."""
        if name in self.index.lots:
            return self.index.lots[name].operations
        return [self.operations[name]] if name in self.operations else []

    def present(self, name: str) -> str:
        """A report may still use the id that an order had before it was renamed."""
        return self.index.records[name].present(name) if name in self.index.records else name

    def is_locked(self, op: Operation) -> bool:
        lock = op.lock
        return lock is not None and op.state in QUEUED and not (lock.once and lock.number <= self.planned_through)

    def copies(self) -> dict[str, int]:
        return self.plant.tools | {name: tool.copies for name, tool in self.tools.items() if tool.copies is not None}

    def adopt(self, result: Result) -> None:
        """Make the result, which was solved for `now`, the plan."""
        places = {entry.order: (entry.line, entry.start) for entry in result.assignments}
        for name, op in self.operations.items():
            place = places.get(name)
            if op.now.state in QUEUED and op.planned != place:
                op.planned = Place(*place) if place else None
        self.ends = {a.order: a.end for a in result.assignments if self.operations[a.order].state not in QUEUED}
        self.planned_through, self.drift, self.small_news_at = self.facts, {}, None

    def has_planned(self, result: Result) -> bool:
        """Whether the result leaves every order where and when it was."""
        places = ((self.operations[entry.order].place, entry) for entry in result.assignments)
        return not self.drift and all(place == (entry.line, entry.start) for place, entry in places)

    @field_serializer("plant")
    def _spelt_out(self, plant: Plant) -> dict[str, Any]:
        """So that a later release's defaults cannot alter it."""
        return plant.plain()
