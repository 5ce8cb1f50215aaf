"""Order books that a planner uploads on the board, and the plan as a download."""

import uuid
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Connection

from connector.service import foresight
from connector.sheets.export import export
from connector.sheets.loading import closable, import_request
from connector.sheets.order_book import OrderBook
from connector.sheets.plant.workbook import is_a_plant
from connector.sheets.remembered import Remembered, with_latest
from connector.store import facts
from connector.store.database import lock
from connector.web.access import READ, WRITE
from connector.web.routes.foresight import Imported, in_turn, json_object, live
from connector.web.shared import Body, PlantId, RevisionNumber, TheService, require_plant, stored, transaction
from connector.web.uploads import Given, Reader, Upload
from events.contract.envelope import Invalid, compose, parse
from events.orders.books import Comparison
from events.state import PlantState
from events.views.snapshot import snapshot_of
from scheduler import Result, Snapshot
from scheduler.validation import describe

router = APIRouter(tags=["plans"])

_MEDIA = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_READINGS = TypeAdapter(list[Remembered])


class DryRun(Upload):
    data: dict[str, Any] | None = None  # of the event to send
    comparison: Imported | None = None
    is_news: bool = False


@router.get("/plants/{plant}/export", dependencies=READ, response_class=Response)
async def export_plan(
    plant: PlantId, service: TheService, format: Literal["xlsx", "csv"] = "xlsx", revision: RevisionNumber = None
) -> Response:
    """The file that `lineshift export` writes."""

    def answer() -> Response:
        number, [snapshot, result] = stored(service, plant, revision, "snapshot", "result")
        with TemporaryDirectory() as folder:
            path = Path(folder, f"plan.{format}")
            export(path, Snapshot.model_validate_json(snapshot), Result.model_validate_json(result))
            return as_download(path.read_bytes(), f"{plant}-{number}", format)

    return await in_turn(answer)


@router.post("/plants/{plant}/uploads/book", dependencies=READ, include_in_schema=False)
async def read_book(plant: PlantId, body: Body, service: TheService, answers: Given) -> DryRun:
    """For the board alone: an import's dry run, from the file itself."""

    def answer() -> DryRun:
        state, _ = live(service, plant)
        snapshot = snapshot_of(state)
        with Reader(body, answers, snapshot.plant.zone).open() as reader:
            if is_a_plant(reader.source):
                return DryRun(faults=[], warnings=[], questions=[], is_plant=True)
            reader.recall(readings(plant, service))
            book = reader.read_book(state.plant, snapshot)
            data = import_request(book, snapshot, reader.warnings.append)
            data |= {"plant": plant, "whole_book": answers.whole_book, "resequence": answers.take_sequence}
            reader.found |= _compared(state, book, data, reader)
        return DryRun(**reader.found)

    return await in_turn(answer)


@router.get("/plants/{plant}/readings", dependencies=READ, include_in_schema=False)
def readings(plant: PlantId, service: TheService) -> list[Remembered]:
    """For the board and `lineshift import`: what planners have said of the plant's books, the latest first."""
    with transaction(service) as connection:
        return _kept(connection, plant)


@router.post("/plants/{plant}/readings", dependencies=WRITE, include_in_schema=False)
def remember_reading(plant: PlantId, body: Body, service: TheService) -> list[Remembered]:
    """For the board alone."""
    try:
        latest = Remembered.model_validate(json_object(body))
    except ValidationError as error:
        raise Invalid(*describe(error)) from None
    with transaction(service) as connection:
        lock(connection, _name_of_readings(plant))
        kept = with_latest(_kept(connection, plant), latest)
        facts.write(connection, _name_of_readings(plant), _READINGS.dump_json(kept).decode())
    return kept


def as_download(content: bytes, name: str, format: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(f'{name}.{format}', safe='')}"
    return Response(content, media_type=_MEDIA[format], headers={"Content-Disposition": disposition})


def _name_of_readings(plant: str) -> str:
    return f"readings of the books of {plant}"


def _kept(connection: Connection, plant: str) -> list[Remembered]:
    require_plant(connection, plant)
    return _READINGS.validate_json(facts.read(connection, _name_of_readings(plant)) or "[]")


def _compared(state: PlantState, book: OrderBook, data: dict[str, Any], reader: Reader) -> dict[str, Any]:
    def compare() -> tuple[Comparison, list[str]]:
        event = parse(compose("orders-imported", data, "lineshift/board", str(uuid.uuid4())))
        return foresight.compare_book(state.copied(), event)

    if data["whole_book"]:
        data["close_only"] = closable(book, compare()[0].missing, reader.source.path, reader.warnings.append)
    found, warnings = compare()
    reader.warnings += warnings
    comparison = Imported(**asdict(found) | {"unchanged": len(found.unchanged)}, warnings=[])
    return {"data": data, "comparison": comparison, "is_news": found.is_news}
