"""Tells a repeat from news, for senders that give no event id.

A message is compared with the last one about the same thing, not with all before it,
so a value that goes from A to B and back to A ends at A.
"""

import hashlib
import json

from sqlalchemy import Connection, select, update
from sqlalchemy.dialects.postgresql import insert

from connector.store.tables import sightings

Version = int | float | str | None


def number_if_news(connection: Connection, source: str, key: str, content: object, version: Version) -> int | None:
    """How many different things have now been said of the key; None for a repeat or an older version."""
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    connection.execute(insert(sightings).values(source=source, key=key, digest="", changes=0).on_conflict_do_nothing())
    this = (sightings.c.source == source) & (sightings.c.key == key)
    last = connection.execute(select(sightings).where(this).with_for_update()).one()
    latest = json.loads(last.version or "null")
    comparable = None not in (version, latest) and isinstance(version, str) == isinstance(latest, str)
    if comparable and version < latest:
        return None
    count: int = last.changes + (digest != last.digest)
    newest = json.dumps(latest if version is None else version)
    connection.execute(update(sightings).where(this).values(digest=digest, version=newest, changes=count))
    return count if digest != last.digest else None
