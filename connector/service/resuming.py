"""Decides where to read on in a partition, and owns up to records that Kafka no longer has."""

import logging

from sqlalchemy import Connection

from connector.bus.reader import Committed, Place
from connector.service.context import Context, utc_now
from connector.store import positions
from scheduler.words import count

SEND_AGAIN = "have the sender send them again, or import the open order book"

log = logging.getLogger(__name__)


class Resuming:
    def __init__(self, context: Context):
        self._database, self.installation = context.database, context.installation
        self.recreations: dict[tuple[str, int], int] = {}  # by topic and partition

    def resume(self, place: Place, committed: Committed | None) -> int | None:
        """The database's position outranks the group's, unless an operator has reset the group."""
        topic, partition, topic_id = place
        with self._database.begin() as connection:
            stored = positions.claim(connection, *place)
            offset: int | None = stored.next_offset
            recreated = bool(topic_id and stored.topic_id and topic_id != stored.topic_id)
            if recreated:
                offset = 0
                if partition == 0:
                    news = f"topic {topic} was recreated, and is read from its start; if the old one had unread records"
                    self._note_gap(connection, topic, 0, f"{news}, {SEND_AGAIN}")
            elif committed and committed.by is None:
                offset = committed.offset
            elif committed and offset is None and committed.by != self.installation:
                offset = committed.offset
                if offset:
                    log.warning(
                        "topic %s, partition %d: the group had reached offset %d for another database, and goes on "
                        "from there; to read the earlier records, reset the group",
                        *(topic, partition, offset),
                    )
            recreations = self.recreations[topic, partition] = stored.recreations + recreated
            positions.put(connection, topic, partition, topic_id=topic_id, next_offset=offset, recreations=recreations)
        return offset

    def jumped(self, place: Place, wanted: int, found: int) -> None:
        topic, partition, _ = place
        if found > wanted:
            news = (
                f"retention deleted up to {count(found - wanted, 'unread record')} (offsets {wanted} to {found - 1}); "
                f"{SEND_AGAIN}, and raise the topic's retention"
            )
        else:
            news = f"it was cut short before offset {wanted}, and is read again from {found}; if records were lost, "
            news += SEND_AGAIN
        with self._database.begin() as connection:
            stored = positions.claim(connection, *place).next_offset or 0
            # Records behind the stored position were read: a copy that was frozen knows no better.
            if found < wanted or stored < found:
                lost = max(found - max(wanted, stored), 0)
                self._note_gap(connection, topic, lost, f"topic {topic}, partition {partition}: {news}")
                positions.put(connection, topic, partition, next_offset=found)

    def _note_gap(self, connection: Connection, topic: str, records: int, description: str) -> None:
        positions.add_gap(connection, topic, records, description, utc_now())
        log.warning("%s", description)
