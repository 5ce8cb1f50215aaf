"""A plant's stored events, as the lines that a replay reads."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from connector.replay.opening import opening_events
from connector.store import history, revisions
from connector.store.database import AnyRow
from events.contract.envelope import MAX_BYTES
from scheduler import Result, Snapshot

Begin = Callable[[], AbstractContextManager[Connection]]

INCOMPLETE = (
    "retention has removed the earliest events of plant {plant!r}, so this export opens with the snapshot of revision"
    " {number}, at {now}. Orders then under way are stated as what was left of them, and later running totals of"
    " pieces count against that; what had ended is unknown"
)


def exported(begin: Begin, plant: str, wait: timedelta) -> Iterator[str]:
    """Each page is read in a transaction of its own, so that a slow reader holds none open."""
    with begin() as connection:
        latest = revisions.headlines(connection, plant, 1)
        opening, through = history.opening_revision(connection, plant, wait), history.last_taken(connection)
        stored = opening and revisions.read(connection, plant, opening[0], "snapshot", "result")
    if stored:
        snapshot, result = Snapshot.model_validate_json(stored[1][0]), Result.model_validate_json(stored[1][1])
        note = INCOMPLETE.format(plant=plant, number=stored[0], now=snapshot.now.isoformat())
        yield _tick(snapshot.now, note=note)
        yield from _lists(opening_events(snapshot, result))
    for rows in _turns(_rows(begin, plant, through, opening)):
        if rows[-1].stored_at > max(row.sent_at for row in rows) + timedelta(seconds=1):
            yield _tick(rows[-1].stored_at)  # they lay in Kafka, or among the dead letters
        yield from _lists(json.loads(row.body) | {"lineshiftreceived": row.sent_at.isoformat()} for row in rows)
    yield from (_tick(headline.at) for headline in latest)  # for the timers since the last event


def _rows(begin: Begin, plant: str, through: int, opening: tuple[int, datetime] | None) -> Iterator[AnyRow]:
    after = 0
    while True:
        with begin() as connection:
            rows = history.events(connection, plant, after, through, opening)
        if not rows:
            return
        yield from rows
        after = rows[-1].seq


def _turns(rows: Iterable[AnyRow]) -> Iterator[list[AnyRow]]:
    """Events stay together that came together, or that one revision answered."""
    turn: list[AnyRow] = []
    for row in rows:
        if turn and row.stored_at != turn[-1].stored_at and (not row.revision or row.revision != turn[-1].revision):
            yield turn
            turn = []
        turn.append(row)
    if turn:
        yield turn


def _lists(events: Iterable[dict[str, Any]]) -> Iterator[str]:
    """One line, unless that would be longer than a replay reads."""
    texts: list[str] = []
    room = MAX_BYTES - 2
    for text in (json.dumps(event, ensure_ascii=False, separators=(",", ":")) for event in events):
        size = len(text.encode()) + 1
        if texts and size > room:
            yield f"[{','.join(texts)}]\n"
            texts, room = [], MAX_BYTES - 2
        texts.append(text)
        room -= size
    yield f"[{','.join(texts)}]\n"


def _tick(time: datetime, **more: str) -> str:
    return json.dumps({"time": time.isoformat(), **more}) + "\n"
