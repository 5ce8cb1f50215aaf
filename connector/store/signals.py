"""What each source last said of each line. A row is changed in place, so repeats do not grow the database."""

import hashlib
import json
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, exists, select, text, update

from connector.store.database import AnyRow, lock
from connector.store.tables import signals


class Signaller(NamedTuple):
    plant: str
    line: str
    source: str

    @property
    def digest(self) -> bytes:
        """The three together may be too long for an index."""
        return hashlib.sha256(json.dumps(self).encode()).digest()[:16]


class Stored(NamedTuple):
    digest: bytes
    plant: str
    line: str
    source: str
    heard_at: datetime
    lapses_at: datetime | None
    holding: bool
    memory: str


_SAVE = text(
    "INSERT INTO signals (digest, plant, line, source, heard_at, lapses_at, holding, memory) "
    "SELECT * FROM unnest(:digest, :plant, :line, :source, :heard_at, CAST(:lapses_at AS timestamptz[]), :holding, "
    ":memory) ON CONFLICT (digest) DO UPDATE SET heard_at = excluded.heard_at, lapses_at = excluded.lapses_at, "
    "holding = excluded.holding, memory = excluded.memory"
)


def lock_plants(connection: Connection, plants: Collection[str]) -> None:
    """Whoever changes a plant's rows holds this first."""
    for plant in sorted(plants):
        lock(connection, f"signals {plant}")


def has_any(connection: Connection, plant: str) -> bool:
    return bool(connection.scalar(select(exists().where(signals.c.plant == plant))))


def read(connection: Connection, signallers: Collection[Signaller], plants: Collection[str] = ()) -> Sequence[AnyRow]:
    """The rows of these signallers, and all those of these plants."""
    wanted = signals.c.digest.in_([signaller.digest for signaller in signallers]) | signals.c.plant.in_(plants)
    return connection.execute(select(signals).where(wanted)).all()


def of_source(connection: Connection, source: str) -> Sequence[AnyRow]:
    return connection.execute(select(signals).where(signals.c.source == source)).all()


def save(connection: Connection, rows: Sequence[Stored]) -> None:
    if rows:
        connection.execute(_SAVE, dict(zip(Stored._fields, map(list, zip(*rows, strict=True)), strict=True)))


def plants_due(connection: Connection, lapsed_by: datetime | None, *, holding: bool) -> list[str]:
    """The plants with a state that has lapsed by then, or with a count that is held back."""
    due = (signals.c.lapses_at <= bindparam("by", lapsed_by, signals.c.lapses_at.type)) | (signals.c.holding & holding)
    return list(connection.scalars(select(signals.c.plant).where(due).distinct()))


def renew(connection: Connection, signallers: Collection[Signaller], lapses_at: datetime) -> None:
    """Their states still hold, though nothing has been said."""
    if signallers:
        lock_plants(connection, {signaller.plant for signaller in signallers})
        chosen = signals.c.digest.in_([signaller.digest for signaller in signallers])
        connection.execute(update(signals).where(chosen).values(lapses_at=lapses_at))
