"""Messages to send, written in the transaction that makes them true. Each channel keeps its own place."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, func, select
from sqlalchemy.dialects.postgresql import insert

from connector.store.database import AnyRow, lock, notify
from connector.store.tables import cursors, outbox
from events.contract.messages import Message


def add(connection: Connection, messages: Sequence[Message], now: datetime) -> None:
    """Call this last in a transaction: writers take turns from here, so that ids commit in order."""
    if messages:
        lock(connection, "outbox")
        connection.execute(insert(outbox), [message._asdict() | {"created_at": now} for message in messages])
        notify(connection, "outbox")


def after(connection: Connection, position: int, limit: int) -> Sequence[AnyRow]:
    return connection.execute(select(outbox).where(outbox.c.id > position).order_by(outbox.c.id).limit(limit)).all()


def end(connection: Connection) -> int:
    return connection.scalar(select(func.max(outbox.c.id))) or 0


def position(connection: Connection, channel: str) -> int:
    return connection.scalar(select(cursors.c.position).where(cursors.c.channel == channel)) or 0


def mark_sent(connection: Connection, channel: str, through: int) -> None:
    statement = insert(cursors).values(channel=channel, position=through)
    furthest = func.greatest(cursors.c.position, through)
    connection.execute(statement.on_conflict_do_update(index_elements=["channel"], set_={"position": furthest}))


def backlog(connection: Connection, channel: str, now: datetime) -> tuple[int, float]:
    """How many messages the channel has yet to send, and the age of the oldest in seconds."""
    chosen = select(func.count(), func.min(outbox.c.created_at)).where(outbox.c.id > position(connection, channel))
    count, oldest = connection.execute(chosen).one()
    return count, max((now - oldest).total_seconds(), 0) if oldest else 0


def current_queues() -> Select[Any]:
    """The id of the last message for each line. Retention spares these."""
    return select(func.max(outbox.c.id)).where(outbox.c.stream == "assignments").group_by(outbox.c.key).correlate(None)


def latest_queues(connection: Connection) -> Sequence[AnyRow]:
    return connection.execute(select(outbox).where(outbox.c.id.in_(current_queues())).order_by(outbox.c.id)).all()


def republish(connection: Connection, plant: str, now: datetime) -> int:
    """Queue each line's last message again, with the same id and content."""
    return _again(connection, outbox.c.id.in_(current_queues().where(outbox.c.plant == plant)), now)


def republish_sent(connection: Connection, channel: str, now: datetime) -> int:
    """The same for every plant, but for the messages that the channel has yet to send anyway."""
    return _again(connection, outbox.c.id.in_(current_queues()) & (outbox.c.id <= position(connection, channel)), now)


def _again(connection: Connection, condition: ColumnElement[bool], now: datetime) -> int:
    lock(connection, "outbox")
    chosen = select(outbox).where(condition)
    messages = [
        Message(row.stream, row.plant, row.key, row.body) for row in connection.execute(chosen.order_by(outbox.c.id))
    ]
    add(connection, messages, now)
    return len(messages)
