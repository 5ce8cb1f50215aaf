"""The outgoing events as a live stream, for the board and for programs without Kafka."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from connector.store import outbox
from connector.store.database import UNAVAILABLE
from connector.web.access import READ_OWN, TheCaller, identify
from connector.web.shared import TheService, service_of, transaction

router = APIRouter(tags=["events"])

KEEP_ALIVE_SECONDS = 5


@router.get("/stream", dependencies=READ_OWN, response_class=StreamingResponse)
def stream(
    request: Request,
    service: TheService,
    caller: TheCaller,
    plant: str | None = None,
    last_event_id: Annotated[str, Header(pattern=r"^[0-9]{0,40}$")] = "",
) -> StreamingResponse:
    """Server-sent events, one outgoing CloudEvent each: from now, or from after `Last-Event-ID`."""
    with transaction(service) as connection:
        end = outbox.end(connection)
    position, opening = int(last_event_id or end), ""
    if position > end:  # as after a restored backup; the id makes a browser forget its own
        position, opening = end, f": Last-Event-ID is past the end, so the stream goes on from now\nid: {end}\n\n"
    headers = {"X-Accel-Buffering": "no"}
    return StreamingResponse(
        _events(request, caller.narrowed(plant), position, opening), media_type="text/event-stream", headers=headers
    )


async def _events(
    request: Request, plants: Sequence[str | None] | None, position: int, opening: str
) -> AsyncIterator[str]:
    service = service_of(request)

    def read() -> Sequence[Any]:
        with transaction(service) as connection:
            return outbox.after(connection, position, 100)

    context = service.context
    if opening:
        yield opening
    while not context.stopping.is_set():
        heard, spoke = context.outbox.rings, time.monotonic()
        try:
            rows = await run_in_threadpool(read)
            await identify(request)  # the token may have been revoked
        except (*UNAVAILABLE, HTTPException):
            return
        wanted = [row for row in rows if plants is None or row.plant in plants]
        yield "".join(f"id: {row.id}\nevent: {row.stream}\ndata: {row.body}\n\n" for row in wanted) or ":\n\n"
        position = rows[-1].id if rows else position
        while not rows and context.outbox.rings == heard and time.monotonic() - spoke < KEEP_ALIVE_SECONDS:
            await asyncio.sleep(0.02)
