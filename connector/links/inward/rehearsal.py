"""Tries each event on a copy of the plant's state, so that the next is decided on what the planner will have."""

import uuid
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from pydantic_core import to_jsonable_python

from events.contract.envelope import Event, Invalid, compose, parse, subject
from events.execution.timers import advance
from events.ledger.burst import Burst
from events.ledger.filing import Filing, subjects_of
from events.ledger.times import Arrival
from events.state import PlantState


class Rehearsal:
    def __init__(self, state: PlantState | None, pending: Sequence[Arrival], now: datetime, plant: str, source: str):
        if state is not None:
            advance(state, now)
        burst = Burst(state, pending, now)
        burst.apply()
        self._state, self._plant = burst.state, plant
        self.now, self.source = now, source
        self.events: list[Event] = []
        self.warnings: list[str] = []

    @property
    def defined(self) -> bool:
        return self._state is not None

    @property
    def state(self) -> PlantState:
        assert self._state is not None
        return self._state

    def recall(self, orders: Collection[str]) -> None:
        """So that the state has these orders even if they are finished."""
        self.state.ledger.fetch(subjects_of(name for name in orders if not self.state.knows(name)))
        for name in orders:
            Filing(self.state).find(name)

    def tell(self, kind: str, data: dict[str, Any], at: datetime | None = None, *, or_now: bool = True) -> bool:
        """An event that would not apply becomes a warning: as a dead letter it would come again with every read."""
        document = compose(kind, to_jsonable_python(data | {"plant": self._plant}), self.source, str(uuid.uuid4()))
        try:
            event = parse(document | ({"time": min(at, self.now).isoformat()} if at else {}))
        except Invalid as fault:
            return self._refused(kind, data, str(fault))
        burst = Burst(self._state, [Arrival(event, self.now)], self.now)
        [outcome] = burst.apply()
        if outcome.status == "applied":
            self._state = burst.state
            self.events.append(event)
            return True
        if not or_now:
            return False
        # What the ERP holds now is the latest word, however long ago it happened.
        return self.tell(kind, data) if at else self._refused(kind, data, outcome.note)

    def _refused(self, kind: str, data: dict[str, Any], why: str) -> bool:
        self.warnings.append(f"{kind} for {subject(data) or self._plant} could not be taken: {why}")
        return False
