"""Events that have been taken in, each once, and what became of them."""

import hashlib
import json
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, LargeBinary, Text, bindparam, exists, func, select, text, tuple_
from sqlalchemy.dialects.postgresql import ARRAY, insert

from connector.store import passed_over
from connector.store.database import AnyRow, notify
from connector.store.tables import inbox, plants, receipts
from events.contract.envelope import Event, content, subject
from events.contract.inbound import SIGNALS
from events.contract.messages import CAUSES_BYTES

MOST_AT_ONCE = 10_000


class Manner(NamedTuple):
    """How an event came, as far as that matters for a signal."""

    has_id: bool = True  # one by which it is known if it comes again
    in_order: bool = False  # its sender's messages keep their order, whatever its clock says
    live: bool = True  # the machine has just spoken, and not the broker for it
    lapses_after: timedelta | None = None


class Entry(NamedTuple):
    event: Event
    plant: str
    origin: str
    sent_at: datetime
    sender: str | None = None
    manner: Manner = Manner()


class Verdict(NamedTuple):
    seq: int
    status: str
    note: str
    revision: int | None


def receipt(*identity: object) -> bytes:
    return hashlib.sha256(json.dumps(identity).encode()).digest()[:16]


def first_seen(connection: Connection, digests: Collection[bytes]) -> set[bytes]:
    """Note these receipts, and give those that are new."""
    if not digests:
        return set()
    # In one order, so that two copies with overlapping batches cannot deadlock.
    given = func.unnest(bindparam("digests", sorted(digests), ARRAY(LargeBinary)))
    statement = insert(receipts).from_select(["digest"], select(given)).on_conflict_do_nothing()
    return set(connection.scalars(statement.returning(receipts.c.digest)))


def unseen(connection: Connection, digests: Collection[bytes]) -> set[bytes]:
    """Those of these receipts that are new, without noting them."""
    if not digests:
        return set()
    given = func.unnest(bindparam("digests", list(digests), ARRAY(LargeBinary)))
    return set(digests) - set(connection.scalars(select(receipts.c.digest).where(receipts.c.digest.in_(select(given)))))


def add(connection: Connection, entries: Sequence[Entry], now: datetime) -> None:
    if not entries:
        return
    names = sorted({entry.plant for entry in entries})
    known = set(connection.scalars(select(plants.c.id).where(plants.c.id.in_(names))))
    if missing := [{"id": name} for name in names if name not in known]:
        connection.execute(insert(plants).on_conflict_do_nothing(), missing)
    rows = [
        {
            "plant": entry.plant,
            "source": entry.event.source,
            "event_id": entry.event.id,
            "body": entry.event.text(),
            "origin": entry.origin,
            "sent_at": entry.sent_at,
            "stored_at": now,
            "sender": entry.sender,
            "signal": entry.event.kind in SIGNALS,
            "warnings": json.dumps(entry.event.warnings) if entry.event.warnings else None,
        }
        for entry in entries
    ]
    stored = connection.execute(insert(inbox).returning(inbox.c.seq, inbox.c.plant, inbox.c.signal), rows).all()
    # A signal wakes nobody: it would make a breakdown's turn start over, and end every idle search.
    for plant, seq in {plant: seq for seq, plant, signal in sorted(stored) if not signal}.items():
        notify(connection, f"inbox {seq} {plant}")


def pending(connection: Connection, plant: str) -> list[AnyRow]:
    """The plant's waiting events, then as many new ones as a revision's message can name."""

    def oldest(status: str) -> Sequence[AnyRow]:
        chosen = select(inbox).where(inbox.c.plant == plant, inbox.c.status == status)
        return connection.execute(chosen.order_by(inbox.c.seq).limit(MOST_AT_ONCE)).all()

    rows: list[AnyRow] = []
    room = CAUSES_BYTES
    for status, spare in (("waiting", CAUSES_BYTES // 2), ("new", 0)):
        for row in oldest(status):
            room -= len(row.source.encode()) + len(row.event_id.encode()) + 24
            if room < spare:
                break
            rows.append(row)
    return rows


def new_rows(connection: Connection, plant: str, events: Sequence[Event]) -> list[AnyRow]:
    named = tuple_(inbox.c.source, inbox.c.event_id).in_([(event.source, event.id) for event in events])
    chosen = select(inbox).where(inbox.c.plant == plant, inbox.c.status == "new", named)
    return list(connection.execute(chosen.order_by(inbox.c.seq)))


def has_waiting(connection: Connection, plant: str) -> bool:
    return bool(connection.scalar(select(exists().where(inbox.c.plant == plant, inbox.c.status == "waiting"))))


def settle(connection: Connection, verdicts: Sequence[Verdict]) -> None:
    if verdicts:
        statement = text(
            "UPDATE inbox SET status = v.status, note = v.note, revision = v.revision "
            "FROM unnest(CAST(:seq AS bigint[]), :status, :note, CAST(:revision AS integer[])) "
            "AS v (seq, status, note, revision) WHERE inbox.seq = v.seq"
        ).bindparams(bindparam("status", type_=ARRAY(Text)), bindparam("note", type_=ARRAY(Text)))
        connection.execute(statement, dict(zip(Verdict._fields, map(list, zip(*verdicts, strict=True)), strict=True)))
    if superseded := [verdict.seq for verdict in verdicts if verdict.status == "superseded"]:
        rows = connection.execute(select(inbox).where(inbox.c.seq.in_(superseded)).order_by(inbox.c.seq))
        passed_over.add(connection, list(map(_superseded, rows)), datetime.now(UTC))


def documents(connection: Connection, event_ids: Collection[str]) -> dict[tuple[str, str], Any]:
    """The kept events that have these ids, by source and id."""
    chosen = select(inbox.c.source, inbox.c.event_id, inbox.c.body).where(inbox.c.event_id.in_(event_ids))
    return {(source, id): json.loads(body) for source, id, body in connection.execute(chosen)}


def fate(connection: Connection, source: str, event_id: str) -> AnyRow | None:
    chosen = select(inbox.c.plant, inbox.c.status, inbox.c.note, inbox.c.revision, inbox.c.warnings, inbox.c.sender)
    chosen = chosen.where(inbox.c.event_id == event_id, inbox.c.source == source)
    return connection.execute(chosen.order_by(inbox.c.seq.desc())).first()


def open_counts(connection: Connection) -> dict[tuple[str, str], int]:
    """By plant and status."""
    chosen = select(inbox.c.plant, inbox.c.status, func.count()).where(inbox.c.status.in_(["new", "waiting"]))
    rows = connection.execute(chosen.group_by(inbox.c.plant, inbox.c.status))
    return {(plant, status): count for plant, status, count in rows}


def _superseded(row: AnyRow) -> passed_over.PassedOver:
    about = subject(content(json.loads(row.body))[1])
    return passed_over.PassedOver(
        "superseded", row.note, row.origin, row.body.encode(), row.plant, row.source, row.event_id, about
    )
