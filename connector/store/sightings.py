"""What a sender with no event ids last said of each thing."""

import json
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, select, update
from sqlalchemy.dialects.postgresql import insert

from connector.store.tables import sightings

Version = int | float | str | None


class Sighting(NamedTuple):
    digest: str
    version: Version
    changes: int  # how many different things have been said in a row
    sent_at: datetime | None
    positioned: bool | None


def last(connection: Connection, source: str, key: str) -> Sighting:
    """It stays locked to the end of the transaction. Where nothing has been said yet, it has no changes."""
    blank = insert(sightings).values(source=source, key=key, digest="", changes=0)
    locking = blank.on_conflict_do_update(index_elements=["source", "key"], set_={"changes": sightings.c.changes})
    row = connection.execute(locking.returning(sightings)).one()
    return Sighting(row.digest, json.loads(row.version or "null"), row.changes, row.sent_at, row.positioned)


def recall(connection: Connection, source: str, key: str) -> dict[str, Any]:
    chosen = select(sightings.c.notes).where(sightings.c.source == source, sightings.c.key == key)
    notes: dict[str, Any] = json.loads(connection.scalar(chosen) or "{}")
    return notes


def add_notes(connection: Connection, source: str, key: str, notes: dict[str, Any]) -> None:
    last(connection, source, key)
    text = json.dumps(recall(connection, source, key) | notes)
    connection.execute(update(sightings).where(sightings.c.source == source, sightings.c.key == key).values(notes=text))


def note(connection: Connection, source: str, key: str, sighting: Sighting) -> None:
    values = sighting._asdict() | {"version": json.dumps(sighting.version)}
    connection.execute(update(sightings).where(sightings.c.source == source, sightings.c.key == key).values(values))
