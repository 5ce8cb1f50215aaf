"""A plant's definition as its latest revision has it, for those who cannot wait for the planner's lock."""

import json
from weakref import WeakKeyDictionary

from sqlalchemy import Connection, Engine

from connector.store import plants, revisions
from scheduler.plant import Plant

_read: WeakKeyDictionary[Engine, dict[str, tuple[int, Plant]]] = WeakKeyDictionary()


def latest(connection: Connection, plant: str) -> Plant | None:
    """None before the first revision. A revision is unpacked once, however often it is asked for."""
    known = _read.setdefault(connection.engine, {})
    if plant not in known or known[plant][0] != plants.revision_of(connection, plant):
        if (found := revisions.read(connection, plant, None, "snapshot")) is None:
            return None
        number, [snapshot] = found
        known[plant] = number, Plant.model_validate(json.loads(snapshot)["plant"])
    return known[plant][1]
