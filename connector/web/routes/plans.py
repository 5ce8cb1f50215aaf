"""Plans as they were published."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from connector.service.wiring import Service
from connector.store import plants, revisions
from connector.store.revisions import Headline
from connector.web.access import READ, READ_OWN, TheCaller
from connector.web.chart import Chart, chart_of
from connector.web.latest import latest
from connector.web.shared import (
    PlantId,
    RevisionNumber,
    TheService,
    json_text,
    require_plant,
    stored,
    transaction,
)
from events.contract.outbound import Late, ScheduleRevised
from scheduler import Result, Snapshot
from scheduler.explaining.explanation import Explanation, explain
from scheduler.explaining.plan import Plan
from scheduler.fields import Record

router = APIRouter(tags=["plans"])


class Schedule(Result):
    revision: int


class PlantEntry(Record):
    id: str
    revision: int
    error: str | None


@router.get("/plants", dependencies=READ_OWN)
def list_plants(service: TheService, caller: TheCaller) -> list[PlantEntry]:
    with transaction(service) as connection:
        rows = [row for row in plants.overview(connection) if caller.sees(row.id)]
    return [PlantEntry(id=row.id, revision=row.revision, error=row.error) for row in rows]


@router.get("/plants/{plant}/schedule", dependencies=READ, response_model=Schedule)
def get_schedule(plant: PlantId, service: TheService, revision: RevisionNumber = None) -> Response:
    number, [result] = stored(service, plant, revision, "result")
    return json_text(f'{{"revision":{number},{result[1:]}')


@router.get("/plants/{plant}/snapshot", dependencies=READ, response_model=Snapshot)
def get_snapshot(plant: PlantId, service: TheService, revision: RevisionNumber = None) -> Response:
    """What the revision was solved from. `lineshift solve` takes it as it is."""
    return json_text(stored(service, plant, revision, "snapshot")[1][0])


@router.get("/plants/{plant}/changes", dependencies=READ, response_model=ScheduleRevised)
def get_changes(plant: PlantId, service: TheService, revision: RevisionNumber = None) -> Response:
    """The revision's schedule-revised data, with no list cut short."""
    return json_text(stored(service, plant, revision, "revised")[1][0])


@router.get("/plants/{plant}/late", dependencies=READ)
def list_late(plant: PlantId, service: TheService, revision: RevisionNumber = None) -> list[Late]:
    """The orders that will miss their date, the dearest first."""
    return ScheduleRevised.model_validate_json(stored(service, plant, revision, "revised")[1][0]).late


@router.get("/plants/{plant}/revisions", dependencies=READ)
def list_revisions(
    plant: PlantId, service: TheService, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> list[Headline]:
    with transaction(service) as connection:
        require_plant(connection, plant)
        return revisions.headlines(connection, plant, limit)


@router.get("/plants/{plant}/chart", dependencies=READ, include_in_schema=False)
def get_chart(plant: PlantId, service: TheService, revision: RevisionNumber = None) -> Chart:
    """For the board alone; it may change with any release."""
    with latest(service, plant) as found:
        # The view that is open asks next, and finds the plan read already.
        if revision in (None, found.number):
            return chart_of(found.snapshot, found.result, found.plan)
    return chart_of(*_plan(service, plant, revision))


@router.get("/plants/{plant}/explanation", dependencies=READ, response_model_exclude_none=True)
def explain_order(plant: PlantId, order: str, service: TheService, revision: RevisionNumber = None) -> Explanation:
    """Why an order, or a step of one, starts when it does, and what each other line would cost."""
    plan = Plan.published(*_plan(service, plant, revision))
    if order not in plan.rules.orders and order not in plan.steps:
        raise HTTPException(404, f"order {order!r} is not in this plan")
    return explain(plan, order)


def _plan(service: Service, plant: str, revision: int | None) -> tuple[Snapshot, Result]:
    _, [snapshot, result] = stored(service, plant, revision, "snapshot", "result")
    return Snapshot.model_validate_json(snapshot), Result.model_validate_json(result)
