"""What Lineshift knows of a plant between revisions. It is stored as JSON, so old forms must keep loading."""

from collections import defaultdict
from datetime import datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel

from events.formats import upgraded
from events.life import MOVES, OPEN, QUEUED, Move, State
from scheduler.fields import optional
from scheduler.orders import Order, OrderDraft
from scheduler.plant import Line, Plant
from scheduler.products import Product
from scheduler.result import Result


class Stamp(BaseModel):
    """When something was reported. `claimed` is by the sender's clock, else it is the time of receipt."""

    at: datetime
    claimed: bool


class Transit(BaseModel):
    """Where an order's materials are bound, with the work of the earlier steps that had ended by `since`."""

    unit: str | None = None
    arrives: datetime
    since: datetime | None = None


class Entry(BaseModel):
    """A place in the stock's history. The number settles the order of entries with the same time."""

    at: datetime
    number: int

    def before(self, other: "Entry") -> bool:
        return (self.at, self.number) < (other.at, other.number)


class Draw(BaseModel):
    """Stock that an order has. With no entry it came with the order, and was not taken from the count."""

    amounts: dict[str, float]
    entry: Entry | None = None
    assumed: bool = False


class Lock(BaseModel):
    """Where a planner has put an order. See `scheduler.snapshot.Lock`."""

    line: str
    behind: str | None = None
    start: datetime | None = None
    lasting: bool = True  # else it binds only the next revision


class Job(BaseModel):
    """An order without steps, or one step, and how far it has got."""

    order: Order  # all of it, whatever is done
    state: State = State.WAITING
    line: str | None = None
    start: datetime | None = None
    end: datetime | None = None  # once it has left the plan
    unit: str | None = None  # where it last ran
    minutes: int = 0  # of its latest run: all the working minutes on the line, and those still to do
    remaining: int = 0
    work_left: float | None = None  # stands in for work_minutes in its latest or next run
    quantity_done: float | None = None  # as last reported
    counted_by: str | None = None  # the source of that report
    pin: list[str] | None = None
    lock: Lock | None = None
    held_on: str | None = None  # an interrupted order resumes on its line
    paused_until: datetime | None = None
    transit: Transit | None = None
    draws: tuple[Draw, ...] = optional(())
    closed_by: str | None = None  # the source of that report
    stamps: dict[str, Stamp] = {}  # the latest report on each field or fact

    @property
    def open(self) -> bool:
        return self.state in OPEN

    def move(self, move: Move) -> None:
        self.state = MOVES[move][self.state]


class Routing(BaseModel):
    """An order with steps, as its source gave it."""

    draft: OrderDraft
    steps: list[str]
    products: dict[str, Product] = {}  # as they were when the order was taken, where the plant has changed them
    stamps: dict[str, Stamp] = {}


# As `closed_by`, where the parts took all that was left.
BY_SPLIT = "order-split"


class Split(BaseModel):
    """What an order was before parts were taken from it. A source that knows nothing of them still says this."""

    before: OrderDraft
    parts: list[str]


class NewName(BaseModel):
    name: str
    stamp: Stamp


class Span(BaseModel):
    """One that was called off ends where it begins, and is kept so that an older report cannot bring it back."""

    since: datetime
    until: datetime
    stamp: Stamp


class Stop(Span):
    estimated: bool  # renewed until machine-up


class LineState(BaseModel):
    mounted: str | None = None
    setup_left_minutes: int = 0
    stops: list[Stop] = []
    overtime: list[Span] = []
    last_up: Stamp | None = None


class Delivery(BaseModel):
    at: datetime
    stamp: Stamp


class Material(BaseModel):
    expected: Delivery | None = None
    arrived: Stamp | None = None


class StockDelivery(Delivery):
    quantity: float
    arrival: Entry | None = None  # once it is reported


class Stock(BaseModel):
    """A material's last count. What is on hand follows from the deliveries and draws since."""

    quantity: float
    entry: Entry
    stamp: Stamp | None = None  # none where nothing was counted yet
    deliveries: dict[str, StockDelivery] = {}


