"""Puts outgoing data into CloudEvents. An id follows from the content's place, so a repeat is the same."""

import base64
import hashlib
import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from pydantic_core import to_json

from events.contract.outbound import Cause, EventRejected, LineAssignmentsUpdated, ScheduleRevised
from events.state import PlantState
from scheduler.fields import Record
from scheduler.result import Assignment, Result

Stream = Literal["assignments", "revisions", "dead-letters"]

# These keep a message well under Kafka's default limit of 1 MB.
CAUSES_BYTES = 450_000
LIST_BYTES = {
    "moved": 120_000,
    "late": 120_000,
    "unscheduled": 120_000,
    "stories": 30_000,
    "broken_locks": 30_000,
    "at_risk": 30_000,
    "no_longer_at_risk": 10_000,
}
ORIGINAL_BYTES = 64_000


class Message(NamedTuple):
    stream: Stream
    plant: str | None
    key: str | None
    body: str
    caused_at: datetime | None = None


def changed_queues(state: PlantState, result: Result) -> dict[str, list[Assignment]]:
    """The queues that differ from those last sent, which are then noted as sent."""
    queues: dict[str, list[Assignment]] = {line: [] for line in [*state.lines, *state.published]}
    for assignment in result.assignments:
        queues[assignment.line].append(assignment)
    digests = {line: _digest(queues[line]) for line in state.lines}
    changed = {line: queue for line, queue in queues.items() if digests.get(line, "gone") != state.published.get(line)}
    state.published = digests
    return changed


def revision_messages(revised: ScheduleRevised, queues: dict[str, list[Assignment]], at: datetime) -> list[Message]:
    plant, revision, messages = revised.plant, revised.revision, []
    for line, queue in queues.items():
        data = LineAssignmentsUpdated(plant=plant, line=line, revision=revision, assignments=queue)
        body = _body("line-assignments-updated", f"{plant}/{revision}/{line}", at, data)
        messages.append(Message("assignments", plant, f"{plant}/{line}", body))
    lists = {name: _fitting(getattr(revised, name), room) for name, room in LIST_BYTES.items()}
    cut = any(len(kept) < len(getattr(revised, name)) for name, kept in lists.items())
    body = _body("schedule-revised", f"{plant}/{revision}", at, revised.model_copy(update=lists | {"truncated": cut}))
    return [*messages, Message("revisions", plant, plant, body)]


def rejection(reason: str, origin: str, original: bytes, plant: str | None, event: Cause | None) -> EventRejected:
    encoding: Literal["utf-8", "base64"] = "utf-8"
    try:
        text = original.decode()[:ORIGINAL_BYTES]
    except UnicodeError:
        encoding, text = "base64", base64.b64encode(original[:ORIGINAL_BYTES]).decode()
    cut = len(original) > ORIGINAL_BYTES
    return EventRejected(
        reason=reason[:5000],
        origin=origin,
        plant=plant,
        event=event,
        original=text,
        encoding=encoding,
        truncated=cut,
    )


def dead_letter_message(number: int, rejected: EventRejected, at: datetime) -> Message:
    body = _body("event-rejected", f"dead-letter-{number}", at, rejected)
    return Message("dead-letters", rejected.plant, None, body)


def _body(kind: str, id: str, at: datetime, data: Record) -> str:
    attributes = {"specversion": "1.0", "id": id, "source": "lineshift", "type": kind, "time": at.isoformat()}
    document = attributes | {"datacontenttype": "application/json", "data": data.plain()}
    return json.dumps(document, separators=(",", ":"), ensure_ascii=False)


def _digest(queue: Iterable[Assignment]) -> str:
    places = [(entry.order, entry.start.timestamp(), entry.end.timestamp()) for entry in queue]
    return hashlib.sha256(json.dumps(places).encode()).hexdigest()[:24]


def _fitting(entries: Sequence[object], room: int) -> Sequence[object]:
    size = 0
    for n, entry in enumerate(entries):
        size += len(to_json(entry))
        if size > room:
            return entries[:n]
    return entries
