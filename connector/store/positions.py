"""How far each partition has been stored, and where records went unread."""

from datetime import datetime

from sqlalchemy import ColumnElement, Connection, func, select, update
from sqlalchemy.dialects.postgresql import insert

from connector.store.database import AnyRow
from connector.store.kafka_tables import gaps, read_positions


def claim(connection: Connection, topic: str, partition: int, topic_id: str) -> AnyRow:
    """Lock the partition's row, which is made if there is none."""
    row = {"topic": topic, "partition": partition, "topic_id": topic_id}
    connection.execute(insert(read_positions).values(row).on_conflict_do_nothing())
    return connection.execute(select(read_positions).where(_of(topic, partition)).with_for_update()).one()


def put(connection: Connection, topic: str, partition: int, **values: object) -> None:
    connection.execute(update(read_positions).where(_of(topic, partition)).values(**values))


def advance(connection: Connection, topic: str, partition: int, topic_id: str, offset: int) -> None:
    """A copy that wakes from a freeze cannot move it back, nor into a topic that has replaced its own."""
    same = _of(topic, partition) & (read_positions.c.topic_id == topic_id)
    furthest = func.greatest(read_positions.c.next_offset, offset)
    connection.execute(update(read_positions).where(same).values(next_offset=furthest))


def add_gap(connection: Connection, topic: str, records: int, description: str, now: datetime) -> None:
    connection.execute(insert(gaps).values(topic=topic, records=records, description=description, noticed_at=now))


def latest_gaps(connection: Connection, since: datetime, limit: int) -> list[str]:
    chosen = select(gaps).where(gaps.c.noticed_at > since).order_by(gaps.c.id.desc()).limit(limit)
    return [f"{row.noticed_at:%Y-%m-%d %H:%M}Z: {row.description}" for row in connection.execute(chosen)]


def lost_records(connection: Connection) -> dict[str, int]:
    """By topic, since the installation was made."""
    rows = connection.execute(select(gaps.c.topic, func.sum(gaps.c.records)).group_by(gaps.c.topic))
    return {topic: int(records) for topic, records in rows}


def _of(topic: str, partition: int) -> ColumnElement[bool]:
    return (read_positions.c.topic == topic) & (read_positions.c.partition == partition)
