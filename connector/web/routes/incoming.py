"""Events by HTTP: our own, and other systems' webhooks."""

import json
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request

from config.sources import Source
from connector.erp.webhook import signature
from connector.service.admission import Admission, Delivery
from connector.service.context import utc_now
from connector.service.wiring import Service
from connector.signals.thinning import thinned_in
from connector.store import inbox
from connector.store.inbox import Entry
from connector.web.access import READ_OWN, REPORT_OWN, TheCaller, same_secret
from connector.web.shared import NO_CONTROLS, Body, TheService, transaction
from events.contract.envelope import Invalid
from scheduler.fields import Record, optional

router = APIRouter(tags=["events"])

THINNED = "a signal said nothing new, or its count is held back and will be told with the next ones"
EVENTS_BODY = {
    "requestBody": {
        "required": True,
        "description": "A CloudEvent, a list of them, or the data of one in binary mode. See the AsyncAPI document.",
        "content": {"application/cloudevents+json": {"schema": {"type": ["object", "array"]}}},
    }
}


class Taken(Record):
    source: str
    id: str
    plant: str
    duplicate: bool


class Accepted(Record):
    events: list[Taken]
    warnings: list[str]
    passed_over: list[str] = optional([], description="Why the message, or events of it, led to nothing.")


class Fate(Record):
    plant: str
    status: str
    note: str | None
    revision: int | None
    warnings: list[str] = optional([], description="What was left out or assumed in reading it.")
    sender: str | None = optional(None, description="The token's or user's name, or the source, topic or link.")


@router.post("/events", status_code=202, dependencies=REPORT_OWN, openapi_extra=EVENTS_BODY)
def post_events(request: Request, body: Body, service: TheService) -> Accepted:
    """Answers once the events are stored. A list is taken whole or not at all."""
    return admit(service, Delivery(body, "POST /events", utc_now(), request.headers))


@router.get("/events", dependencies=READ_OWN)
def get_event(
    source: Annotated[str, Query(pattern=NO_CONTROLS)],
    id: Annotated[str, Query(pattern=NO_CONTROLS)],
    service: TheService,
    caller: TheCaller,
) -> Fate:
    """What became of an event: new, waiting, applied, superseded or rejected."""
    with transaction(service) as connection:
        if (row := inbox.fate(connection, source, id)) and caller.sees(row.plant):
            return Fate(**row._asdict() | {"warnings": json.loads(row.warnings or "[]")})
        if (plant := thinned_in(connection, source, id)) and caller.sees(plant):
            return Fate(plant=plant, status="superseded", note=THINNED, revision=None)
    raise HTTPException(404, "no such event is kept")


@router.post("/sources/{name}", status_code=202)
def post_foreign(name: str, request: Request, body: Body, service: TheService) -> Accepted:
    """Another system's webhook, checked against its source's secret and mapped to an event."""
    source = next((source for source in service.context.settings.sources if source.name == name), None)
    if source is None or source.secret is None:
        raise HTTPException(404, "no webhook source has this name")
    _require_secret(request, body, source, source.secret.get_secret_value())
    delivery = Delivery(body, f"POST /sources/{name}", utc_now(), source=source)
    try:
        return admit(service, delivery)
    except Invalid as fault:
        # Nobody reads the answer to a webhook, so the message is kept where it will be seen.
        with transaction(service) as connection:
            admission = Admission(connection)
            admission.refuse(delivery, str(fault))
            admission.store()
        service.context.metrics.count_passed(entry.kind for entry in admission.passed)
        raise


def admit(service: Service, delivery: Delivery) -> Accepted:
    with transaction(service) as connection:
        admission = Admission(connection)
        entries = admission.take_message(delivery)
        if strangers := {entry.plant for entry in entries if not admission.knows(entry.plant)}:
            raise Invalid(f"data.plant: plant {min(strangers)!r} is unknown")
        fresh = admission.store()
    service.context.metrics.count_intake(fresh, admission.thinned)
    service.context.metrics.count_passed(entry.kind for entry in admission.passed)
    return accepted(entries, fresh, admission)


def accepted(entries: list[Entry], fresh: list[bool], admission: Admission) -> Accepted:
    passed = admission.passed
    taken = [
        Taken(source=entry.event.source, id=entry.event.id, plant=entry.plant, duplicate=not new)
        for entry, new in zip(entries, fresh, strict=True)
    ]
    warnings = [warning for entry in entries for warning in entry.event.warnings]
    warnings += [f"id {entry.event_id!r}: {entry.reason}" for entry in passed if entry.kind == "conflict"]
    reasons = list(dict.fromkeys(entry.reason for entry in passed)) + [THINNED] * bool(admission.thinned)
    return Accepted(events=taken, warnings=list(dict.fromkeys(warnings)), passed_over=reasons)


def _require_secret(request: Request, body: bytes, source: Source, secret: str) -> None:
    if source.signature_header:
        if not same_secret(request.headers.get(source.signature_header, ""), signature(secret.encode(), body)):
            raise HTTPException(401, f"{source.signature_header}: is missing, or is not this body's signature")
    else:
        given = request.query_params.get("secret") or request.headers.get("authorization", "").removeprefix("Bearer ")
        if not same_secret(given, secret):
            raise HTTPException(401, "secret: is missing or wrong")
