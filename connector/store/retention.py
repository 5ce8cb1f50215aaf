"""Deletes what has outlived the retention. Receipts stay, so a replayed event is still known."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, delete, exists, select, tuple_

from connector.store import outbox as outgoing
from connector.store.tables import dead_letters, inbox, outbox, passed_over, plants, revisions, signals, unread_streams

AT_A_TIME = 2_000

# No release has packed a revision against one that lies further back.
FURTHEST_BASE = 20


def prune(connection: Connection, before: datetime, channels: Collection[str]) -> int:
    """Delete some old rows, and say how many. What is open, unsent or current stays whatever its age."""
    sent = min((outgoing.position(connection, channel) for channel in channels), default=outgoing.end(connection))
    superseded = exists().where(plants.c.id == revisions.c.plant, plants.c.revision > revisions.c.number)
    later = revisions.alias("later")
    near = later.c.number.between(revisions.c.number, revisions.c.number + FURTHEST_BASE)
    is_base = exists().where(later.c.plant == revisions.c.plant, near, later.c.base == revisions.c.number)
    old: list[tuple[Table, ColumnElement[Any]]] = [
        (inbox, (inbox.c.stored_at < before) & inbox.c.status.not_in(["new", "waiting"])),
        (revisions, (revisions.c.created_at < before) & superseded & ~is_base),
        (
            outbox,
            (outbox.c.created_at < before) & (outbox.c.id <= sent) & outbox.c.id.not_in(outgoing.current_queues()),
        ),
        (dead_letters, dead_letters.c.created_at < before),
        (passed_over, passed_over.c.created_at < before),
        (signals, (signals.c.heard_at < before) & signals.c.lapses_at.is_(None) & ~signals.c.holding),
        (unread_streams, unread_streams.c.last_at < before),
    ]
    deleted = 0
    for table, condition in old:
        some = select(*table.primary_key).where(condition).limit(AT_A_TIME).with_for_update(skip_locked=True, of=table)
        deleted += connection.execute(
            delete(table).where(tuple_(*table.primary_key).in_(some.correlate(None)))
        ).rowcount
    return deleted
