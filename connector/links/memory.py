"""What a link remembers of its ERP. It is stored with the events that it led to, so a crash loses neither."""

from datetime import datetime

from pydantic import BaseModel
from sqlalchemy import Connection

from config.links import LinkOptions
from connector.links.erp import Booking, Receipt, Span
from connector.store import facts
from connector.store.database import lock


class Overtaken(Exception):
    """Another copy has stored its memory since this one was loaded."""


class KnownOperation(BaseModel):
    step: str
    seen: Booking
    sent: Booking | None = None  # noted before a write, which may take effect without an answer
    original: Booking | None = None  # the ERP's own, once the link has written over it
    line_by_hand: bool = False
    start_by_hand: bool = False
    begun: bool = False
    minutes: dict[str, int] = {}
    standard_minutes: int = 0
    quantity_done: float = 0
    overruns: int = 0
    awaits: dict[str, datetime] = {}
    awaits_as: str = ""  # its id when those were told


class KnownOrder(BaseModel):
    id: str  # in the plan
    name: str
    stated: str = ""  # a digest of the last order-created
    start: datetime | None = None
    release: datetime | None = None  # a start that a person chose
    own_dates: Span | None = None  # the ERP's, from before the link wrote any
    earliest: datetime | None = None  # somewhat before those
    hurried_end: datetime | None = None  # of an urgent order with no due date: the soonest, when it became so
    pulls: int = 0  # how often that margin was doubled
    end_when_pulled: datetime | None = None
    late: bool | None = None  # as its last note says, or else by its own dates when it was first planned
    note: str | None = None  # the id of one that may have been left without an answer
    operations: dict[str, KnownOperation] = {}

    def step_id(self, key: str) -> str:
        return f"{self.id}/{self.operations[key].step}"


class Memory(BaseModel):
    orders: dict[str, KnownOrder] = {}
    blocked: list[str] = []
    leaves: dict[str, list[Span]] = {}
    receipts: dict[str, Receipt] = {}
    counted: list[str] = []  # the materials whose stock the ERP gives
    last_event: str | None = None


class StoredMemory:
    def __init__(self, connection: Connection, link: LinkOptions, *, locked: bool = False):
        """If `locked`, nobody else can save it until the transaction ends."""
        self._name = f"{link.title}: memory"
        if locked:
            lock(connection, self._name)
        self._text = facts.read(connection, self._name)

    def load(self) -> Memory:
        return Memory.model_validate_json(self._text) if self._text else Memory()

    def save(self, connection: Connection, memory: Memory) -> None:
        """A copy that has lost the lead without noticing must not undo its successor's work."""
        if (text := memory.model_dump_json(exclude_defaults=True)) == self._text:
            return
        lock(connection, self._name)
        if facts.read(connection, self._name) != self._text:
            raise Overtaken
        facts.write(connection, self._name, text)
        self._text = text
