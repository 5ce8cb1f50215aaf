"""What each line's machines last said."""

from collections import defaultdict
from datetime import datetime, timedelta, tzinfo

from fastapi import APIRouter
from pydantic import Field

from connector.service.context import utc_now
from connector.signals.memory import Memory
from connector.store import definitions, signals
from connector.store.database import AnyRow
from connector.web.access import READ
from connector.web.shared import PlantId, TheService, require_plant, transaction
from scheduler.fields import Record

router = APIRouter(tags=["plans"])


class LiveLine(Record):
    line: str
    state: str = Field(default="unknown", description="As in line-state. Silence is `unknown`.")
    since: datetime | None = Field(default=None, description="When the state began.")
    heard: datetime | None = Field(default=None, description="When the last signal came, changed or not.")
    silent: bool = Field(default=False, description="Whether it was heard, but too long ago to go by.")
    last_state: str | None = Field(default=None, description="The last that it gave, other than `unknown`.")
    count: float | None = Field(default=None, description="Its counter, as it last stood.")
    source: str | None = None


class LiveLines(Record):
    lines: list[LiveLine]


@router.get("/plants/{plant}/lines", dependencies=READ)
def list_lines(plant: PlantId, service: TheService) -> LiveLines:
    """Each line's raw state, ahead of the plan: a stop shows here at once, however short it proves."""
    with transaction(service) as connection:
        require_plant(connection, plant)
        definition, rows = definitions.latest(connection, plant), signals.read(connection, (), [plant])
    if definition is None:
        return LiveLines(lines=[])
    silence, heard = timedelta(seconds=service.context.settings.silence_seconds), defaultdict(list)
    for row in rows:
        heard[row.line].append(_as_told_by(row, silence, definition.zone))
    return LiveLines(lines=[_combined(line.id, heard[line.id]) for line in definition.lines])


def _as_told_by(row: AnyRow, silence: timedelta, zone: tzinfo) -> LiveLine:
    memory = Memory.model_validate_json(row.memory)
    silent = (row.lapses_at or row.heard_at + silence) < utc_now()
    return LiveLine(
        line=row.line,
        state="unknown" if silent else memory.state or "unknown",
        since=None if silent or memory.since is None else memory.since.astimezone(zone),
        heard=row.heard_at.astimezone(zone),
        silent=silent,
        last_state=memory.known_state,
        count=memory.counter.count,
        source=row.source,
    )


def _combined(line: str, told: list[LiveLine]) -> LiveLine:
    """Of several sources, the one with the newest known state speaks for the line."""
    if not told:
        return LiveLine(line=line)
    told = sorted(told, key=lambda entry: entry.heard or utc_now(), reverse=True)
    knowing = [entry for entry in told if entry.state != "unknown"]
    speaker = max(knowing, key=lambda entry: entry.since or utc_now(), default=told[0])
    count = next((entry.count for entry in told if entry.count is not None), None)
    return speaker.model_copy(update={"heard": told[0].heard, "count": count})
