"""What most routes need: the service, a transaction, a bounded body and a stored revision."""

from contextlib import AbstractContextManager
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Query, Request, Response
from sqlalchemy import Connection

from connector.service.wiring import Service
from connector.store import plants, revisions
from events.contract.envelope import MAX_BYTES

LARGEST_NUMBER = 2**31 - 1
NO_CONTROLS = r"^[^\x00-\x1f]*$"


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _service(request: Request) -> Service:
    return service_of(request)


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"the body is larger than the limit of {MAX_BYTES} bytes")
    body = bytearray()
    if int(request.headers.get("content-length", 0)) > MAX_BYTES:
        raise too_large
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BYTES:
            raise too_large
    return bytes(body)


TheService = Annotated[Service, Depends(_service)]
Body = Annotated[bytes, Depends(_body)]
PlantId = Annotated[str, Path(pattern=NO_CONTROLS)]
RevisionNumber = Annotated[int | None, Query(ge=0, le=LARGEST_NUMBER, description="The latest, if left out.")]


def transaction(service: Service) -> AbstractContextManager[Connection]:
    if not service.context.migrated.is_set():
        raise HTTPException(503, "the service is starting, or waiting for Postgres", {"Retry-After": "1"})
    return service.context.database.begin()


def require_plant(connection: Connection, plant: str) -> None:
    if plant not in plants.defined(connection):
        raise HTTPException(404, f"plant {plant!r} is unknown")


def stored(service: Service, plant: str, number: int | None, *parts: revisions.Part) -> tuple[int, list[str]]:
    with transaction(service) as connection:
        if (found := revisions.read(connection, plant, number, *parts)) is None:
            require_plant(connection, plant)
            which = "no revision yet" if number is None else f"no revision {number}, or no longer keeps it"
            raise HTTPException(404, f"plant {plant!r} has {which}")
    return found


def json_text(text: str) -> Response:
    """Stored JSON goes out as it is, unparsed."""
    return Response(text, media_type="application/json")
