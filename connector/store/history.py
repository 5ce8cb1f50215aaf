"""Reads back the events and the revisions that a plant has kept."""

import json
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from itertools import groupby

from sqlalchemy import ColumnElement, Connection, func, or_, select

from connector.store import revisions, tables
from connector.store.database import AnyRow
from connector.store.packing import unpack
from connector.store.revisions import Headline
from connector.store.tables import inbox, ledger
from events.contract.outbound import ScheduleRevised
from events.views.order_history import Heard, Stored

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


def heard(connection: Connection, plant: str, ids: Collection[str]) -> dict[tuple[str, str], Heard]:
    """By source and id."""
    chosen = select(inbox.c.source, inbox.c.event_id, inbox.c.note, inbox.c.sender).order_by(inbox.c.seq)
    rows = connection.execute(chosen.where(inbox.c.plant == plant, inbox.c.event_id.in_(ids)))
    return {(source, id): Heard(note, sender) for source, id, note, sender in rows}


def orders_with_facts(connection: Connection, plant: str, since: datetime, until: datetime) -> list[str]:
    chosen = select(ledger.c.subject).where(ledger.c.plant == plant, ledger.c.at.between(since, until)).distinct()
    subjects = connection.scalars(chosen.where(ledger.c.subject.startswith("order:")))
    return [subject.removeprefix("order:") for subject in subjects]


def headline(connection: Connection, plant: str, number: int) -> Headline:
    kept = tables.revisions.c
    chosen = select(kept.headline).where(kept.plant == plant, kept.number == number)
    return Headline.model_validate_json(connection.execute(chosen).scalar_one())


def eventful_revisions(
    connection: Connection, plant: str, since: datetime, before: int | None, most: int
) -> list[Stored]:
    """The latest that moved an order or changed which are late, the oldest first."""
    kept = tables.revisions.c
    is_calm = kept.headline.contains('"moved":0,') & kept.headline.contains('"newly_late":0,')
    is_eventful = ~is_calm | kept.headline.contains("no longer late")
    chosen = select(kept.number, kept.created_at, kept.packed, kept.base, kept.revised, kept.result)
    chosen = chosen.where(
        kept.plant == plant, kept.created_at >= since, is_eventful, kept.number < (before or 2**31 - 1)
    )
    found = []
    rows = connection.execute(chosen.order_by(kept.number.desc()).limit(most)).all()
    for number, group in groupby(reversed(rows), key=lambda row: row.base):
        base = number and unpack(
            connection.scalar(select(kept.packed).where(kept.plant == plant, kept.number == number))
        )
        for row in group:
            if row.packed is None:
                found.append(Stored(row.number, row.created_at, row.revised.encode(), row.result.encode()))
            else:
                found.append(Stored(row.number, row.created_at, *unpack(row.packed, base).split(b"\n", 2)[:2]))
    return found