class ToolCount(BaseModel):
    copies: int
    stamp: Stamp


class Logged(BaseModel):
    """An event in the journal. The first of an action holds the state before it, packed."""

    event: str
    source: str
    received: datetime
    now: datetime
    action: str | None = None
    summary: str | None = None  # none where it was superseded
    before: str | None = None


class PlantState(BaseModel):
    format: Literal[2] = 2
    now: datetime
    plant: Plant
    stamp: Stamp
    lines: dict[str, LineState] = {}
    jobs: dict[str, Job] = {}
    routings: dict[str, Routing] = {}
    splits: dict[str, Split] = {}
    renamed: dict[str, NewName] = {}
    materials: dict[str, Material] = {}
    held_back: dict[str, dict[str, Delivery]] = {}  # by order and material, where only some orders are hit
    stock: dict[str, Stock] = {}
    entries: int = 0  # in the stock's history so far
    tools: dict[str, ToolCount] = {}  # where an event has outdated the definition
    lapses_at: datetime | None = None  # when an assumption of the plan runs out
    published: dict[str, str] = {}  # a digest of each line's queue as last sent
    journal: list[Logged] = optional([])  # from the oldest action that can still be undone

    @classmethod
    def load(cls, stored: str) -> "PlantState":
        """From the JSON of this format or an earlier one."""
        return cls.model_validate_json(upgraded(stored))

    def line(self, name: str) -> Line:
        return next(line for line in self.plant.lines if line.id == name)

    def on_line(self, line: str, states: tuple[State, ...]) -> list[Job]:
        """By start."""
        jobs = [job for job in self.jobs.values() if job.line == line and job.state in states]
        return sorted(jobs, key=lambda job: job.start or self.now)

    def knows(self, name: str) -> bool:
        return name in self.jobs or name in self.routings

    def named(self, name: str) -> list[Job]:
        """The steps of the order with this id, or the one order or step that has it."""
        if name in self.routings:
            return [self.jobs[step] for step in self.routings[name].steps]
        return [self.jobs[name]] if name in self.jobs else []

    def copies(self) -> dict[str, int]:
        return self.plant.tools | {tool: count.copies for tool, count in self.tools.items()}

    def put(self, job: Job) -> None:
        """Add the job, or take note of a change in what it comes after."""
        self.jobs[job.order.id] = job
        for name in job.order.after or ():
            self._naming[name][job.order.id] = None

    def naming(self, name: str) -> list[Job]:
        """The jobs whose `after` holds this name."""
        jobs = (self.jobs.get(other) for other in self._naming.get(name, ()))
        return [job for job in jobs if job and name in (job.order.after or ())]

    def adopt(self, result: Result) -> None:
        """Make the result, which was solved for `now`, the plan."""
        places = {assignment.order: assignment for assignment in result.assignments}
        for name, job in self.jobs.items():
            if job.state in QUEUED:
                place = places.get(name)
                job.line, job.start = (place.line, place.start) if place else (None, None)
            if job.lock and not job.lock.lasting:
                job.lock = None

    def copied(self) -> "PlantState":
        return PlantState.model_validate_json(self.model_dump_json(exclude_none=True))

    def become(self, other: "PlantState") -> None:
        self.__dict__.pop("_naming", None)
        for name in PlantState.model_fields:
            setattr(self, name, getattr(other, name))

    def has_planned(self, result: Result) -> bool:
        """Whether the result leaves every order where and when it was."""
        return all((self.jobs[a.order].line, self.jobs[a.order].start) == (a.line, a.start) for a in result.assignments)

    @cached_property
    def _naming(self) -> dict[str, dict[str, None]]:
        naming: dict[str, dict[str, None]] = defaultdict(dict)
        for name, job in self.jobs.items():
            for earlier in job.order.after or ():
                naming[earlier][name] = None
        return naming
