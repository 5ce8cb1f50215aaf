"""A work list for each line, as data and as a page."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import FileResponse
from pydantic import Field

from connector.service.context import utc_now
from connector.store import revisions
from connector.web.access import READ
from connector.web.chart import BOARD
from connector.web.languages import Language, language_for
from connector.web.shared import LARGEST_NUMBER, PlantId, TheService, stored, transaction
from events.views.work_lists import WorkList, work_lists
from scheduler import Result, Snapshot
from scheduler.explaining.plan import Plan
from scheduler.fields import Record

router = APIRouter(tags=["plans"])

Since = Annotated[
    int | None, Query(ge=0, le=LARGEST_NUMBER, description="The revision to compare with; else the one at midnight.")
]


class WorkLists(Record):
    plant: str
    timezone: str
    revision: int
    since: int = Field(description="The revision compared with: the one asked for, or the nearest that is kept.")
    since_time: datetime
    reported: bool = Field(description="Whether orders start and end only when that is reported.")
    all_lines: list[str]
    lines: list[WorkList]


@router.get("/work-lists", include_in_schema=False)
async def page() -> FileResponse:
    return FileResponse(BOARD / "work-lists.html")


@router.get("/language", include_in_schema=False)
def language(wanted: str = "") -> Language:
    """Needs no token, since the form that asks for one is translated too."""
    return language_for(wanted.split(","))


@router.get("/plants/{plant}/work-lists", dependencies=READ, response_model_exclude_none=True)
def get_work_lists(plant: PlantId, service: TheService, line: str | None = None, since: Since = None) -> WorkLists:
    """Each line's queue with products, setups and tools, and what has changed in it."""
    number, texts = stored(service, plant, None, "snapshot", "result")
    snapshot, result = Snapshot.model_validate_json(texts[0]), Result.model_validate_json(texts[1])
    names = [there.id for there in snapshot.plant.lines]
    if line is not None and line not in names:
        raise HTTPException(404, f"line: plant {plant!r} has no line {line!r}")
    midnight = utc_now().astimezone(snapshot.plant.zone).replace(hour=0, minute=0, second=0, microsecond=0)
    with transaction(service) as connection:
        earlier, made = revisions.last_by(connection, plant, midnight if since is None else since)
        before, _ = revisions.plan(connection, plant, earlier)
    lists = work_lists(Plan.published(snapshot, result), {was.order: was for was in (before or result).assignments})
    return WorkLists(
        plant=plant,
        timezone=snapshot.plant.timezone,
        revision=number,
        since=earlier,
        since_time=made,
        reported=snapshot.plant.progress == "reported",
        all_lines=names,
        lines=[found for found in lists if line in (None, found.line)],
    )
