"""Counts the streams whose messages lead to nothing, so that each is reported once."""

import logging
from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Connection

from connector.mqtt.samples import Sample, Unread
from connector.store import mqtt
from connector.store.dead_letters import storable
from connector.store.mqtt import UnreadStream

# For each source and kind of trouble. A sender may put an id in every topic.
MOST_STREAMS = 50
OTHERS = "(other streams)"

log = logging.getLogger(__name__)


class Tally:
    def __init__(self, connection: Connection, sources: Collection[str], now: datetime):
        self._streams: dict[tuple[str, str], dict[str, UnreadStream]] = {}
        self._changed: dict[int, UnreadStream] = {}
        self.has_news = False
        for stream in mqtt.streams(connection, sources, now):
            self._streams.setdefault((stream.source, stream.kind), {})[stream.stream] = stream

    def note(self, source: str, sample: Sample, why: Unread, now: datetime) -> bool:
        """Whether it is the stream's first message with this kind of trouble."""
        known, name = self._streams.setdefault((source, why.kind), {}), storable(sample.stream[:300])
        if name not in known and len(known) >= MOST_STREAMS:
            name = OTHERS
        if is_first := name not in known:
            known[name], self.has_news = UnreadStream(source, name, why.kind, "", "", 0, now, now), True
            level = logging.INFO if why.kind == "unmapped" else logging.WARNING
            log.log(level, "%s: %s; /status counts further such messages", name, why.reason, extra={"source": source})
        stream = known[name]
        stream.reason, stream.sample = storable(why.reason[:500]), storable(sample.shown)
        stream.messages, stream.last_at = stream.messages + 1, now
        self._changed[id(stream)] = stream
        return is_first

    def save(self, connection: Connection, now: datetime) -> None:
        mqtt.save_streams(connection, list(self._changed.values()))
        self._changed, self.has_news = {}, False
        for known in self._streams.values():
            for name in [name for name, stream in known.items() if now - stream.last_at > mqtt.STREAMS_KEPT]:
                del known[name]
