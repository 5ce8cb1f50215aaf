"""Tells news from what has been heard before."""

import hashlib
import json
import logging
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection

from config.sources import Source
from connector.erp.mapping import Mapped, NoEvent
from connector.signals.thinning import is_increment
from connector.store import inbox, sightings
from connector.store.inbox import Entry, Manner
from connector.store.passed_over import PassedOver
from connector.store.sightings import Sighting, Version
from events.contract.envelope import Event, content, subject
from events.contract.passed_over import Kind

log = logging.getLogger(__name__)


def as_news(connection: Connection, mapped: Mapped, sent_at: datetime, *, retried: bool = False) -> Event | NoEvent:
    """For senders that give no event id: the event with an id of its own, or why there is none.

    A message is compared with the last one about the same thing, not with all before it,
    so a value that goes from A to B and back to A ends at A.
    """
    event, key, version = mapped.event, mapped.key, mapped.version
    said = [event.kind, event.document["data"], *([event.document["time"]] if event.time else [])]
    digest = hashlib.sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()
    last, about = sightings.last(connection, event.source, key), subject(event.document["data"])
    # A whole change event tells of its own delete. A tombstone has no position, so its replay would pass for news.
    if mapped.tombstone and last.positioned is not False:
        why = "the delete is a message of its own" if last.changes else "no event was ever made for its key"
        return NoEvent("tombstone", f"it is a tombstone, and {why}", about)
    if mapped.position and not inbox.first_seen(
        connection, [inbox.receipt(event.source, key, mapped.position, digest)]
    ):
        return NoEvent("repeat", "the same change, from the same place in the database's log, came before", about)
    if older := _why_older(mapped, last, sent_at, retried):
        return older
    changes = last.changes + (digest != last.digest)
    newest = last.version if version is None else version
    sightings.note(connection, event.source, key, Sighting(digest, newest, changes, sent_at, bool(mapped.position)))
    id = f"{key}/{changes}"
    if digest == last.digest:
        return NoEvent("repeat", f"in the fields that are mapped, it says the same as event {id!r}", about)
    return replace(event, id=id, document=event.document | {"id": id})


def as_signal(mapped: Mapped, manner: Manner, source: Source) -> tuple[Event, Manner]:
    """Thinning tells a repeated state or count. Equal increments all count, unless a `key` shows them to be one."""
    event, id = mapped.event, uuid.uuid4().hex
    if has_id := mapped.has_key and is_increment(event):
        id = inbox.receipt(mapped.key, event.document["data"], event.document.get("time")).hex()
    manner = manner._replace(has_id=has_id, lapses_after=manner.lapses_after or source.lapses_after)
    return replace(event, id=id, document=event.document | {"id": id}), manner


def why_overtaken(
    connection: Connection, events: Sequence[Mapped], sent_at: datetime, *, retried: bool
) -> NoEvent | None:
    """The events of one message stand or fall together: a later message about one of them outdates them all."""
    lasts = [(mapped, sightings.last(connection, mapped.event.source, mapped.key)) for mapped in events]
    return next(filter(None, (_why_older(mapped, last, sent_at, retried) for mapped, last in lasts)), None)


def _why_older(mapped: Mapped, last: Sighting, sent_at: datetime, retried: bool) -> NoEvent | None:
    version, about = mapped.version, subject(mapped.event.document["data"])
    if _is_older(version, last.version):
        return NoEvent("older", f"its version {version!r} is older than {last.version!r}, which came before", about)
    if retried and version is None and last.sent_at and sent_at < last.sent_at:
        return NoEvent("older", f"a message about {mapped.key!r} has come since this one was refused", about)
    return None


def duplicates(connection: Connection, entries: Sequence[Entry]) -> list[PassedOver]:
    """For events whose source and id have a receipt already: whether each is the same event."""
    firsts = inbox.documents(connection, {entry.event.id for entry in entries}) if entries else {}
    passed = []
    for event, plant, origin, *_ in entries:
        kind: Kind = "repeat"
        first, said = firsts.get((event.source, event.id)), content(event.document)
        if first is None:
            reason = "an event with this source and id came before, and is no longer kept to compare with"
        elif content(first) == said:
            reason = "the same event came before"
        else:
            kind, reason = (
                "conflict",
                "an event with this source and id, but other content, came before; news needs a new id",
            )
            log.warning("%s", reason, extra={"plant": plant, "source": event.source, "event_id": event.id})
        original = event.text().encode()
        passed.append(PassedOver(kind, reason, origin, original, plant, event.source, event.id, subject(said[1])))
    return passed


def _is_older(version: Version, latest: Version) -> bool:
    """Numbers and times that come as text are compared as what they are: "10" is after "9"."""
    if version is None or latest is None:
        return False
    readers: tuple[Callable[[str], Any], ...] = (Decimal, datetime.fromisoformat)
    for read in readers:
        with suppress(ValueError, TypeError, ArithmeticError):
            return bool(read(str(version)) < read(str(latest)))
    return isinstance(version, str) and isinstance(latest, str) and version < latest
