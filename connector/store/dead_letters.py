"""Messages that could not be applied, kept whole so that they can be tried again."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Connection, func, insert, or_, select, update

from connector.store.database import AnyRow, lock
from connector.store.tables import dead_letters
from events.contract.messages import Message, dead_letter_message, rejection
from events.contract.outbound import Cause, EventRejected


@dataclass(frozen=True)
class DeadLetter:
    reason: str
    origin: str
    original: bytes
    sent_at: datetime
    plant: str | None = None
    event: Cause | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    mapping: str | None = None
    admitted: bool = False


def add(connection: Connection, letters: Sequence[DeadLetter], now: datetime) -> list[Message]:
    """Keep the letters, and give the messages that announce them."""
    if not letters:
        return []
    rows = [
        {
            "created_at": now,
            "plant": letter.plant,
            "reason": storable(letter.reason),
            "origin": letter.origin,
            "source": letter.event and letter.event.source,
            "event_id": letter.event and letter.event.id,
            "original": letter.original,
            "headers": json.dumps(dict(letter.headers)),
            "mapping": letter.mapping,
            "admitted": letter.admitted,
            "sent_at": letter.sent_at,
        }
        for letter in letters
    ]
    stored = connection.execute(insert(dead_letters).returning(dead_letters, sort_by_parameter_order=True), rows)
    return [dead_letter_message(row.id, described(row), now) for row in stored]


def kept_already(connection: Connection, letters: Sequence[DeadLetter]) -> set[tuple[str | None, str, bytes]]:
    """The mapping, reason and original of those that are waiting as dead letters. Holds off others who would ask."""
    if not letters:
        return set()
    lock(connection, "dead letters")
    digests = [hashlib.sha256(letter.original).digest() for letter in letters]
    chosen = select(dead_letters.c.mapping, dead_letters.c.reason, dead_letters.c.original).where(
        dead_letters.c.mapping.is_not(None),
        dead_letters.c.retried_at.is_(None),
        func.sha256(dead_letters.c.original).in_(digests),
    )
    return {(mapping, reason, original) for mapping, reason, original in connection.execute(chosen)}


def described(row: AnyRow) -> EventRejected:
    event = Cause(source=row.source, id=row.event_id) if row.event_id else None
    return rejection(row.reason, row.origin, row.original, row.plant, event)


def latest(
    connection: Connection, plants: Sequence[str | None] | None, limit: int, before: int | None = None
) -> Sequence[AnyRow]:
    """Those not yet tried again, the newest first: of these plants, or with None of all."""
    chosen = select(dead_letters).where(dead_letters.c.retried_at.is_(None))
    if plants is not None:
        chosen = chosen.where(or_(*(dead_letters.c.plant == plant for plant in plants)))
    if before is not None:
        chosen = chosen.where(dead_letters.c.id < before)
    return connection.execute(chosen.order_by(dead_letters.c.id.desc()).limit(limit)).all()


def count(connection: Connection) -> int:
    return (
        connection.scalar(select(func.count()).select_from(dead_letters).where(dead_letters.c.retried_at.is_(None)))
        or 0
    )


def take(connection: Connection, number: int, now: datetime) -> AnyRow | None:
    """Mark a letter as tried again. Only one caller gets it."""
    chosen = update(dead_letters).where(dead_letters.c.id == number, dead_letters.c.retried_at.is_(None))
    return connection.execute(chosen.values(retried_at=now).returning(dead_letters)).first()


def storable(text: str) -> str:
    """Postgres text holds no NUL and no lone surrogate, and an error may quote either."""
    return text[:5000].replace("\0", "\\0").encode(errors="backslashreplace").decode()
