"""What-if, promising and import: questions put to a copy of the live plan."""

import uuid
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Annotated, TypeVar

import anyio
from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from connector.links.promising import with_routing
from connector.service import foresight
from connector.service.admission import Delivery
from connector.service.context import utc_now
from connector.service.wiring import Service
from connector.store import plants, revisions
from connector.web.access import READ, WRITE
from connector.web.chart import Chart, chart_of
from connector.web.routes.incoming import EVENTS_BODY, Taken, admit
from connector.web.shared import Body, PlantId, TheService, require_plant, transaction
from events.contract.envelope import Invalid, compose, decode, parse
from events.contract.outbound import Difference
from events.state import PlantState
from scheduler import Result
from scheduler.explaining.promise import Promise
from scheduler.fields import Record

router = APIRouter(tags=["foresight"])

Answer = TypeVar("Answer")
ForTheBoard = Annotated[bool, Query(include_in_schema=False)]

# Questions queue for threads of their own, so that however many there are, events still get in.
_QUESTIONS = anyio.CapacityLimiter(4)


def json_body(meaning: str) -> dict[str, object]:
    content = {"application/json": {"schema": {"type": "object"}}}
    return {"requestBody": {"required": True, "description": meaning, "content": content}}


class WhatIf(Result):
    based_on: int
    as_of: datetime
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
async def what_if(plant: PlantId, body: Body, service: TheService, chart: ForTheBoard = False) -> WhatIf:
    """The result that a list of events would lead to, and its difference from the live plan."""
    return await in_turn(lambda: answer_to(service, *live(service, plant), decode(body), chart=chart))


@router.post(
    "/plants/{plant}/promise",
    dependencies=READ,
    openapi_extra=json_body("An order, as in order-created. The id may be left out; `due` asks the price of a date."),
    response_model_exclude_none=True,
)
async def promise(plant: PlantId, body: Body, service: TheService) -> Promise:
    """The earliest date that hurts no other order, and the price of the date asked for."""

    def answer() -> Promise:
        order, assumed = with_routing(service.context, plant, {"id": "the new order"} | json_object(body))
        state, _ = live(service, plant)
        found = foresight.promise_for(state, parse(compose("order-created", order, "promise", "1")))
        return found.model_copy(update={"warnings": assumed + found.warnings})

    return await in_turn(answer)


@router.post(
    "/plants/{plant}/import",
    dependencies=WRITE,
    openapi_extra=json_body("The data of an orders-imported event."),
    response_model_exclude_none=True,
)
async def import_orders(plant: PlantId, body: Body, service: TheService, dry_run: bool = False) -> Imported:
    """Compare an order book with the plant and, where it brings news, send it as one event."""

    def answer() -> Imported:
        state, _ = live(service, plant)
        data = json_object(body) | {"plant": plant}
        document = compose("orders-imported", data, "lineshift/import", str(uuid.uuid4()))
        book, warnings = foresight.compare_book(state, parse(document))
        taken = None
        if book.is_news and not dry_run:
            if data.get("whole_book"):  # an order that comes meanwhile is not closed unseen
                document["data"]["close_only"] = book.missing
            [taken] = admit(service, Delivery(parse(document).text().encode(), "import", utc_now())).events
        return Imported(**asdict(book) | {"unchanged": len(book.unchanged)}, warnings=warnings, event=taken)

    return await in_turn(answer)


def answer_to(
    service: Service,
    state: PlantState,
    revision: int,
    events: object,
    *,
    chart: bool,
    seconds: float = foresight.SEARCH_SECONDS,
) -> WhatIf:
    """The state is used up."""
    now = utc_now()
    proposal, warnings = foresight.what_if(state, foresight.questions(events, state.plant.id), now, seconds)
    with transaction(service) as connection:
        difference = proposal.against(revisions.plan(connection, state.plant.id, revision))
    return WhatIf(
        **dict(proposal.result),
        based_on=revision,
        as_of=now,
        difference=difference,
        warnings=warnings,
        chart=chart_of(proposal.rules.snapshot, proposal.result) if chart else None,
    )


async def in_turn(answer: Callable[[], Answer]) -> Answer:
    return await anyio.to_thread.run_sync(answer, limiter=_QUESTIONS)


def live(service: Service, plant: str) -> tuple[PlantState, int]:
    with transaction(service) as connection:
        require_plant(connection, plant)
        row = plants.read(connection, plant)
    if row is None or (state := plants.state_of(row, service.context.database.engine)) is None:
        raise HTTPException(503, f"plant {plant!r} has no revision yet", {"Retry-After": "1"})
    return state, row.revision


def json_object(body: bytes) -> dict[str, object]:
    if not isinstance(document := decode(body), dict):
        raise Invalid("the body must be a JSON object")
    return document
