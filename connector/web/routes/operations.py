"""For those who run the service: health, status, metrics, dead letters and re-publishing."""

import json
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from connector.erp.registry import RegistryError
from connector.service.admission import Admission, Delivery
from connector.service.context import utc_now
from connector.service.status import Status, status_of, update_gauges
from connector.store import dead_letters, outbox
from connector.web.access import READ, READ_OWN, WRITE, WRITE_OWN, TheCaller
from connector.web.routes.incoming import Accepted, accepted
from connector.web.shared import NO_CONTROLS, PlantId, TheService, require_plant, transaction
from events.contract.envelope import Invalid
from events.contract.outbound import EventRejected
from scheduler.fields import Record

router = APIRouter(tags=["operations"])


class DeadLetterEntry(EventRejected):
    id: int
    at: datetime


class Republished(Record):
    lines: int


@router.get("/healthz")
async def healthz(service: TheService) -> JSONResponse:
    """503 once a loop has died or is stuck: the process is about to end."""
    dead = service.dead_loops()
    return JSONResponse({"healthy": not dead, "dead": dead}, 503 if dead else 200)


@router.get("/readyz")
async def readyz(service: TheService) -> JSONResponse:
    """503 while starting, or while Postgres or Kafka cannot be used. /status gives the causes."""
    waiting = list(service.problems())
    return JSONResponse({"ready": not waiting, "waiting": waiting}, 503 if waiting else 200)


@router.get("/status", dependencies=READ_OWN)
def get_status(service: TheService, caller: TheCaller) -> Status:
    """A token for some plants is told of those alone."""
    status = status_of(service)
    if caller.plants is None:
        return status
    return Status(
        ready=status.ready,
        problems=dict.fromkeys(service.problems(), "a token for all plants is told the cause"),
        plants=[plant for plant in status.plants if caller.sees(plant.id)],
        links=[link for link in status.links if caller.sees(link.plant)],
    )


@router.get("/metrics", dependencies=READ, response_class=Response)
def get_metrics(service: TheService) -> Response:
    update_gauges(service.context.metrics, status_of(service))
    return Response(generate_latest(service.context.metrics.registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/dead-letters", dependencies=READ_OWN, response_model_exclude_none=True)
def list_dead_letters(
    service: TheService,
    caller: TheCaller,
    plant: Annotated[str | None, Query(pattern=NO_CONTROLS)] = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    before: Annotated[int | None, Query(ge=0, lt=2**63, description="An id, to page back from.")] = None,
) -> list[DeadLetterEntry]:
    with transaction(service) as connection:
        rows = dead_letters.latest(connection, caller.narrowed(plant), limit, before)
    return [DeadLetterEntry(id=row.id, at=row.created_at, **dict(dead_letters.described(row))) for row in rows]


@router.post("/dead-letters/{number}/retry", status_code=202, dependencies=WRITE_OWN)
def retry_dead_letter(number: Annotated[int, Path(ge=0, lt=2**63)], service: TheService, caller: TheCaller) -> Accepted:
    """Take the message in again. One that still cannot be read stays a dead letter."""
    sources = {source.name: source for source in service.context.settings.sources}
    with transaction(service) as connection:
        if (letter := dead_letters.take(connection, number, utc_now())) is None or not caller.sees(letter.plant):
            raise HTTPException(404, f"there is no dead letter {number}, or it has been retried")
        if letter.mapping is not None and letter.mapping not in sources:
            raise Invalid(f"source {letter.mapping!r} is no longer in the settings")
        origin = f"dead letter {number}"
        headers, source = json.loads(letter.headers), sources.get(letter.mapping)
        delivery = Delivery(letter.original, origin, letter.sent_at, headers, source, retried=True)
        admission = Admission(connection, letter.plant)
        try:
            entries = admission.take_message(delivery.in_json(service.context.registry))
        except RegistryError as error:
            raise HTTPException(503, str(error)) from None
        fresh = admission.store(again=letter.admitted)
        return accepted(entries, fresh, admission)


@router.post("/plants/{plant}/republish", status_code=202, dependencies=WRITE)
def republish(plant: PlantId, service: TheService) -> Republished:
    """Send each line's last message again."""
    with transaction(service) as connection:
        require_plant(connection, plant)
        return Republished(lines=outbox.republish(connection, plant, utc_now()))
