"""What-if, promising and import: questions put to a copy of the live plan."""

import uuid
from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated, TypeVar

import anyio
from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from connector.service import foresight
from connector.service.admission import Delivery
from connector.service.context import utc_now
from connector.service.wiring import Service
from connector.store import plants
from connector.web.access import READ, WRITE
from connector.web.chart import Chart, chart_of
from connector.web.routes.incoming import EVENTS_BODY, Taken, admit
from connector.web.shared import Body, PlantId, TheService, require_plant, transaction
from events.envelope import Invalid, compose, decode, parse
from events.outbound import Difference
from events.state import PlantState
from scheduler import Result
from scheduler.explaining.promise import Promise
from scheduler.fields import Record

router = APIRouter(tags=["foresight"])

Answer = TypeVar("Answer")

# Questions queue for threads of their own, so that however many there are, events still get in.
_QUESTIONS = anyio.CapacityLimiter(4)


def _json_body(meaning: str) -> dict[str, object]:
    content = {"application/json": {"schema": {"type": "object"}}}
    return {"requestBody": {"required": True, "description": meaning, "content": content}}


class WhatIf(Result):
    based_on: int
    difference: Difference
    warnings: list[str]
    chart: Chart | None = None


class Imported(Record):
    new: list[str]
    changed: dict[str, list[str]]
    unchanged: int
    finished: list[str] = Field(description="Listed, but finished in the plant and left alone.")
    reopened: list[str]
    completed: list[str]
    cancelled: list[str]
    missing: list[str] = Field(description="Open orders that a whole book lacks, and closes.")
    resequenced: list[str] = Field(description="Lines whose known orders take the book's sequence.")
    other_sequence: list[str] = Field(description="Lines where the book's sequence differs, and is not taken.")
    warnings: list[str]
    event: Taken | None = None


@router.post("/plants/{plant}/what-if", dependencies=READ, openapi_extra=EVENTS_BODY, response_model_exclude_none=True)
async def what_if(
    plant: PlantId,
    body: Body,
    service: TheService,
    chart: Annotated[bool, Query(include_in_schema=False)] = False,
) -> WhatIf:
    """The result that a list of events would lead to, and its difference from the live plan."""

    def answer() -> WhatIf:
        state, revision = _live(service, plant)
        events = foresight.questions(decode(body), plant)
        proposal, warnings = foresight.what_if(state, events)
        with transaction(service) as connection:
            difference = proposal.against(connection, revision)
        return WhatIf(
            **dict(proposal.result),
            based_on=revision,
            difference=difference,
            warnings=warnings,
            chart=chart_of(proposal.snapshot, proposal.result) if chart else None,
        )

    return await _in_turn(answer)


@router.post(
    "/plants/{plant}/promise",
    dependencies=READ,
    openapi_extra=_json_body("An order, as in order-created. The id may be left out; `due` asks the price of a date."),
    response_model_exclude_none=True,
)
async def promise(plant: PlantId, body: Body, service: TheService) -> Promise:
    """The earliest date that hurts no other order, and the price of the date asked for."""

    def answer() -> Promise:
        state, _ = _live(service, plant)
        event = parse(compose("order-created", {"id": "the new order"} | _object(body), "promise", "1"))
        return foresight.promise_for(state, event)

    return await _in_turn(answer)


@router.post(
    "/plants/{plant}/import",
    dependencies=WRITE,
    openapi_extra=_json_body("The data of an orders-imported event."),
    response_model_exclude_none=True,
)
async def import_orders(plant: PlantId, body: Body, service: TheService, dry_run: bool = False) -> Imported:
    """Compare an order book with the plant and, where it brings news, send it as one event."""

    def answer() -> Imported:
        state, _ = _live(service, plant)
        data = _object(body) | {"plant": plant}
        document = compose("orders-imported", data, "lineshift/import", str(uuid.uuid4()))
        book, warnings = foresight.compare_book(state, parse(document))
        taken = None
        if book.is_news and not dry_run:
            if data.get("whole_book"):  # an order that comes meanwhile is not closed unseen
                document["data"]["close_only"] = book.missing
            [taken] = admit(service, Delivery(parse(document).text().encode(), "import", utc_now())).events
        return Imported(**asdict(book) | {"unchanged": len(book.unchanged)}, warnings=warnings, event=taken)

    return await _in_turn(answer)


async def _in_turn(answer: Callable[[], Answer]) -> Answer:
    return await anyio.to_thread.run_sync(answer, limiter=_QUESTIONS)


def _live(service: Service, plant: str) -> tuple[PlantState, int]:
    with transaction(service) as connection:
        require_plant(connection, plant)
        row = plants.read(connection, plant)
    if row is None or (state := plants.state_of(row)) is None:
        raise HTTPException(503, f"plant {plant!r} has no revision yet", {"Retry-After": "1"})
    return state, row.revision


def _object(body: bytes) -> dict[str, object]:
    if not isinstance(document := decode(body), dict):
        raise Invalid("the body must be a JSON object")
    return document
