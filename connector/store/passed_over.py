"""Messages that were sound but led to nothing, each with the reason."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, or_, select

from connector.store.database import AnyRow
from connector.store.dead_letters import storable
from connector.store.tables import passed_over
from events.contract.messages import ORIGINAL_BYTES
from events.contract.passed_over import Kind

# Repeats come by the thousand in a replay, and say nothing new.
_REPEAT_BYTES = 500


class PassedOver(NamedTuple):
    kind: Kind
    reason: str
    origin: str
    original: bytes
    plant: str | None = None
    source: str | None = None
    event_id: str | None = None
    about: object = None  # the order, line or material


def add(connection: Connection, entries: Sequence[PassedOver], now: datetime) -> None:
    rows = [
        entry._asdict()
        | {
            "created_at": now,
            "reason": storable(entry.reason),
            "about": None if entry.about is None else storable(str(entry.about).strip()),
            "original": entry.original[: _REPEAT_BYTES if entry.kind == "repeat" else ORIGINAL_BYTES],
        }
        for entry in entries
    ]
    if rows:
        # With RETURNING, SQLAlchemy sends many rows in each statement.
        connection.execute(insert(passed_over).returning(passed_over.c.id), rows)


def latest(
    connection: Connection, wanted: Mapping[str, Sequence[str | None]], limit: int, before: int | None
) -> Sequence[AnyRow]:
    """The newest first, of those that have one of the wanted values in each of these columns."""
    chosen = select(passed_over)
    for column, values in wanted.items():
        chosen = chosen.where(or_(*(passed_over.c[column] == value for value in values)))
    if before is not None:
        chosen = chosen.where(passed_over.c.id < before)
    return connection.execute(chosen.order_by(passed_over.c.id.desc()).limit(limit)).all()


def counts(connection: Connection) -> dict[str, int]:
    """Of those that are kept, by kind."""
    rows = connection.execute(select(passed_over.c.kind, func.count()).group_by(passed_over.c.kind))
    return dict(sorted(rows.tuples()))
