"""A planner's own hand: publishing a previewed plan, remedies for a late order, and the price of a place."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field, ValidationError

from connector.service import adoption, conflicts, foresight
from connector.service.admission import parse_all
from connector.service.context import utc_now
from connector.service.wiring import Service
from connector.store import plants
from connector.web.access import READ, WRITE
from connector.web.routes.foresight import ForTheBoard, WhatIf, answer_to, in_turn, json_body, json_object, live
from connector.web.shared import Body, PlantId, TheService, require_plant, transaction
from events.contract.envelope import Event, Invalid
from events.execution.timers import advance
from events.ledger.outcomes import Rejected
from events.planner.placing import Placing
from events.planner.remedies import Idea, Kind, ideas
from events.views.snapshot import snapshot_of, standing_rules, standing_timetables
from scheduler.cost import price
from scheduler.explaining.insertion import is_hurt
from scheduler.explaining.plan import Plan
from scheduler.fields import Record, floor_minute, optional
from scheduler.result import Cost
from scheduler.rules import Rules
from scheduler.validation import describe

router = APIRouter(tags=["foresight"])

REMEDY_SECONDS = 0.4

DespiteNews = Annotated[
    bool, Query(description="Take facts whatever has come since, and other events unless that conflicts with them.")
]


class Adopted(Record):
    revision: int
    overtaken: bool = optional(False, description="News came first, so the plan may differ from the preview.")


class Remedy(Record):
    kind: Kind
    text: str
    works: bool = Field(description="Whether the order, with any part split from it, is then in time.")
    end: datetime | None = Field(description="When it then ends; none where it could not be planned.")
    price: float = Field(description="The change in the cost of lateness, the last end, setups and transfers.")
    events: list[dict[str, Any]]
    what_if: WhatIf


class Place(Record):
    start: datetime
    end: datetime
    cost: float
    hurts: int


@router.post(
    "/plants/{plant}/adopt",
    dependencies=WRITE,
    openapi_extra=json_body("`events`, as for POST /events, and `what_if`, the answer that what-if gave for them."),
    responses={409: {"description": "The plant has changed meanwhile, and nothing was taken: ask what-if again."}},
)
async def adopt(plant: PlantId, body: Body, service: TheService, despite_news: DespiteNews = False) -> Adopted:
    """Take the events, and publish the very plan that what-if showed for them."""

    def answer() -> Adopted:
        document = json_object(body)
        if not isinstance(listed := document.get("events"), list) or not 0 < len(listed) <= foresight.MOST_EVENTS:
            raise Invalid(f"events: must be a list of 1 to {foresight.MOST_EVENTS} events")
        events = foresight.of_plant(parse_all(listed), plant)
        try:
            previewed = (conflicts.Seen if despite_news else adoption.Previewed).model_validate(document.get("what_if"))
        except ValidationError as error:
            raise Invalid(*describe(error, document.get("what_if"), ("what_if",))) from None
        try:
            return _adopt(service, plant, events, previewed)
        except adoption.Changed as why:
            raise HTTPException(409, f"The plant has changed meanwhile: {why}") from None

    return await in_turn(answer)


@router.get("/plants/{plant}/remedies", dependencies=READ, response_model_exclude_none=True)
async def remedies(plant: PlantId, order: str, service: TheService, chart: ForTheBoard = False) -> list[Remedy]:
    """Ways to bring a late order in on time, each tried by a what-if. Those that work come first, by price."""

    def answer() -> list[Remedy]:
        state, revision = live(service, plant)
        advance(state, utc_now())
        if not (jobs := [job for job in state.named(order) if job.open]):
            raise HTTPException(404, f"order {order!r} is not in this plan")
        plan = Plan(Rules(snapshot_of(state)), standing_timetables(standing_rules(state)))
        cost, found = _lasting(price(plan.rules, plan.tables)), dict[str, Remedy]()
        for idea in ideas(state, plan, jobs[0].order.whole):
            if idea.kind not in found or not found[idea.kind].works:
                events = [{"type": kind, "data": data | {"plant": plant}} for kind, data in idea.events]
                tried = answer_to(service, state.copied(), revision, events, chart=chart, seconds=REMEDY_SECONDS)
                found[idea.kind] = _remedy(idea, events, tried, cost)
        return sorted(found.values(), key=lambda remedy: (not remedy.works, remedy.price))

    return await in_turn(answer)


@router.get("/plants/{plant}/lines-for", dependencies=READ, include_in_schema=False)
async def lines_for(plant: PlantId, order: str, service: TheService) -> dict[str, str | None]:
    """For the board alone: why the order may not go to each line, or null."""

    def answer() -> dict[str, str | None]:
        placing, _ = _placing(service, plant, order)
        return {line: placing.why_not(line) for line in placing.rules.lines}

    return await in_turn(answer)


@router.get("/plants/{plant}/place", dependencies=READ, include_in_schema=False)
async def place(plant: PlantId, order: str, line: str, service: TheService, behind: str | None = None) -> Place:
    """For the board alone: what an order-placed with no lock would do."""

    def answer() -> Place:
        placing, plan = _placing(service, plant, order)
        rules = placing.rules
        if why := "the plant has no such line" if line not in rules.lines else placing.why_not(line):
            raise Invalid(why)
        if behind and behind not in placing.queue(line):
            raise Invalid(f"{behind} is no longer on {line}")
        try:
            after = Plan(rules, placing.tables(line, behind))
        except Rejected as why:
            raise Invalid(str(why).removeprefix("behind: ")) from None
        pairs = ((was.slot, after.places[name].slot) for name, was in plan.places.items() if name in after.places)
        hurt = set(after.whole_orders(now.order for was, now in pairs if is_hurt(rules, was, now)))
        slot = after.places[order].slot
        return Place(
            start=rules.moment(slot.start),
            end=rules.moment(slot.end),
            cost=round(_lasting(price(rules, after.tables)) - _lasting(price(plan.rules, plan.tables)), 2),
            hurts=len(hurt - {rules.orders[order].whole}),
        )

    return await in_turn(answer)


def _adopt(service: Service, plant: str, events: Sequence[Event], previewed: adoption.Previewed) -> Adopted:
    """Each attempt has its own transaction, so one that fails has taken nothing."""
    context = service.context
    try:
        with transaction(service) as connection:
            require_plant(connection, plant)
            if isinstance(previewed, conflicts.Seen):
                conflicts.require_no_news(connection, plant, events, previewed)
            return Adopted(revision=adoption.adopt(context, connection, plant, events, previewed))
    except adoption.Changed:
        if not isinstance(previewed, conflicts.Seen):
            raise
    try:
        with transaction(service) as connection:
            return Adopted(
                revision=conflicts.send_anyway(context, connection, plant, events, previewed), overtaken=True
            )
    except adoption.Changed:
        if not conflicts.are_facts(events):
            raise
    with transaction(service) as connection:
        return Adopted(revision=conflicts.send_plainly(context, connection, plant, events), overtaken=True)


def _remedy(idea: Idea, events: list[dict[str, Any]], tried: WhatIf, cost: float) -> Remedy:
    def is_its(name: str) -> bool:
        return any(name == order or name.startswith(f"{order}/") for order in idea.orders)

    planned = not any(is_its(entry.order) for entry in tried.unscheduled)
    return Remedy(
        kind=idea.kind,
        text=idea.text,
        works=planned and not any(entry.order in idea.orders for entry in tried.difference.late),
        end=max(entry.end for entry in tried.assignments if is_its(entry.order)) if planned else None,
        price=round(_lasting(tried.cost) - cost, 2),
        events=events,
        what_if=tried,
    )


def _lasting(cost: Cost) -> float:
    """Moves and shifts are paid once, so they do not compare from one plan to the next."""
    return cost.total - cost.move - cost.shift


def _placing(service: Service, plant: str, order: str) -> tuple[Placing, Plan]:
    with transaction(service) as connection:
        require_plant(connection, plant)
        revision = plants.revision_of(connection, plant)
    return _lifted(service, plant, order, revision, floor_minute(utc_now()))


@lru_cache(maxsize=2)  # a drag asks about one order many times
def _lifted(service: Service, plant: str, order: str, _revision: int, now: datetime) -> tuple[Placing, Plan]:
    state, _ = live(service, plant)
    advance(state, now)
    if order not in state.operations or not state.operations[order].open:
        raise HTTPException(404, f"order {order!r} is not in this plan")
    rules = standing_rules(state)
    return Placing(state, state.operations[order]), Plan(rules, standing_timetables(rules))
