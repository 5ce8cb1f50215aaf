"""The events that a plant has kept: all of them for a replay, and the floor's latest reports for the board."""

import json
from datetime import datetime, timedelta
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from connector.replay.export import exported
from connector.store import history
from connector.web.access import READ
from connector.web.shared import NO_CONTROLS, PlantId, TheService, require_plant, transaction
from events.contract.envelope import content
from events.contract.inbound import FLOOR_REPORTS
from scheduler.fields import Record

router = APIRouter(tags=["events"])

MOST_REPORTS = 30
_TAKING_BACK = ("event-withdrawn", "action-undone")


class JsonLines(StreamingResponse):
    media_type = "application/x-ndjson"


class Report(Record):
    source: str
    id: str
    note: str
    received: datetime
    sender: str | None


@router.get("/plants/{plant}/events", dependencies=READ, response_class=JsonLines, status_code=200)
def export_events(plant: PlantId, service: TheService) -> JsonLines:
    """The plant's stored events, as `lineshift replay` reads them. If some are gone, the first line has a `note`."""
    with transaction(service) as connection:
        require_plant(connection, plant)
    wait = timedelta(seconds=service.context.settings.wait_seconds)
    return JsonLines(exported(partial(transaction, service), plant, wait))


@router.get("/plants/{plant}/reports", dependencies=READ, include_in_schema=False)
def list_reports(
    plant: PlantId, service: TheService, about: Annotated[str, Query(pattern=NO_CONTROLS, max_length=200)] = ""
) -> list[Report]:
    """For the board alone: the latest reports from the floor that still stand, and so can be withdrawn."""
    with transaction(service) as connection:
        require_plant(connection, plant)
        texts = (about, *_TAKING_BACK) if about else ()
        rows = history.latest_counted(connection, plant, (*FLOOR_REPORTS, *_TAKING_BACK), *texts)
    undone, withdrawn, reports = set(), set(), []
    for row in rows:
        kind, data = content(document := json.loads(row.body))
        if (row.source, document.get("lineshiftaction")) in undone or (row.source, row.event_id) in withdrawn:
            continue
        if kind == "action-undone":
            undone.add((row.source, data["action"]))
        elif kind == "event-withdrawn":
            withdrawn.add((data["source"], data["id"]))
        elif kind in FLOOR_REPORTS and any(about.lower() in str(value).lower() for value in data.values()):
            reports.append(
                Report(source=row.source, id=row.event_id, note=row.note, received=row.sent_at, sender=row.sender)
            )
    return reports[:MOST_REPORTS]
