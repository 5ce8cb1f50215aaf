"""A work list for each line."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from connector.service.context import utc_now
from connector.store import revisions
from connector.web.access import READ
from connector.web.latest import latest
from connector.web.shared import LARGEST_NUMBER, PlantId, TheService, stored, transaction
from events.views.work_lists import WorkList, work_lists
from scheduler import Result
from scheduler.fields import Record

router = APIRouter(tags=["plans"])

Since = Annotated[
    int | None, Query(ge=0, le=LARGEST_NUMBER, description="The revision to compare with; else the one at midnight.")
]


class WorkLists(Record):
    plant: str
    timezone: str
    now: datetime
    revision: int
    since: int = Field(description="The revision compared with: the one asked for, or the nearest that is kept.")
    since_time: datetime
    reported: bool = Field(description="Whether orders start and end only when that is reported.")
    all_lines: list[str]
    lines: list[WorkList]


@router.get("/plants/{plant}/work-lists", dependencies=READ, response_model_exclude_none=True)
def get_work_lists(plant: PlantId, service: TheService, line: str | None = None, since: Since = None) -> WorkLists:
    """Each line's queue with products, setups and tools, and what has changed in it."""
    with latest(service, plant) as found:
        definition = found.snapshot.plant
        names = [there.id for there in definition.lines]
        if line is not None and line not in names:
            raise HTTPException(404, f"line: plant {plant!r} has no line {line!r}")
        midnight = utc_now().astimezone(definition.zone).replace(hour=0, minute=0, second=0, microsecond=0)
        with transaction(service) as connection:
            earlier, made = revisions.last_by(connection, plant, midnight if since is None else since)
        before = Result.model_validate_json(stored(service, plant, earlier, "result")[1][0]).assignments
        chosen = names if line is None else [line]
        lists = work_lists(found.plan, {was.order: was for was in before}, found.state.operations, chosen)
    return WorkLists(
        plant=plant,
        timezone=definition.timezone,
        now=utc_now(),
        revision=found.number,
        since=earlier,
        since_time=made,
        reported=definition.progress == "reported",
        all_lines=names,
        lines=lists,
    )
