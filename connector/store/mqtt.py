"""What outlasts a connection to the MQTT broker: its session, and the streams that led to nothing."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import Connection, delete, select, update
from sqlalchemy.dialects.postgresql import insert

from connector.store.tables import mqtt_sessions, unread_streams

Trouble = Literal["unmapped", "malformed", "guessed", "unknown line", "no birth"]

OWN_EVENTS = "mqtt_events_topics"  # in place of a source's name
# A stream that has given no trouble for this long is forgotten, and would be reported anew.
STREAMS_KEPT = timedelta(days=1)


@dataclass
class UnreadStream:
    """A topic or a Sparkplug metric whose messages led to nothing, or not to what they should."""

    source: str
    stream: str
    kind: Trouble
    reason: str
    sample: str
    messages: int
    first_at: datetime
    last_at: datetime


def read_session(connection: Connection, name: str) -> tuple[str, bytes]:
    connection.execute(insert(mqtt_sessions).values(name=name, memory="{}", delivered=b"").on_conflict_do_nothing())
    row = connection.execute(select(mqtt_sessions).where(mqtt_sessions.c.name == name)).one()
    return row.memory, row.delivered


def write_session(connection: Connection, name: str, **values: str | bytes) -> None:
    connection.execute(update(mqtt_sessions).where(mqtt_sessions.c.name == name).values(values))


def streams(connection: Connection, sources: Collection[str], now: datetime) -> list[UnreadStream]:
    """The busiest first."""
    chosen = select(unread_streams).where(
        unread_streams.c.source.in_(sources), unread_streams.c.last_at > now - STREAMS_KEPT
    )
    rows = connection.execute(chosen.order_by(unread_streams.c.messages.desc(), unread_streams.c.stream))
    return [UnreadStream(**row._asdict()) for row in rows]


def save_streams(connection: Connection, changed: Sequence[UnreadStream]) -> None:
    if changed:
        statement = insert(unread_streams).values(list(map(asdict, changed)))
        fields = {name: statement.excluded[name] for name in ("reason", "sample", "messages", "first_at", "last_at")}
        connection.execute(statement.on_conflict_do_update(index_elements=["source", "stream", "kind"], set_=fields))


def forget_streams(connection: Connection, sources: Collection[str], kind: Trouble | None) -> None:
    """Those of one kind, or all."""
    forgotten = delete(unread_streams).where(unread_streams.c.source.in_(sources))
    connection.execute(forgotten.where(unread_streams.c.kind == kind) if kind else forgotten)
