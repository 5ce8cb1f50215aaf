"""Looks up the messages that led to nothing."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from connector.erp.mapping import event_source
from connector.store import passed_over
from connector.web.access import READ_OWN, TheCaller
from connector.web.shared import NO_CONTROLS, TheService, transaction
from events.contract.passed_over import Kind
from scheduler.fields import Record

router = APIRouter(tags=["events"])

Filter = Annotated[str | None, Query(pattern=NO_CONTROLS)]


class PassedOverEntry(Record):
    id: int
    at: datetime
    kind: Kind
    reason: str
    origin: str
    plant: str | None
    source: str | None
    event_id: str | None
    about: str | None = Field(description="The order, line, material or tool.")
    original: str = Field(description="The message, or its beginning.")


@router.get("/passed-over", dependencies=READ_OWN)
def list_passed_over(
    service: TheService,
    caller: TheCaller,
    source: Annotated[str | None, Query(pattern=NO_CONTROLS, description="An event's, or a name in settings.")] = None,
    event_id: Filter = None,
    about: Filter = None,
    origin: Filter = None,
    plant: Filter = None,
    kind: Kind | None = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    before: Annotated[int | None, Query(ge=0, lt=2**63, description="An id, to page back from.")] = None,
) -> list[PassedOverEntry]:
    """Messages that were sound but led to nothing, the newest first, each with the reason."""
    exact = {"event_id": event_id, "about": about, "origin": origin, "kind": kind}
    wanted: dict[str, Sequence[str | None]] = {name: [value] for name, value in exact.items() if value}
    if source:
        wanted["source"] = [source, event_source(source)]
    if (plants := caller.narrowed(plant or None)) is not None:
        wanted["plant"] = plants
    with transaction(service) as connection:
        rows = passed_over.latest(connection, wanted, limit, before)
    return [
        PassedOverEntry(**row._asdict() | {"at": row.created_at, "original": row.original.decode(errors="replace")})
        for row in rows
    ]
