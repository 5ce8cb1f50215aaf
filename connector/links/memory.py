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
    line_by_hand: bool = False
    start_by_hand: bool = False
    begun: bool = False
    minutes: dict[str, int] = {}
    standard_minutes: int = 0
    quantity_done: float = 0
    overruns: int = 0


class KnownOrder(BaseModel):
    id: str  # in the plan
    name: str
    stated: str = ""  # a digest of the last order-created
    start: datetime | None = None
    release: datetime | None = None  # a start that a person chose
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
    written: int = 0  # the last revision that the ERP was brought in line with


class StoredMemory:
    def __init__(self, connection: Connection, link: LinkOptions):
        self._name = f"{link.title}: memory"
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
