"""Reads back the events that a plant has kept."""

import json
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, func, or_, select

from connector.store import revisions
from connector.store.database import AnyRow
from connector.store.tables import inbox
from events.contract.outbound import ScheduleRevised

AT_A_TIME = 1_000

_OPEN = inbox.c.status.in_(["new", "waiting"])


def opening_revision(connection: Connection, plant: str, wait: timedelta) -> tuple[int, datetime] | None:
    """Where retention has removed events: the number and time of a kept revision, after which it has removed none."""
    own = inbox.c.plant == plant
    if (latest := revisions.read(connection, plant, None)) is None:
        return None
    if first := revisions.read(connection, plant, 1, "revised"):
        kept = connection.scalar(select(func.count()).select_from(inbox).where(own, inbox.c.revision == 1))
        if kept == len(ScheduleRevised.model_validate_json(first[1][0]).caused_by):
            return None
    oldest = connection.scalar(select(func.min(inbox.c.stored_at)).where(own, ~_OPEN))
    if oldest is None:
        return revisions.last_by(connection, plant, latest[0])
    # An event that is gone may have waited, and so have counted after some that are kept.
    number, _ = revisions.last_by(connection, plant, oldest + wait)
    answered = connection.scalar(select(func.min(inbox.c.revision)).where(own))
    return revisions.last_by(connection, plant, max(number, answered or latest[0]))


def last_taken(connection: Connection) -> int:
    return connection.scalar(select(func.max(inbox.c.seq))) or 0


def events(
    connection: Connection, plant: str, after: int, through: int, opening: tuple[int, datetime] | None
) -> Sequence[AnyRow]:
    """The next of the plant's events by `seq`, less those that the opening revision has behind it."""
    chosen = select(inbox).where(inbox.c.plant == plant, inbox.c.seq > after, inbox.c.seq <= through)
    if opening:
        number, made = opening
        chosen = chosen.where(_OPEN | func.coalesce(inbox.c.revision > number, inbox.c.stored_at > made))
    return connection.execute(chosen.order_by(inbox.c.seq).limit(AT_A_TIME)).all()


def latest_counted(connection: Connection, plant: str, kinds: Collection[str], *texts: str) -> Sequence[AnyRow]:
    """Events of these kinds that led to a revision, the newest first. With `texts`, those that hold one of them."""
    of_kind = inbox.c.body.regexp_match(rf'"type":"([^"]*\.)? *({"|".join(kinds)}) *"')
    holding: list[ColumnElement[bool]] = [inbox.c.body.icontains(json.dumps(t)[1:-1], autoescape=True) for t in texts]
    chosen = select(inbox).where(inbox.c.plant == plant, inbox.c.revision.is_not(None), of_kind)
    chosen = chosen.where(or_(*holding)) if holding else chosen
    return connection.execute(chosen.order_by(inbox.c.seq.desc()).limit(AT_A_TIME)).all()


def applied_since(connection: Connection, plant: str, revision: int, stored: datetime) -> dict[tuple[str, str], str]:
    """The notes of the events that later revisions applied, by source and id. None was stored before `stored`."""
    chosen = select(inbox.c.source, inbox.c.event_id, inbox.c.note).where(inbox.c.plant == plant)
    chosen = chosen.where(inbox.c.stored_at >= stored, inbox.c.revision > revision, inbox.c.status == "applied")
    return {(source, id): note for source, id, note in connection.execute(chosen)}
