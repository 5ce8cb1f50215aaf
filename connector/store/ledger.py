"""A plant's facts, a row for each subject that one is filed under."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Engine, Select, Text, any_, delete, insert, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from connector.store.tables import ledger
from events.ledger.facts import Fact, Ledger


class StoredFacts:
    """An `events.ledger.facts.Archive`. Given an engine, it takes a connection for each question."""

    def __init__(self, database: Connection | Engine, plant: str):
        self._database, self._plant = database, plant

    def under(self, subjects: Collection[str]) -> Iterable[tuple[str, Fact]]:
        rows = self._rows(select(ledger.c.subject, ledger.c.fact).where(_is_among(subjects)))
        return [(subject, Fact.read(text)) for subject, text in rows]

    def of_event(self, source: str, id: str) -> Iterable[Fact]:
        facts = self._facts(ledger.c.event == _digest(source, id))
        return [fact for fact in facts if (fact.source, fact.id) == (source, id)]

    def since(self, number: int) -> Iterable[Fact]:
        return self._facts(ledger.c.number >= number)

    def older_than(self, time: datetime, prefix: str, limit: int) -> list[str]:
        chosen = select(ledger.c.subject).where(ledger.c.at < time, ledger.c.subject.startswith(prefix))
        return [subject for (subject,) in self._rows(chosen.distinct().limit(limit))]

    def _facts(self, condition: ColumnElement[bool]) -> list[Fact]:
        return [Fact.read(text) for (text,) in self._rows(select(ledger.c.fact).where(condition))]

    def _rows(self, query: Select[Any]) -> Sequence[Any]:
        query = query.where(ledger.c.plant == self._plant)
        if isinstance(self._database, Connection):
            return self._database.execute(query).all()
        with self._database.connect() as connection:
            return connection.execute(query).all()


def save(connection: Connection, plant: str, changes: Ledger) -> None:
    dropped = defaultdict(list)
    for subject, before in changes.dropped.items():
        dropped[before].append(subject)
    for before, subjects in dropped.items():
        connection.execute(delete(ledger).where(ledger.c.plant == plant, _is_among(subjects), ledger.c.at < before))
    rows = []
    for fact in changes.new:
        event = _digest(fact.source, fact.id) if fact.source else None
        row = {"plant": plant, "number": fact.number, "at": fact.at, "event": event, "fact": fact.text()}
        rows += [row | {"subject": subject} for subject in fact.subjects]
    if rows:
        connection.execute(insert(ledger), rows)


def _is_among(subjects: Collection[str]) -> ColumnElement[bool]:
    return ledger.c.subject == any_(literal(list(subjects), ARRAY(Text)))


def _digest(source: str, id: str) -> int:
    """A source and an id may be too long for an index."""
    return int.from_bytes(hashlib.sha256(f"{source}\n{id}".encode()).digest()[:8], signed=True)
