"""What has happened to one order: its facts, and the revisions that moved it or made it late."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import Field

from events.contract.outbound import Cause, Late, Moved
from events.ledger.facts import BALANCE, REPEAT, WITHDRAWAL, Fact
from events.ledger.filing import subjects_of
from events.orders.record import OrderRecord
from events.state import PlantState
from scheduler.fields import Record, localise, optional
from scheduler.result import Unscheduled

_STATEMENTS = ("order-created", "order-changed", "book-row")
_PLAIN_FIELDS = ("due", "quantity", "customer", "product", "family", "work_minutes", "late_per_day", "release")


class Heard(NamedTuple):
    """What is kept of an event beside its facts."""

    note: str | None
    sender: str | None


class Stored(NamedTuple):
    """A revision as JSON, which is searched for a name before it is parsed."""

    number: int
    at: datetime
    revised: bytes
    result: bytes


class Sender(Record):
    source: str
    sender: str | None


class Happening(Record):
    at: datetime = Field(description="When it was true, which may be before it was reported.")
    kind: str = Field(
        description="An event's type; `book-row`, `assumed-start`, `withdrawal`, `moved`, `late`, `on-time`."
    )
    text: str
    source: str | None = None
    id: str | None = None
    sender: str | None = Field(default=None, description="Who sent the event. None for what Lineshift did itself.")
    revision: int | None = Field(default=None, description="That moved the order, or made it late.")
    news: str | None = Field(default=None, description="That revision's summary.")
    answering: list[Sender] = optional([], description="Who sent the events that it answered.")
    stated: dict[str, Any] = optional({}, description="The order's main fields that it gave or changed.")
    withdrawn: bool = optional(False, description="It was taken back or undone since.")


class Verdicts(Record):
    """Of a revision's schedule-revised data."""

    summary: str
    caused_by: list[Cause]
    moved: list[Moved]
    late: list[Late]
    unscheduled: list[Unscheduled]


def facts_of(state: PlantState, record: OrderRecord) -> list[Fact]:
    """By time. Of a machine's counts in a row, only the last."""
    subjects = subjects_of(record.names)
    once = {fact.number: fact for subject in subjects for fact in state.ledger.under(subject)}
    told = (f for f in once.values() if f.kind not in (BALANCE, REPEAT) and (f.source or f.kind == "told"))
    facts = sorted(told, key=lambda fact: (fact.at, fact.number))
    kinds_after = [fact.kind for fact in facts[1:]]
    return [
        fact for fact, after in zip(facts, [*kinds_after, ""], strict=False) if not fact.kind == after == "line-counted"
    ]


def reported(
    state: PlantState, record: OrderRecord, facts: Sequence[Fact], heard: Mapping[tuple[str, str], Heard]
) -> Iterator[Happening]:
    standing = state.ledger.standing(subjects_of(record.names))
    numbers, events = {fact.number for fact in standing}, {(fact.source, fact.id) for fact in standing}
    corrected = {fact.data["told"]: fact.data["start"] for fact in standing if fact.kind == "retold"}
    known: dict[tuple[str, str], Any] = {}
    for fact in facts:
        if fact.kind == "told":
            if fact.number in numbers and (start := corrected.get(fact.number, fact.at)):
                step, line = fact.data["operation"], fact.data["line"]
                yield Happening(
                    at=start, kind="assumed-start", text=f"{step} taken to have started on {line}, as planned"
                )
            continue
        is_withdrawn = fact.number not in numbers and fact.kind != WITHDRAWAL
        given = {(fact.data["id"], name): value for name, value in _stated(state, fact)}
        news = {key: value for key, value in given.items() if known.get(key) != value}
        is_same_row = fact.kind == "book-row" and known.get((fact.data["id"], "")) == fact.data
        if not is_withdrawn:
            known |= news | ({(fact.data["id"], ""): fact.data} if fact.kind == "book-row" else {})
        # A book repeats its rows each time that it is loaded, and a fact that was filed anew shows in its new place.
        if is_same_row or (is_withdrawn and (fact.source, fact.id) in events):
            continue
        note, sender = heard.get((fact.source, fact.id), Heard(None, None))
        yield Happening(
            at=fact.at,
            kind=fact.kind,
            text="given in an order book" if fact.kind == "book-row" else note or fact.kind,
            source=fact.source,
            id=fact.id,
            sender=sender,
            stated={name: value for (_, name), value in news.items()},
            withdrawn=is_withdrawn,
        )


def decided(record: OrderRecord, revisions: Iterable[Stored]) -> Iterator[tuple[Happening, list[Cause]]]:
    """What revisions, the oldest first, did to the order. Each comes with the events that it answered."""
    quoted, late = [_quoted(name)[:-1] for name in record.names], set[str]()
    for number, at, text, result in revisions:
        if not late and not any(name in text for name in quoted):
            continue
        verdicts, was_late = Verdicts.model_validate_json(text), late
        late = {entry.order for entry in verdicts.late if entry.order in record.names}
        told = list(_verdicts_on(record.names, verdicts))
        for name in sorted(was_late - late):
            steps = {op.id for op in record.named(name)}
            is_left_out = any(entry.order in steps for entry in verdicts.unscheduled)
            if not is_left_out and any(b'"order":' + _quoted(step) in result for step in steps):
                told.append(("on-time", f"{name} is no longer late"))
        for kind, words in told:
            yield Happening(at=at, kind=kind, text=words, revision=number, news=verdicts.summary), verdicts.caused_by


def senders_of(causes: Iterable[Cause], heard: Mapping[tuple[str, str], Heard]) -> list[Sender]:
    pairs = ((cause.source, found.sender) for cause in causes if (found := heard.get((cause.source, cause.id))))
    return [Sender(source=source, sender=sender) for source, sender in dict.fromkeys(pairs)]


def _verdicts_on(names: Collection[str], verdicts: Verdicts) -> Iterator[tuple[str, str]]:
    for move in (move for move in verdicts.moved if (move.part_of or move.order) in names):
        if move.from_line == move.to_line:
            yield "moved", f"{move.order} moved within {move.to_line}. {move.why}"
        else:
            yield "moved", f"{move.order} moved from {move.from_line} to {move.to_line}. {move.why}"
    for late in verdicts.late:
        if late.newly and late.order in names:
            yield "late", f"{late.order} became late. {late.cause.text}"


def _quoted(name: str) -> bytes:
    return json.dumps(name, ensure_ascii=False).encode()


def _stated(state: PlantState, fact: Fact) -> Iterator[tuple[str, Any]]:
    data = fact.data if fact.kind in _STATEMENTS else {}
    for name in (name for name in _PLAIN_FIELDS if name in data):
        is_time = name in ("due", "release") and data[name]
        yield name, localise(datetime.fromisoformat(data[name]), state.plant.zone) if is_time else data[name]
    for title, text in (data.get("extra_columns") or {}).items():
        yield f"extra_columns.{title}", text
